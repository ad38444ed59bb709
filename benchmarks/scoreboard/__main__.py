"""python -m benchmarks.scoreboard MODELS RESULTS [--set open]"""

import argparse
import csv
import gzip
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.scoreboard.race import ENTRANTS, Result, load, race, store
from benchmarks.scoreboard.tables import Board

_ENDINGS = (".mps", ".lp", ".mps.gz", ".lp.gz")


def find_models(folder: Path) -> dict[str, Path]:
    paths = (path for path in sorted(folder.iterdir()) if path.name.endswith(_ENDINGS))
    return {Path(path.name.removesuffix(".gz")).stem: path for path in paths}


def best_known(folder: Path, chosen_set: str | None) -> dict[str, float | None]:
    """The models to race, with the values of reference.csv (columns name, set, objective) where it has them."""
    reference = folder / "reference.csv"
    rows = (
        {row["name"]: row for row in csv.DictReader(reference.read_text().splitlines())} if reference.exists() else {}
    )
    names = [name for name in find_models(folder) if chosen_set in (None, rows.get(name, {}).get("set"))]
    return {name: float(value) if (value := rows.get(name, {}).get("objective")) else None for name in names}


@contextmanager
def plain_copy(model: Path) -> Iterator[Path]:
    """The model unpacked, in a folder of its own."""
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, model.name.removesuffix(".gz"))
        with gzip.open(model) if model.suffix == ".gz" else model.open("rb") as source, plain.open("wb") as copy:
            shutil.copyfileobj(source, copy)
        yield plain


def main() -> None:
    parser = argparse.ArgumentParser(description="Race milpround and its peers, each as a whole process.")
    parser.add_argument("models", type=Path, help="a folder of MPS or LP files, and perhaps reference.csv")
    parser.add_argument("results", type=Path, help="a folder for the results; those that it holds are not run again")
    parser.add_argument("--set", help="only the models of this set in reference.csv")
    parser.add_argument("--entrants", nargs="+", choices=ENTRANTS, default=ENTRANTS)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--core", type=int, default=max(os.sched_getaffinity(0)))
    parser.add_argument("--threads", type=int, default=1, help="use this many cores, from --core downwards")
    arguments = parser.parse_args()
    cores = [core for core in sorted(os.sched_getaffinity(0)) if core <= arguments.core][-arguments.threads :]
    if len(cores) != arguments.threads:
        parser.error(f"there are not {arguments.threads} cores up to core {arguments.core}")
    limits = f"{arguments.seconds:g}s" + f"-{len(cores)}-threads" * (len(cores) > 1)
    paths, known = find_models(arguments.models), best_known(arguments.models, arguments.set)
    if not known:
        parser.error(f"no model to race in {arguments.models}")
    results: dict[str, dict[str, Result]] = {entrant: {} for entrant in arguments.entrants}
    for model in known:
        for entrant in arguments.entrants:
            path = arguments.results / f"{entrant}-{limits}" / f"{model}.json"
            if (result := load(path)) is None:
                print(f"{entrant} on {model}", file=sys.stderr)
                with plain_copy(paths[model]) as plain:
                    result = race(entrant, plain, arguments.seconds, cores)
                store(result, path)
            results[entrant][model] = result
    print(Board(results, known, arguments.seconds).render())


if __name__ == "__main__":
    main()
