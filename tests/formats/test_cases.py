"""Each file in cases/ holds one trap, and expected.json its right reading."""

import json

import numpy as np
import pytest
from support import highs_optimum
from texts import CASES

from milpround_cli import solve_model
from milpround_cli.core.errors import InputError
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.solutions.files import solution_from_values
from milpround_cli.verify import verify

EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if case["expect"] == "ok"])
def test_reads(name):
    case, model = EXPECTED[name], read_model(CASES / name)
    assert ("max" if model.maximize else "min") == case["sense"]
    assert (model.matrix.row_count, model.matrix.column_count) == (case["rows"], case["columns"])
    assert np.count_nonzero(model.is_integer) == case["integers"]
    assert bool(model.warnings) == case["warns"]
    assert [constraint.kind for constraint in model.logic] == case.get("logic", [])
    optimum = solve_model(model).objective if model.logic else model.sign * highs_optimum(model.problem)
    assert optimum == pytest.approx(case["optimum"])
    verdict = verify(model, solution_from_values(model, case["optimal_point"]), tolerance=0)
    assert (verdict.status, verdict.objective) == ("feasible", case["optimum"])


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if case["expect"] == "refuse"])
def test_refuses(name):
    with pytest.raises(InputError) as caught:
        read_model(CASES / name)
    assert caught.value.path == str(CASES / name)
    assert caught.value.line >= 1
    assert any(word.lower() in caught.value.cause.lower() for word in EXPECTED[name]["message_mentions"])
