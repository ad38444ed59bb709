"""Have real modelling libraries and solvers write seeded models and solutions, and check that we read them alike.

python -m benchmarks.interop [--python PATH]... [--seeds N] [--folder DIR] [TOOL...]

Prints a table in Markdown, then each disagreement. Exits with 1 if there is any, or if no tool was found.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.interop import programs
from benchmarks.interop.judge import Case
from benchmarks.interop.models import ModelFile, SolutionFile, Written, seeded
from benchmarks.interop.write import TOOLS, cases

ROOT = Path(__file__).parents[2]


def interpreter_for(tool: str, interpreters: list[str]) -> str | None:
    write, needed = TOOLS[tool]
    if write.__module__ == programs.__name__:
        return sys.executable if shutil.which(needed) else None
    probe = f"import importlib.util, sys; sys.exit(importlib.util.find_spec({needed!r}) is None)"
    return next((one for one in interpreters if subprocess.run([one, "-I", "-c", probe]).returncode == 0), None)


def write_files(tool: str, interpreter: str, folder: Path, seeds: int) -> str | None:
    """Gives the tool's last words if it fails."""
    shutil.rmtree(folder, ignore_errors=True)
    command = [interpreter, "-m", "benchmarks.interop.write", tool, str(folder), str(seeds)]
    done = subprocess.run(command, env={**os.environ, "PYTHONPATH": str(ROOT)}, capture_output=True, text=True)
    return None if done.returncode == 0 else (done.stderr.strip() or f"exit code {done.returncode}").splitlines()[-1]


def judge_files(tool: str, folder: Path, seeds: int, faults: list[str]) -> list[str]:
    """The tool's cells in the table."""
    labels: dict[str, dict[str, None]] = {"model": {}, "solution": {}}
    tried, agreed = Counter(), Counter()
    for name, *arguments in cases(tool, seeds):
        fields = json.loads((folder / name / "written.json").read_text())
        models = [ModelFile(**one) for one in fields["models"]]
        solutions = [SolutionFile(**one) for one in fields["solutions"]]
        written = Written(fields["version"], fields["objective"], models, solutions)
        for kind, label, fault in Case(seeded(*arguments), written, folder / name).findings():
            labels[kind][label] = None
            tried[kind] += 1
            agreed[kind] += fault is None
            faults += [fault] if fault else []
    cells = [
        [", ".join(labels[kind]), f"{agreed[kind]} of {tried[kind]}"] if tried[kind] else ["", ""] for kind in labels
    ]
    return [f"{tool} {written.version}", *cells[0], *cells[1]]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tools", nargs="*", metavar="TOOL", help=f"any of {', '.join(TOOLS)}; all by default")
    parser.add_argument("--python", action="append", default=[], help="another interpreter that has some of the tools")
    parser.add_argument("--seeds", type=int, default=12, help="models for each tool")
    parser.add_argument(
        "--folder", type=Path, help="keep the files here, in a subfolder for each tool that is replaced"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.tools) - set(TOOLS):
        parser.error(f"unknown tools: {', '.join(sorted(unknown))}")
    if arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    faults: list[str] = []
    has_run = False
    print("| Tool | Model files | Agree | Solution files | Agree |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for tool in arguments.tools or TOOLS:
            folder = (arguments.folder or Path(scratch)).absolute() / tool
            if (interpreter := interpreter_for(tool, [*arguments.python, sys.executable])) is None:
                cells = [tool, "not installed", "", "", ""]
            elif failure := write_files(tool, interpreter, folder, arguments.seeds):
                cells = [tool, "failed", "", "", ""]
                faults.append(f"{tool} failed: {failure}")
            else:
                cells, has_run = judge_files(tool, folder, arguments.seeds, faults), True
            print(f"| {' | '.join(cells)} |", flush=True)
    print("", *faults, sep="\n")
    return int(bool(faults) or not has_run)


if __name__ == "__main__":
    sys.exit(main())
