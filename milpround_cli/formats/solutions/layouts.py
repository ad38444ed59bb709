"""Tells apart the solution layouts that consist of lines."""

import re

from milpround_cli.core.errors import InputError
from milpround_cli.formats.solutions import printed_layouts, pyomo, solver_layouts
from milpround_cli.formats.solutions.collector import Collector
from milpround_cli.formats.solutions.pairs import read_pairs, read_with, statements_of
from milpround_cli.formats.solutions.points import NoPoint, Solution
from milpround_cli.formats.solutions.tables import delimiter_of, read_table, refuse_foreign_table
from milpround_cli.formats.text.source import Source

# How each solver's file starts, with its reader.
_STARTS = {
    rb"Model\s+status\n": solver_layouts.read_highs,
    rb"c\s+Problem:|s\s+(mip|bas|ipt)\s+\d": solver_layouts.read_glpk,
    rb"[A-Z].{1,200}?\s(-|\xe2\x80[\x93\x94])\s+objective\s+value\s+\S+\n": solver_layouts.read_cbc,
    rb"Feasible\s+solution\s+\S+\s+objective\s": solver_layouts.read_python_mip,
    rb"(#.*\n)*GRB_ATTR_FILE_VERSION\s": solver_layouts.read_gurobi_attributes,
    rb"(\*.*\n)*NAME\b.*\nC\s+\S+\s+\S": solver_layouts.read_xpress,
    rb'\d+,"[^"]*","[NLGERC]","..",': solver_layouts.read_xpress_ascii,
    rb"((#|---|```).*\n)*(Problem|Solver|Solution):\n-\s": pyomo.read_yaml,
    rb"Columns\n": printed_layouts.read_highs_table,
    rb"Problem:.*\n(Rows|Columns):": printed_layouts.read_glpk_table,
    rb"Problem\s+Statistics\n": printed_layouts.read_xpress_table,
    rb"Model\s+name:.*\n(.*\n)?(M(in|ax)imize|Model\s+size|Scale\s+factors)"
    rb"|(.*\n)*?(Value\s+of\s+objective\s+function|Actual\s+values\s+of\s+the\s+variables):"
    rb"|(.*\n)*?This\s+problem\s+is\s+(infeasible|unbounded)": printed_layouts.read_lp_solve,
}
# A title may start like a model, so a later line must confirm it.
_MODEL_MARKS = {"mps": rb"^rows$", "lp": rb"^(subject\s+to|such\s+that|s\.?t\.?|end)\b|^[-+]"}
_MAX_START_BYTES = 300  # of each line, for those patterns


def read_lines(text: Source, sample: list[bytes], collector: Collector) -> Solution | NoPoint:
    """`sample` holds the first lines."""
    start = b"".join(line[:_MAX_START_BYTES].rstrip() + b"\n" for line in statements_of(sample))
    if read := next((read for pattern, read in _STARTS.items() if re.match(pattern, start)), None):
        return read_with(read, text, collector)
    if (mark := _MODEL_MARKS.get(text.kind())) and re.search(mark, start, re.IGNORECASE | re.MULTILINE):
        raise InputError("this is a model, not a solution", line=1)
    if re.match(rb"((```|//|#).*\n)+[\[{]+(\n|\s*\")", start):
        raise InputError("JSON cannot have a comment or a code fence before it", line=1)
    if re.fullmatch(rb"([-+.\deE,;\[\] \t]+\n)+", start) and not _names_a_column(start, collector):
        raise InputError("these values have no names: put the name of its column before each", line=1)
    if re.search(rb"(?m)^Options\n\d\n\d+\n", start):
        raise InputError("AMPL's .sol has values without names: save the names and values instead", line=1)
    if delimiter := delimiter_of(sample, collector):
        return read_table(text, delimiter, collector)
    refuse_foreign_table(sample, collector)
    return read_with(read_pairs, text, collector)


def _names_a_column(text: bytes, collector: Collector) -> bool:
    return any(map(collector.has_column, re.split(rb"[,;\s]+", text)))
