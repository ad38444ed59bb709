"""What a batch saves over separate calls, what a second job gains, and whether memory grows with a batch."""

import argparse
import compileall
import shutil
import sys
import tempfile
from pathlib import Path

import milpround_cli
from benchmarks.processes import MILPROUND, Run, run
from milpround_cli.formats.mps_writer import mps_chunks
from milpround_cli.generate import covering, packing


def write_models(folder: Path, count: int, columns: int) -> list[Path]:
    folder.mkdir()
    paths = [folder / f"{seed:05}.mps" for seed in range(count)]
    for seed, path in enumerate(paths):
        model = (packing, covering)[seed % 2](columns, per_column=min(10, columns // 10), seed=seed)
        path.write_bytes(b"".join(mps_chunks(model)))
    return paths


def milpround(*words: object) -> Run:
    result = run([*MILPROUND, *words, "--json"])
    if result.exit_code:
        sys.exit(f"{words} exited with {result.exit_code}: {result.errors}")
    return result


def small(folder: Path) -> None:
    paths = write_models(folder, 200, columns=30)
    for words in (["check"], ["solve", "--first"]):
        separate = sum(milpround(*words, path).seconds for path in paths)
        batch = milpround(*words, folder).seconds
        print(f"{' '.join(words)}: 200 calls {separate:.2f} s, one batch {batch:.2f} s, ratio {batch / separate:.3f}")


def jobs(folder: Path) -> None:
    write_models(folder, 16, columns=10_000)
    words = ("solve", folder, "--method", "guaranteed", "--threads", 1)
    one, two = (milpround(*words, "--jobs", count).seconds for count in (1, 2))
    print(f"16 models of 100,000 nonzeros: --jobs 1 {one:.2f} s, --jobs 2 {two:.2f} s, speed-up {one / two:.2f}")


def memory(folder: Path) -> None:
    (model,) = write_models(folder, 1, columns=200)
    for count in (200, 4000):
        for copy in range(1, count):
            shutil.copyfile(model, folder / f"{copy:05}.mps")
        peak = milpround("solve", folder, "--first", "--junit", folder / ".junit.xml").peak_bytes
        print(f"{count} models: the largest process peaks at {peak / 1e6:.1f} MB")
    print(f"(no process can show less than the {run(['true']).peak_bytes / 1e6:.1f} MB that it inherits from this one)")


def main() -> None:
    # Memory comes first: a new process starts with the peak of this one, which the other parts raise.
    parts = {part.__name__: part for part in (memory, small, jobs)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    compileall.compile_dir(Path(milpround_cli.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        for name in [only] if only else parts:
            parts[name](Path(folder, name))


if __name__ == "__main__":
    main()
