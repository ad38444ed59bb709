"""Programs that use us beside other libraries. cases.json says what each must show."""

import json
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from commandline import finish, running

FOLDER = Path(__file__).parent / "faults"
CASES = json.loads((FOLDER / "cases.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    case = CASES[name]
    if name == "pyomo-options" and not has_newer_pyomo():
        pytest.skip("needs Pyomo 6.9.2")
    with running([sys.executable, case["run"].removeprefix("python ")], cwd=FOLDER) as process:
        result = finish(process)
    assert result.code in case["exit"]
    assert json.loads(result.out)["objective"] == case["objective"]


def has_newer_pyomo():
    return find_spec("pyomo.contrib.solver") and find_spec("pyomo.contrib.solver.common")
