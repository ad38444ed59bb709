"""`milpround verify` beside highspy only reading the model, as whole processes.

python -m benchmarks.reading [--repeats N] [--folder DIR] [--release COMMAND] [CASE...]
"""

import argparse
import shlex
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.processes import MILPROUND, Run, run

HIGHS_READS = (
    "import sys, highspy; h = highspy.Highs(); h.setOptionValue('output_flag', False);"
    "sys.exit(h.readModel(sys.argv[1]).name == 'kError')"
)


@dataclass(frozen=True)
class Case:
    """A packing model with ten nonzeros a column."""

    columns: int
    suffix: str = ".mps"
    # Equalities with 17-digit coefficients at a fractional point: every row needs exact arithmetic.
    is_tight: bool = False


CASES = {
    "1M": Case(100_000),
    "2M": Case(200_000),
    "2M-lp": Case(200_000, ".lp"),
    "2M-tight": Case(200_000, is_tight=True),
    "10M": Case(1_000_000),
}


def write_files(case: Case, model_path: Path, solution_path: Path) -> None:
    import highspy
    import numpy as np

    from milpround_cli.experiments import generators as generate
    from milpround_cli.formats.models.mps_writer import mps_chunks
    from milpround_cli.formats.solutions.files import solution_text

    model, random = generate.packing(case.columns), np.random.default_rng(0)
    point = random.integers(1, 31, case.columns).astype(float)
    if case.is_tight:
        point = random.random(case.columns)
        matrix = model.matrix.with_values(random.uniform(0.1, 20, model.matrix.nonzeros))
        sides = matrix.times(point)
        model = replace(model, matrix=matrix, row_lower=sides, row_upper=sides, is_integer=~model.is_integer)
    with model_path.with_suffix(".mps").open("wb") as file:
        file.writelines(mps_chunks(model))
    if case.suffix == ".lp":
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(model_path.with_suffix(".mps")))
        highs.writeModel(str(model_path))
    solution_path.write_bytes(solution_text(model, point))


def fastest(runs: list[Run]) -> Run:
    for one in runs:
        if one.exit_code != 0:
            sys.exit(f"a run failed with the exit code {one.exit_code}: {one.output}{one.errors}")
    return min(runs, key=lambda one: one.seconds)


def measure(name: str, folder: Path, repeats: int, release: str | None) -> tuple[Run, Run]:
    model, solution = folder / f"{name}{CASES[name].suffix}", folder / f"{name}.sol"
    if not solution.exists():
        # A child's peak memory starts from its parent's, so this process must stay small.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_files, CASES[name], model, solution).result()
    peer = [*shlex.split(release), "verify", model, solution] if release else [sys.executable, "-c", HIGHS_READS, model]
    ours, theirs = [], []
    for _ in range(repeats):
        ours.append(run([*MILPROUND, "verify", model, solution]))
        theirs.append(run(peer))
    return fastest(ours), fastest(theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}; all by default")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest run counts")
    parser.add_argument("--folder", type=Path, help="keep the generated files here, and use them again")
    parser.add_argument("--release", metavar="COMMAND", help="another milpround, to run in place of highspy")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")
    results = {}
    peer = "release" if arguments.release else "highspy"
    print(f"nonzeros  verify s  {peer} s  ratio  verify MB  {peer} MB  ratio")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.cases or CASES:
            ours, theirs = measure(name, arguments.folder or Path(scratch), arguments.repeats, arguments.release)
            results[name] = ours
            print(
                f"{name:8} {ours.seconds:9.2f} {theirs.seconds:10.2f} {ours.seconds / theirs.seconds:6.2f} "
                f"{ours.peak_bytes / 1e6:10.0f} {theirs.peak_bytes / 1e6:11.0f} "
                f"{ours.peak_bytes / theirs.peak_bytes:6.2f}",
                flush=True,
            )
    if {"1M", "10M"} <= results.keys():
        small, large = results["1M"], results["10M"]
        time, memory = large.seconds / small.seconds, large.peak_bytes / small.peak_bytes
        print(f"From 1M to 10M, verify takes {time:.1f} times the time and {memory:.1f} times the memory.")


if __name__ == "__main__":
    main()
