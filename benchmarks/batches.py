"""What a batch saves over separate calls, what a second job gains, and whether memory grows with a batch."""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import milpround_cli
from benchmarks.processes import MILPROUND, Run, run
from milpround_cli.experiments.generators import covering, packing
from milpround_cli.formats.models.mps_writer import mps_chunks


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
    """Two separate processes with half of the models each show what the machine's second core is worth."""
    half = write_models(folder, 2, columns=200_000) * 4
    words = ("solve", "--first", "--threads", 1)
    rounds = []
    for _ in range(3):
        one, two = (milpround(*words, *half, *half, "--jobs", count).seconds for count in (1, 2))
        with ThreadPoolExecutor() as pool:
            apart = max(pool.map(lambda _: milpround(*words, *half).seconds, range(2)))
        rounds.append((one, two, apart))
    one, two, apart = map(statistics.median, zip(*rounds, strict=True))
    print(f"16 models of 2 million nonzeros: --jobs 1 {one:.2f} s, --jobs 2 {two:.2f} s, speed-up {one / two:.2f}")
    print(f"two separate processes: {apart:.2f} s, speed-up {one / apart:.2f}")


def peak_megabytes(process: int) -> float:
    """Linux only. The peak that `wait` reports would start at that of this process."""
    return int(Path(f"/proc/{process}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def memory(folder: Path) -> None:
    (model,) = write_models(folder, 1, columns=200)
    for number in range(5000):
        os.link(model, folder / f"copy-{number}.mps")
    command = [*MILPROUND, "solve", folder, "--first", "--json", "--junit", folder / ".junit.xml"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        for count, _ in enumerate(process.stdout or (), 1):
            if count in (200, 4000):
                (worker,) = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
                main, worker_peak = peak_megabytes(process.pid), peak_megabytes(int(worker))
                print(f"peak after {count} models: main process {main:.1f} MB, worker {worker_peak:.1f} MB")


def main() -> None:
    parts = {part.__name__: part for part in (small, jobs, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    compileall.compile_dir(Path(milpround_cli.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        for name in [only] if only else parts:
            parts[name](Path(folder, name))


if __name__ == "__main__":
    main()
