"""Which models a race takes, with their best known values."""

import argparse
import csv
import gzip
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.scoreboard.halves import half_of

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


def with_model_arguments(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("models", type=Path, help="a folder of MPS or LP files, and perhaps reference.csv")
    parser.add_argument("results", type=Path, help="a folder for the results; those that it holds are not run again")
    parser.add_argument("--set", help="only the models of this set in reference.csv")
    parser.add_argument("--half", choices=("tuning", "judged"), help="only this half of them")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth of them, by name")
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--core", type=int, default=max(os.sched_getaffinity(0)))
    return parser


def chosen_models(
    parser: argparse.ArgumentParser, arguments: argparse.Namespace
) -> tuple[dict[str, Path], dict[str, float | None]]:
    known = best_known(arguments.models, arguments.set)
    names = [name for name in known if arguments.half in (None, half_of(name))][:: arguments.every]
    if not names:
        parser.error(f"no model to race in {arguments.models}")
    return find_models(arguments.models), {name: known[name] for name in names}
