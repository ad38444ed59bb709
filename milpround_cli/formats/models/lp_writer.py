"""Write a model as CPLEX LP, so that it reads back to the same decimals."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from math import inf

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.logic import Function, Indicator, Piecewise, Semi, Side, Sos, binaries
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.models.extension import Column, exact_side, extended
from milpround_cli.formats.models.jumps import jump_notes, sloped_form
from milpround_cli.formats.models.logic_text import compared, constraint_words, number_text, point_words, term_words
from milpround_cli.formats.models.portable import portable
from milpround_cli.formats.text.slices import slices

_LINE_WIDTH = 100  # readers limit a line to a few hundred characters


def lp_chunks(model: Model, deadline: Deadline | None = None) -> Iterator[bytes]:
    """The file in pieces. Logical constraints are in Gurobi's dialect, which CPLEX, SCIP and Xpress partly share."""
    if model.matrix.column_count == 0:
        # A row needs a term.
        model = extended(model, [Column("zero", Fraction(0), Fraction(0), False)])
    model, notes = portable(model, "lp")
    notes = [*jump_notes(model), *notes]
    yield _text([*([f"\\Problem name: {model.name}"] if model.name else []), *(f"\\ {note}" for note in notes)])
    yield _text(["Maximize" if model.maximize else "Minimize", _objective(model), "Subject To"])
    yield from map(_text, _rows(model, deadline))
    yield _text(_statements(model, Indicator))
    is_binary = model.is_integer & (model.lower == 0) & (model.upper == 1)
    is_binary[[*model.decimals.lower, *model.decimals.upper]] = False
    yield b"Bounds\n"
    for start, stop in slices(model.matrix.column_count, deadline):
        yield _text(filter(None, (_bound(model, column) for column in range(start, stop) if not is_binary[column])))
    is_binary[[column for constraint in model.logic for column in binaries(constraint)]] = True
    sections = {
        "Binaries": _listed(model, np.flatnonzero(is_binary).tolist()),
        "Generals": _listed(model, np.flatnonzero(model.is_integer & ~is_binary).tolist()),
        "Semi-Continuous": _listed(model, [one.column for one in model.logic if isinstance(one, Semi)]),
        "SOS": _statements(model, Sos),
        "General Constraints": _statements(model, Function, Piecewise),
        "Pwl": list(_sloped_statements(model)),
    }
    yield from (_text([header, *lines]) for header, lines in sections.items() if lines)
    yield b"End\n"


def _objective(model: Model) -> str:
    """It names every column, which keeps their order and those that are in no row."""
    words = term_words(zip(model.column_names, _numbers(model.cost, model.decimals.cost), strict=True))
    if constant := model.exact_constant:
        words.append(f"{'+' if constant > 0 else '-'} {number_text(abs(constant))}")
    label, taken = "obj", {*model.row_names, *(constraint.name for constraint in model.logic)}
    while label in taken:
        label += "_"
    return _wrapped([f"{label}:", *words])


def _rows(model: Model, deadline: Deadline | None) -> Iterator[list[str]]:
    names, listed, matrix = model.column_names, model.decimals, model.matrix
    numbers = _numbers(matrix.by_column.values, listed.entries)
    starts, columns, positions = matrix.with_values(np.arange(matrix.nonzeros, dtype=np.float64)).by_row
    for start, stop in slices(matrix.row_count, deadline, starts):
        part, lines = slice(starts[start], starts[stop]), []
        entries = zip(columns[part].tolist(), positions[part].astype(np.int64).tolist(), strict=True)
        pairs = [(names[column], numbers[position]) for column, position in entries]
        for row, (first, end) in enumerate(pairwise((starts[start : stop + 1] - starts[start]).tolist()), start):
            terms = term_words(pairs[first:end])
            lower = _side(model.row_lower, listed.row_lower, row)
            upper = _side(model.row_upper, listed.row_upper, row)
            lines.append(_wrapped([f"{model.row_names[row]}:", *compared(terms or [f"0 {names[0]}"], lower, upper)]))
        yield lines


def _side(values: Floats, listed: Mapping[int, Fraction], position: int) -> Side:
    """A small whole number stays a float, which has the same value and text and is compared far more quickly."""
    value = values.item(position)
    is_plain = (value.is_integer() and abs(value) < 1e15) and not (listed and position in listed)
    return value if is_plain else exact_side(values, listed, position)


def _bound(model: Model, column: int) -> str:
    name, listed = model.column_names[column], model.decimals
    lower, upper = _side(model.lower, listed.lower, column), _side(model.upper, listed.upper, column)
    if upper == inf:
        return "" if lower == 0 else f" {name} free" if lower == -inf else f" {name} >= {number_text(lower)}"
    if lower == upper:
        return f" {name} = {number_text(upper)}"
    return f" {number_text(lower)} <= {name} <= {number_text(upper)}"


def _statements(model: Model, *kinds: type) -> list[str]:
    chosen = (constraint for constraint in model.logic if isinstance(constraint, kinds) and not sloped_form(constraint))
    return [_wrapped([f"{one.name}:", *constraint_words(one, model.column_names)]) for one in chosen]


def _sloped_statements(model: Model) -> Iterator[str]:
    for one in model.logic:
        if form := sloped_form(one):
            (before, points, after), (result, operand) = form, (model.column_names[column] for column in one.columns)
            start = f"{one.name}: {result} = {operand} {number_text(before)}"
            yield _wrapped([start, *point_words(points), number_text(after)])


def _listed(model: Model, columns: list[int]) -> list[str]:
    return [_wrapped([model.column_names[column] for column in columns])] if columns else []


def _numbers(values: Floats, listed: Mapping[int, Fraction]) -> list[str]:
    floats = values.tolist()
    known = {value: number_text(value) for value in set(floats)}
    texts = [known[value] for value in floats]
    for position, number in listed.items():
        texts[position] = number_text(number)
    return texts


def _wrapped(words: list[str]) -> str:
    if len(line := " ".join(words)) < _LINE_WIDTH - 1:
        return f" {line}"
    lines = [""]
    for word in words:
        if lines[-1] and len(lines[-1]) + len(word) >= _LINE_WIDTH:
            lines.append("  ")
        lines[-1] += f" {word}"
    return "\n".join(lines)


def _text(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()
