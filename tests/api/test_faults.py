"""Programs that use us beside other libraries. cases.json says what each must show."""

import json
import sys
from pathlib import Path

import pytest
from commandline import finish, is_installed, running

FOLDER = Path(__file__).parent / "faults"
CASES = json.loads((FOLDER / "cases.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    case = CASES[name]
    if name == "pyomo-options" and not is_installed("pyomo.contrib.solver.common"):
        pytest.skip("needs Pyomo 6.9.2")
    with running([sys.executable, case["run"].removeprefix("python ")], cwd=FOLDER) as process:
        result = finish(process)
    assert result.code in case["exit"]
    assert json.loads(result.out)["objective"] == case["objective"]
