"""Whole processes on a tiny model, beside the imports that any tool built on SciPy and HiGHS would need."""

import argparse
import compileall
import statistics
import sys
import tempfile
from pathlib import Path

from tabulate import tabulate

import milpround_cli
from benchmarks.processes import MILPROUND, run

MODEL = Path(__file__).parents[1] / "instances" / "workshop.lp"
IMPORTS = "import numpy, scipy.sparse, highspy"
HIGHS = "import sys, highspy; h = highspy.Highs(); h.silent(); h.readModel(sys.argv[1]); h.run()"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", type=Path, default=MODEL)
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--against", metavar="PROGRAM", help="another installation's milpround, to time by turns")
    arguments = parser.parse_args()
    # As pip does on install.
    compileall.compile_dir(Path(milpround_cli.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        model, point = arguments.model, Path(folder, "point.sol")
        commands: dict[str, tuple[object, ...]] = {
            "python: import numpy": (sys.executable, "-c", "import numpy"),
            f"python: {IMPORTS}": (sys.executable, "-c", IMPORTS),
            "highspy: read and solve": (sys.executable, "-c", HIGHS, model),
        }
        own = {
            "solve --first --json -o": ("solve", model, "--first", "--json", "-o", point),
            "solve": ("solve", model),
            "verify": ("verify", model, point),
            "check": ("check", model),
        }
        for name, words in own.items():
            commands[name] = (*MILPROUND, *words)
            if arguments.against:
                commands[f"{name} (the other)"] = ("env", "-u", "PYTHONPATH", arguments.against, *words)
        seconds: dict[str, list[float]] = {name: [] for name in commands}
        for _ in range(arguments.rounds):
            for name, command in commands.items():
                result = run(command)
                if result.exit_code:
                    sys.exit(f"{name} exited with {result.exit_code}: {result.errors}")
                seconds[name].append(result.seconds)
    medians = {name: statistics.median(times) for name, times in seconds.items()}
    reference = medians[f"python: {IMPORTS}"]
    rows = [(name, 1e3 * min(seconds[name]), 1e3 * median, median / reference) for name, median in medians.items()]
    print(tabulate(rows, ("process", "best ms", "median ms", "of the imports"), floatfmt=("", ".0f", ".0f", ".2f")))


if __name__ == "__main__":
    main()
