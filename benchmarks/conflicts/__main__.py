"""python -m benchmarks.conflicts MODELS RESULTS"""

import argparse
import json
import os
import sys
from pathlib import Path
from statistics import geometric_mean

from tabulate import tabulate

from benchmarks.conflicts.judge import holds, row_count
from benchmarks.conflicts.race import ENTRANTS, Result, race
from benchmarks.scoreboard.models import find_models, plain_copy
from benchmarks.scoreboard.race import store

# The judge may take this many times the race's time limit.
_JUDGE_PATIENCE = 3


def result_of(entrant: str, model: Path, arguments: argparse.Namespace) -> Result:
    """Each result is a file, so a race resumes, and the peers need not run again."""
    path = arguments.results / f"{entrant}-{arguments.seconds:g}s" / f"{model.stem}.json"
    if path.exists():
        result = Result(**json.loads(path.read_text()))
    else:
        print(f"{entrant} on {model.stem}", file=sys.stderr)
        result = race(entrant, model, arguments.seconds, arguments.core)
    if result.holds is None:
        result.holds = result.rows is not None and holds(model, result.rows, _JUDGE_PATIENCE * arguments.seconds)
        store(result, path)
    return result


def tables(results: dict[str, dict[str, Result]], sizes: dict[str, int], limit: float) -> str:
    """A miss counts as the whole time limit and as all of the model's rows. A late conflict counts as the limit."""

    def rows(entrant: str, model: str) -> int:
        result = results[entrant][model]
        return max(1, len(result.rows or ()) if result.holds else sizes[model])

    def seconds(entrant: str, model: str) -> float:
        result = results[entrant][model]
        return min(result.seconds, limit) if result.holds else limit

    def entry(entrant: str, model: str) -> str:
        result = results[entrant][model]
        remark = ", reducible" if result.irreducible is False else ""
        return f"{rows(entrant, model)} in {result.seconds:.2f} s{remark}" if result.holds else "none"

    by_model = [[model, size, *(entry(entrant, model) for entrant in results)] for model, size in sizes.items()]
    totals = [
        [
            entrant,
            f"{sum(bool(result.holds) for result in own.values())} of {len(sizes)}",
            geometric_mean(rows(entrant, model) for model in sizes),
            geometric_mean(seconds(entrant, model) for model in sizes),
            *(
                sum(bool(getattr(result, flag)) for result in own.values()) or ""
                for flag in ("irreducible", "certified")
            ),
        ]
        for entrant, own in results.items()
    ]
    headings = ["", "conflicts that hold", "rows", "seconds", "irreducible", "certified"]
    return f"{tabulate(by_model, ['model', 'rows', *results])}\n\n{tabulate(totals, headings, floatfmt='.2f')}"


def main() -> None:
    parser = argparse.ArgumentParser(description="Race for small conflicts, each entrant as a process on one core.")
    parser.add_argument("models", type=Path, help="a folder of infeasible MPS or LP files")
    parser.add_argument("results", type=Path, help="a folder for the results; those that it holds are not run again")
    parser.add_argument("--entrants", nargs="+", choices=ENTRANTS, default=ENTRANTS)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--core", type=int, default=max(os.sched_getaffinity(0)))
    arguments = parser.parse_args()
    if not (models := find_models(arguments.models)):
        parser.error(f"no model to race in {arguments.models}")
    results: dict[str, dict[str, Result]] = {entrant: {} for entrant in arguments.entrants}
    sizes = {}
    for name, path in models.items():
        with plain_copy(path) as plain:
            sizes[name] = row_count(plain)
            for entrant in arguments.entrants:
                results[entrant][name] = result_of(entrant, plain, arguments)
    print(tables(results, sizes, arguments.seconds))


if __name__ == "__main__":
    main()
