"""Use the installed package as a user would, in an empty folder and with no compiler on the PATH.

It needs nothing but the package, and runs on any platform: cibuildwheel runs it on each wheel.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.resources import files
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = sysconfig.get_path("scripts")
COMMAND = shutil.which("milpround", path=SCRIPTS)


def milpround(line, code=0, stdin=b""):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {"PATH": SCRIPTS}
    done = subprocess.run([COMMAND, *line.split()], input=stdin, capture_output=True, env=environment, timeout=120)
    if done.returncode != code:
        sys.exit(f"milpround {line} exited with {done.returncode}, not {code}:\n{done.stderr.decode()}")
    return done.stdout


def try_commands():
    os.mkdir("models")
    for name in ("assignment-100x100.mps.gz", "workshop.lp", "not-granular.lp"):
        shutil.copy(ROOT / "instances" / name, "models")
    shutil.copy(ROOT / "instances/infeasible.lp", ".")
    milpround("generate covering --columns 200 -o models/covering.mps")
    milpround("--version")
    milpround("solve --help")

    # One model is not granular, so the first two commands say no, and the last two find and pass its point.
    reports = milpround("check models --json", 1)
    reports = milpround("bounds - --json", 1, reports)
    reports = milpround("solve - --json --time-limit 1 --jobs 2 -o points/", 0, reports)
    verdicts = milpround("verify - --json", 0, reports)
    assert [json.loads(line)["status"] for line in verdicts.splitlines()] == ["feasible"] * 4
    milpround("verify models/workshop.lp points/workshop.sol --cross-check")
    piped = milpround("solve - --json", 0, Path("models/workshop.lp").read_bytes())
    milpround("verify - --cross-check", 0, piped)
    milpround("solve infeasible.lp", 1)


def try_package():
    import milpround_cli

    assert Path(milpround_cli.__file__).parent != ROOT / "milpround_cli", "this is the checkout, not the install"
    assert files("milpround_cli").joinpath("py.typed").is_file()
    assert json.loads(files("milpround_cli").joinpath("formats/report.schema.json").read_text("utf-8"))["title"]
    assert milpround_cli.solve_model("models/workshop.lp", first=True).point is not None
    assert milpround_cli.milp([-1], integrality=1, bounds=(0, 2.5)).x.tolist() == [2]
    for page in (ROOT / "man").glob("*.1"):
        assert Path(sysconfig.get_path("data"), "share/man/man1", page.name).read_bytes() == page.read_bytes()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            try_commands()
            try_package()
        finally:
            os.chdir(ROOT)  # Windows cannot remove the current folder
    print("The installed package works.")
