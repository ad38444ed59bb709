import pulp
import pytest
from library_models import SEEDS, assert_optimal, endless, finite, poor_start, rows, seeded

from milpround_cli.adapters.pulp import MILPROUND
from milpround_cli.lp.highs import release_threads


def written(model):
    problem = pulp.LpProblem("test", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    variables = [
        problem.add_variable(name, finite(lower), finite(upper), "Integer" if is_integer else "Continuous")
        for name, lower, upper, is_integer in zip(
            model.column_names, model.lower, model.upper, model.is_integer, strict=True
        )
    ]
    problem += pulp.LpAffineExpression(zip(variables, model.cost.tolist(), strict=True), model.constant)
    for coefficients, lower, upper in rows(model):
        activity = pulp.LpAffineExpression(zip(variables, coefficients, strict=True))
        if lower is not None:
            problem += activity == lower if lower == upper else activity >= lower
        if upper not in (None, lower):
            problem += activity <= upper
    return problem, variables


def small():
    problem = pulp.LpProblem("small", pulp.LpMaximize)
    x, y = (problem.add_variable(name, 0, 4, "Integer") for name in "xy")
    problem += 3 * x + 2 * y + 7
    problem += 2 * x + 2 * y <= 9, "most"
    problem += x + 2 * y >= 1, "least"
    return problem, x, y


def solve(problem, **keywords):
    status = problem.solve(MILPROUND(msg=False, **keywords))
    assert status == problem.status
    return pulp.LpStatus[status], pulp.LpSolution[problem.sol_status]


@pytest.mark.parametrize("seed", SEEDS)
def test_seeded_models_agree_with_highs(seed):
    model, optimum = seeded(seed)
    problem, variables = written(model)
    if optimum is None:
        assert solve(problem) == ("Infeasible", "No Solution Exists")
    else:
        assert solve(problem) == ("Optimal", "Optimal Solution Found")
        assert_optimal(model, optimum, [variable.value() for variable in variables], problem.objective.value())


def test_slacks_are_the_right_hand_side_less_the_activity():
    problem, x, y = small()
    solve(problem)
    assert (x.value(), y.value(), problem.objective.value()) == (4, 0, 19)
    assert [constraint.slack for constraint in problem.constraints()] == [1, -3]
    assert list(problem.solverModel.row_names) == ["most", "least"]


def test_mip_false_solves_the_relaxation():
    problem, _, y = small()
    solve(problem, mip=False)
    assert y.value() == pytest.approx(0.5)


def test_an_infeasible_solve_clears_the_values_of_the_last():
    problem, x, y = small()
    solve(problem)
    problem += x + y >= 5
    assert solve(problem)[0] == "Infeasible"
    assert (x.value(), y.value()) == (None, None)


def test_unbounded():
    problem = pulp.LpProblem("open")
    problem += (x := problem.add_variable("x", cat="Integer"))
    assert solve(problem) == ("Unbounded", "Solution is Unbounded")
    assert x.value() is None


def test_no_objective_and_one_name_twice():
    problem = pulp.LpProblem("plain")
    first, second = problem.add_variable("x", 1, 1), problem.add_variable("x", 0, 9, "Integer")
    problem += first + second == 4
    assert solve(problem) == ("Optimal", "Optimal Solution Found")
    assert (first.value(), second.value(), problem.objective) == (1, 3, None)


def test_a_point_without_a_proof_is_told_apart_by_sol_status():
    assert solve(written(endless(True))[0], first=True) == ("Optimal", "Solution Found")


@pytest.mark.parametrize("seconds", [0, 0.05])
def test_no_point_in_time_is_not_solved(seconds):
    assert solve(written(endless(False))[0], timeLimit=seconds) == ("Not Solved", "No Solution Found")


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
    assert solve(problem, warmStart=True, first=True) == ("Optimal", "Solution Found")
    assert solve(problem, warmStart=True, first=True, **gap) == ("Optimal", "Optimal Solution Found")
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
    variables = [problem.add_variable(name, 0, upper) for name, upper in zip("abc", (3, 2.5, 2), strict=True)]
    problem += pulp.lpSum(variables)
    getattr(problem, kind)["set"] = dict(zip(variables, (1, 3, 2), strict=True))
    solve(problem)
    assert [variable.value() for variable in variables] == pytest.approx(expected)


def test_highs_can_choose_its_threads_afterwards():
    assert solve(small()[0])[0] == "Optimal"
    # Not every solve runs HiGHS on the caller's thread, so this does it for certain.
    assert small()[0].solve(pulp.HiGHS(msg=False, threads=1)) == pulp.LpStatusOptimal
    assert solve(small()[0])[0] == "Optimal"
    try:
        assert small()[0].solve(pulp.HiGHS(msg=False, threads=2)) == pulp.LpStatusOptimal
    finally:
        release_threads()
