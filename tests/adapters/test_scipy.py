import subprocess
import sys

import numpy as np
import pytest
from commandline import ENVIRONMENT
from library_models import SEEDS, endless, poor_start, seeded
from scipy import optimize
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import coo_array

from milpround_cli.adapters.scipy import milp

ROWS, SIDES = [[-1, 1], [3, 2], [2, 3]], [1, 12, 12]


def arguments(model):
    return {
        "c": model.problem.cost,
        "integrality": model.is_integer,
        "bounds": Bounds(model.lower, model.upper),
        "constraints": LinearConstraint(model.matrix.to_scipy(), model.row_lower, model.row_upper),
    }


def assert_as_scipy(**given):
    ours, theirs = milp(**given), optimize.milp(**given)
    assert isinstance(ours, optimize.OptimizeResult) and ours.keys() == theirs.keys()
    assert (ours.status, ours.success, ours.x is None) == (theirs.status, theirs.success, theirs.x is None)
    if ours.success:
        assert ours.fun == pytest.approx(theirs.fun, rel=1e-4, abs=1e-5)
        assert ours.fun == pytest.approx(np.dot(given["c"], ours.x))
        assert ours.mip_dual_bound <= ours.fun and ours.mip_gap <= 1e-4


@pytest.mark.parametrize("seed", SEEDS)
def test_seeded_models(seed):
    assert_as_scipy(**arguments(seeded(seed)[0]))


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint(ROWS, ub=SIDES),
        (coo_array(ROWS), -np.inf, SIDES),
        [LinearConstraint(row, ub=side) for row, side in zip(ROWS, SIDES, strict=True)],
        [(row, -np.inf, side) for row, side in zip(ROWS, SIDES, strict=True)],
        [(ROWS[:2], -np.inf, SIDES[:2]), LinearConstraint(ROWS[2], ub=12)],
        [],
        None,
    ],
)
@pytest.mark.parametrize("integrality", [None, [1, 1]])
def test_every_form_of_constraints(constraints, integrality):
    assert_as_scipy(c=[0, -1], integrality=integrality, bounds=(0, [9, 7]), constraints=constraints)


@pytest.mark.parametrize("given", [{"c": [-1]}, {"c": [1], "bounds": (1, -1)}], ids=["unbounded", "crossed bounds"])
def test_no_optimum(given):
    assert_as_scipy(**given)


@pytest.mark.parametrize("need", [0, 1, 3.5])
@pytest.mark.parametrize("kind", [2, 3])
def test_semi_continuous_and_semi_integer(kind, need):
    assert_as_scipy(c=[1], integrality=kind, bounds=(3, 8), constraints=([[1]], need, np.inf))


def test_with_no_limit_and_no_point_it_tries_again(monkeypatch):
    monkeypatch.setattr("milpround_cli.adapters.solving._SECOND_TRY_SECONDS", 0.05)
    assert "no_point_found" in (message := milp(**arguments(endless(False))).message)
    assert message.startswith("Time limit reached.")


def test_limits_give_status_1():
    late = milp(**arguments(endless(False)), options={"time_limit": 0.05})
    assert (late.status, late.success, late.x, late.fun, late.mip_gap) == (1, False, None, None, None)
    assert late.message.startswith("Time limit reached.")
    start = poor_start(endless(True))
    early = milp(**arguments(endless(True)), options={"first": True, "start": start})
    assert (early.status, early.success, early.x.tolist(), early.mip_gap) == (1, False, start, pytest.approx(1))


def test_options_are_left_as_they_were_given(capsys):
    options = {"disp": True, "presolve": True, "node_limit": 5, "mip_rel_gap": 0.5, "time_limit": np.inf}
    with pytest.warns(RuntimeWarning, match="ignores these options: node_limit$"):
        assert milp([1], options=options).success
    assert len(options) == 5 and "status optimal" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"c": []}, "`c`"),
        ({"c": [[1, 2], [3, 4]]}, "`c`"),
        ({"c": [np.nan]}, "`c`"),
        ({"c": coo_array([[1]])}, "`c`"),
        ({"integrality": [1, 4]}, "`integrality`"),
        ({"integrality": [1, 1, 1]}, "`integrality`"),
        ({"bounds": 3}, "`bounds`"),
        ({"bounds": ([0, 0, 0], 1)}, "`bounds`"),
        ({"constraints": 3}, "`constraints`"),
        ({"constraints": ([[1, 2, 3]], 0, 1)}, "`A`"),
    ],
)
def test_what_scipy_refuses_is_refused(given, named):
    for function in (milp, optimize.milp):
        with pytest.raises(ValueError, match=named if function is milp else None):
            function(**{"c": [1, 2]} | given)


def test_no_library_is_imported_before_its_adapter_is_used():
    program = (
        "import sys, milpround_cli\n"
        "milpround_cli.adapters\n"
        "assert not {'cvxpy', 'pulp', 'pyomo', 'scipy'} & set(sys.modules)\n"
        "assert milpround_cli.adapters.pulp.MILPROUND().available()\n"
        "assert milpround_cli.milp([1]).success\n"
        "assert not {'cvxpy', 'pyomo'} & set(sys.modules)\n"
    )
    subprocess.run([sys.executable, "-c", program], env=ENVIRONMENT, check=True)


@pytest.mark.parametrize(("integrality", "status"), [(0, 0), (1, 2)])
def test_an_integer_that_is_fixed_at_a_fraction_is_infeasible(integrality, status):
    assert milp([1], integrality=integrality, bounds=(2.5, 2.5)).status == status


@pytest.mark.filterwarnings("error")
def test_numpy_scalars_are_options():
    options = {"time_limit": np.float32(9), "mip_rel_gap": np.array(0.0), "presolve": np.True_, "disp": np.False_}
    assert milp([-1], integrality=np.int8(1), bounds=(0, np.float32(2.5)), options=options).fun == -2
