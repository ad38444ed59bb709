"""The examples of the README and the docs run as they stand.

In a `console` block, a line after `$ ` is a command. It must exit with 0, or with N if it ends in `# exit N`. The lines
below it must appear in its output in that order. Their numbers and spacing may differ, and `...` stands for any lines.
The `python` blocks of a page are one program, which must run without an error. But a block whose first line is a
comment such as `# plan.py` is saved under that name, for the commands to use. Other blocks are not run.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from commandline import INSTANCES, ROOT, finish, is_installed, running, shell, write_files

BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
EXAMPLE = re.compile(r"^\$ ((?:.*[\\|]\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
FILE_NAME = re.compile(r"# ([\w/]+\.py)\n")
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md")), ROOT / "instances/README.md"]
# The newest Python may have no wheels of the first, and an old Pyomo lacks the second.
OPTIONAL = ("cvxpy", "pyomo.contrib.solver.common")
WITH_THIS_PYTHON = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def shape(line):
    without_numbers = re.sub(r"(?<![\w.])-?\d[\d,]*(\.\d+)?(e[-+]?\d+)?", "0", line)
    return " ".join(re.sub(r"-{2,}", "--", without_numbers).split())


def missing_lines(shown, output):
    printed = map(shape, output.splitlines())
    return [line for line in shown.splitlines() if line.strip() not in ("", "...") and shape(line) not in printed]


def test_the_comparison_ignores_numbers_and_nothing_else():
    assert missing_lines("gap  1.5%\n...\nend -3", "gap 20.25%\nmore\nend 1e-09\n") == []
    assert missing_lines("status optimal", "status feasible") == ["status optimal"]
    assert missing_lines("b\na", "a\nb") == ["a"]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_examples(page, tmp_path):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    blocks = BLOCK.findall(page.read_text("utf-8"))
    program = ""
    if page.name == "linopy.md" and not is_installed("linopy"):
        pytest.skip("needs linopy")
    for text in (text for language, text in blocks if language == "python"):
        if name := FILE_NAME.match(text):
            write_files(tmp_path, {name[1]: text})
        elif all(is_installed(module) for module in OPTIONAL if module in text):
            program += text
    for command, shown in EXAMPLE.findall("".join(text for language, text in blocks if language == "console")):
        result = shell(f"exec 2>&1; {command}", cwd=tmp_path, env=WITH_THIS_PYTHON)
        expected_code = re.search(r"# exit (\d+)$", command)
        assert result.code == (int(expected_code[1]) if expected_code else 0), (command, result.out)
        assert missing_lines(shown, result.out) == [], (command, result.out)
    if program:
        with running([sys.executable, "-c", program], cwd=tmp_path) as process:
            assert finish(process).code == 0
