import json
import math
from importlib.metadata import version
from itertools import pairwise

import numpy as np
import pulp
import pytest
from library_models import SEEDS, assert_optimal, endless, finite, poor_start, rows, seeded

from milpround_cli.adapters.pulp import MILPROUND

IS_PULP_4 = int(version("pulp").split(".")[0]) >= 4
# What `solve` gives: `status` and `sol_status` before PuLP 4, and `status` and `has_solution` since.
OPTIMAL, FIRST, LATE, INFEASIBLE, UNBOUNDED = (
    new if IS_PULP_4 else old
    for old, new in [
        (("Optimal", "Optimal Solution Found"), ("Optimal", True)),
        (("Optimal", "Solution Found"), ("SolutionLimit", True)),
        (("Not Solved", "No Solution Found"), ("TimeLimit", False)),
        (("Infeasible", "No Solution Exists"), ("Infeasible", False)),
        (("Unbounded", "Solution is Unbounded"), ("Unbounded", False)),
    ]
)


def add_variable(problem, *positional, **named):
    return getattr(problem, "add_variable", pulp.LpVariable)(*positional, **named)


def slacks(problem):
    return [
        row.slack for row in (problem.constraints() if callable(problem.constraints) else problem.constraints.values())
    ]


def written(model):
    problem = pulp.LpProblem("test", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    variables = [
        add_variable(problem, name, finite(lower), finite(upper), "Integer" if is_integer else "Continuous")
        for name, lower, upper, is_integer in zip(
            model.column_names, model.lower, model.upper, model.is_integer, strict=True
        )
    ]
    problem += pulp.lpDot(model.cost.tolist(), variables) + model.constant
    for coefficients, lower, upper in rows(model):
        activity = pulp.lpDot(coefficients, variables)
        if lower is not None:
            problem += activity == lower if lower == upper else activity >= lower
        if upper not in (None, lower):
            problem += activity <= upper
    return problem, variables


def small():
    problem = pulp.LpProblem("small", pulp.LpMaximize)
    x, y = (add_variable(problem, name, 0, 4, "Integer") for name in "xy")
    problem += 3 * x + 2 * y + 7
    problem += 2 * x + 2 * y <= 9, "most"
    problem += x + 2 * y >= 1, "least"
    return problem, x, y


def solve(problem, **keywords):
    status = problem.solve(MILPROUND(msg=False, **keywords))
    if IS_PULP_4:
        return status.status.name, status.has_solution
    assert status == problem.status
    return pulp.LpStatus[status], pulp.LpSolution[problem.sol_status]


@pytest.mark.parametrize("seed", SEEDS)
def test_seeded_models_agree_with_highs(seed):
    model, optimum = seeded(seed)
    problem, variables = written(model)
    if optimum is None:
        assert solve(problem) == INFEASIBLE
    else:
        assert solve(problem) == OPTIMAL
        # Before PuLP 4, a variable with no coefficient is no part of the problem.
        assert_optimal(model, optimum, [each.valueOrDefault() for each in variables], problem.objective.value())


def test_slacks_are_the_right_hand_side_less_the_activity():
    problem, x, y = small()
    solve(problem)
    assert (x.value(), y.value(), problem.objective.value()) == (4, 0, 19)
    assert slacks(problem) == [1, -3]
    assert list(problem.solverModel.row_names) == ["most", "least"]


def test_mip_false_solves_the_relaxation():
    problem, _, y = small()
    solve(problem, mip=False)
    assert y.value() == pytest.approx(0.5)


def test_an_infeasible_solve_clears_the_values_of_the_last():
    problem, x, y = small()
    solve(problem)
    problem += x + y >= 5
    assert solve(problem) == INFEASIBLE
    # PuLP 4 cannot set all of them back to None.
    assert all(value is None or (IS_PULP_4 and math.isnan(value)) for value in (x.value(), y.value(), *slacks(problem)))


def test_unbounded():
    problem = pulp.LpProblem("open")
    problem += (x := add_variable(problem, "x", cat="Integer"))
    assert solve(problem) == UNBOUNDED
    assert x.value() is None


def test_no_objective_and_one_name_twice():
    problem = pulp.LpProblem("plain")
    first, second = add_variable(problem, "x", 1, 1), add_variable(problem, "x", 0, 9, "Integer")
    problem += first + second == 4
    assert solve(problem) == OPTIMAL
    assert (first.value(), second.value(), problem.objective) == (1, 3, None)


def test_a_point_without_a_proof_is_told_apart():
    assert solve(written(endless(True))[0], first=True) == FIRST


@pytest.mark.parametrize("seconds", [0, 0.05])
def test_no_point_in_time_is_not_solved(seconds):
    assert solve(written(endless(False))[0], timeLimit=seconds) == LATE


@pytest.mark.parametrize("is_warm", [False, True])
def test_initial_values_count_only_with_warm_start(is_warm):
    problem, variables = written(endless(True))
    for variable, value in zip(variables, poor_start(endless(True)), strict=True):
        variable.setInitialValue(value)
    problem.solve(solver := MILPROUND(msg=False, warmStart=is_warm, first=True))
    assert (solver.result.found_by == "start") == is_warm


def test_a_partial_start_is_completed():
    problem, x, y = small()
    y.setInitialValue(3)
    solve(problem, warmStart=True, first=True)
    assert y.value() == 3 and x.value() in (0, 1)


@pytest.mark.parametrize(
    "gap", [{"gapRel": 0.9}, {"gapAbs": 20}, {"options": ["mip_rel_gap=0.9"]}, {"options": ["ratio 0.9"]}]
)
def test_a_wide_gap_accepts_a_poor_start(gap):
    problem, x, y = small()
    x.setInitialValue(1)
    y.setInitialValue(0)
    assert solve(problem, warmStart=True, first=True) == FIRST
    assert solve(problem, warmStart=True, first=True, **gap) == OPTIMAL
    assert problem.objective.value() == 10


def test_the_log_goes_to_the_console_and_to_a_file(capsys, tmp_path):
    small()[0].solve(MILPROUND(msg=False, logPath=tmp_path / "log"))
    assert capsys.readouterr() == ("", "")
    small()[0].solve(MILPROUND())
    for log in (capsys.readouterr().out, (tmp_path / "log").read_text()):
        assert "2 rows, 2 columns, 2 integer" in log
        assert "status optimal, objective 19" in log


def test_bad_and_unknown_options_are_named():
    with pytest.raises(pulp.PulpSolverError, match="time_limit must be a number above 0"):
        solve(small()[0], timeLimit=-1)
    with pytest.warns(RuntimeWarning, match="ignores these options: maxNodes"):
        solve(small()[0], maxNodes=3)


def test_a_solver_survives_copying_and_saving():
    solver = MILPROUND(msg=False, timeLimit=5, gapRel=0.1, seed=3)
    assert solver.toDict() == solver.copy().toDict() == pulp.getSolverFromDict(solver.toDict()).toDict()
    assert solver.toDict().items() >= {"timeLimit": 5, "gapRel": 0.1, "seed": 3}.items()


@pytest.mark.parametrize(("kind", "expected"), [("sos1", [3, 0, 0]), ("sos2", [3, 0, 2])])
def test_sos_follow_their_weights(kind, expected):
    problem = pulp.LpProblem("sets", pulp.LpMaximize)
    variables = [add_variable(problem, name, 0, upper) for name, upper in zip("abc", (3, 2.5, 2), strict=True)]
    problem += pulp.lpSum(variables)
    weights = dict(zip(variables, (1, 3, 2), strict=True))
    if IS_PULP_4:
        problem.add_sos_group(getattr(pulp._rustcore.SosKind, kind.capitalize()), "set", weights)
    else:
        getattr(problem, kind)["set"] = weights
    solve(problem)
    assert [variable.value() for variable in variables] == pytest.approx(expected)


def test_each_variable_is_one_column_however_many_rows_have_it():
    problem = pulp.LpProblem("chain", pulp.LpMaximize)
    variables = [add_variable(problem, f"x{number}", 0, 1, "Integer") for number in range(41)]
    problem += pulp.lpSum(variables)
    for left, right in pairwise(variables):
        problem += left + right <= 1
    assert solve(problem) == OPTIMAL
    assert [variable.value() for variable in variables] == [1, 0] * 20 + [1]
    assert problem.solverModel.matrix.column_count == 41


def test_a_second_solve_sees_changes():
    problem, x, y = small()
    solve(problem)
    x.upBound = 1
    problem += y <= 2
    problem.resolve()
    assert (x.value(), y.value()) == (1, 2)


def test_an_integer_that_is_fixed_at_a_fraction_is_infeasible():
    problem, x, _ = small()
    x.setInitialValue(2.5)
    x.fixValue()
    assert solve(problem) == INFEASIBLE
    assert solve(problem, mip=False) == OPTIMAL


def test_numpy_scalars_are_options_and_can_be_saved():
    given = {"timeLimit": np.float32(5), "gapRel": np.float32(0.1), "threads": np.int64(1), "mip": np.True_}
    solver = MILPROUND(msg=np.False_, seed=np.array(3), options={"polish": np.False_}, **given)
    assert json.loads(json.dumps(solver.toDict())).items() >= {"timeLimit": 5, "gapRel": 0.1, "seed": 3}.items()
    small()[0].solve(solver)
    assert solver.result.status == "optimal"


@pytest.mark.skipif(not IS_PULP_4, reason="PuLP 4 brought the statistics")
def test_the_statistics_hold_the_objective_the_bound_and_the_reason():
    statistics = small()[0].solve(MILPROUND(msg=False))
    assert (statistics.solver, statistics.objective) == ("MILPROUND", 19)
    assert statistics.best_bound == pytest.approx(19, rel=1e-4)
    assert solve(written(endless(True))[0], target=1e9) == ("GapLimit", True)


@pytest.mark.skipif(not hasattr(pulp.LpProblem, "remove_variables"), reason="this PuLP cannot remove a variable")
def test_a_removed_variable_shifts_no_other():
    problem, x, y = small()
    problem.remove_variables([x])
    assert solve(problem) == OPTIMAL
    assert (y.value(), problem.objective.value()) == (4, 15)
