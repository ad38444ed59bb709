"""python -m benchmarks.conflicts.large MODEL...

Puts a mistake of a few rows into each feasible model, and times `explain` on it as a whole process on one core.
On the model as it is, `explain` runs beside `solve --first`.
"""

import argparse
import json
import os
import tempfile
from collections import Counter
from fractions import Fraction
from math import inf
from pathlib import Path
from random import Random

import numpy as np
from tabulate import tabulate

from benchmarks.processes import MILPROUND, run
from milpround_cli.core.model import Model
from milpround_cli.formats.models.extension import Row, exact_side, exact_terms, extended
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.models.writer import model_chunks

_ROWS_SUMMED = 4


def contradiction(model: Model, random: Random) -> list[Row]:
    """One new row that asks for more than the sum of some neighbouring rows allows."""
    by_row, by_column = model.matrix.by_row, model.matrix.by_column
    chosen = [random.choice(np.flatnonzero(by_row.lengths() > 2).tolist())]
    for _ in range(100):
        row = random.choice(chosen)
        column = random.choice(by_row.indices[by_row.starts[row] : by_row.starts[row + 1]].tolist())
        other = random.choice(by_column.indices[by_column.starts[column] : by_column.starts[column + 1]].tolist())
        if other not in chosen and len(chosen) < _ROWS_SUMMED:
            chosen.append(other)
    total: Counter[int] = Counter()
    most = Fraction(0)
    for row, terms in exact_terms(by_column, model.decimals.entries, chosen).items():
        upper = exact_side(model.row_upper, model.decimals.row_upper, row)
        sign, side = (1, upper) if upper < inf else (-1, exact_side(model.row_lower, model.decimals.row_lower, row))
        most += sign * Fraction(side)
        total.update({column: sign * value for column, value in terms})
    return [Row("mistake", tuple((column, Fraction(value)) for column, value in total.items() if value), most + 1, inf)]


def odd_cycle(model: Model, random: Random) -> list[Row]:
    """Exactly one of each two neighbours among five binaries, which only integrality forbids."""
    binaries = np.flatnonzero(model.is_integer & (model.lower == 0) & (model.upper == 1)).tolist()
    ring, one = random.sample(binaries, 5) if len(binaries) >= 5 else [], Fraction(1)
    return [Row(f"mistake{at}", ((ring[at - 1], one), (ring[at], one)), one, one) for at in range(len(ring))]


def outcome(words: list[object], arguments: argparse.Namespace) -> str:
    command = [*MILPROUND, *words, "--json", "--time-limit", arguments.seconds]
    finished = run(command, cores=[arguments.core], timeout=3 * arguments.seconds)
    report = json.loads(finished.output or '{"status": "no report"}')
    answer = report["status"]
    if conflict := report.get("conflict"):
        answer = f"{len(conflict['rows'])} rows" + ("" if conflict["irreducible"] else ", reducible")
    return f"{answer} in {finished.seconds:.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description="Time explain on large models, with and without a small mistake.")
    parser.add_argument("models", type=Path, nargs="+", help="feasible MPS or LP files")
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--core", type=int, default=max(os.sched_getaffinity(0)))
    arguments = parser.parse_args()
    lines = []
    for path in arguments.models:
        model = read_model(str(path))
        line = [path.name, model.matrix.nonzeros]
        for mistake in (contradiction, odd_cycle):
            with tempfile.NamedTemporaryFile(suffix=".mps") as file:
                rows = mistake(model, Random(arguments.seed))
                file.writelines(model_chunks(extended(model, rows=rows), "mps"))
                file.flush()
                line.append(outcome(["explain", file.name], arguments) if rows else "")
        lines.append([*line, outcome(["explain", path], arguments), outcome(["solve", path, "--first"], arguments)])
    print(tabulate(lines, ["model", "nonzeros", "contradiction", "odd cycle", "no mistake", "solve --first"]))


if __name__ == "__main__":
    main()
