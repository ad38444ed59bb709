import numpy as np
import pytest
from library_models import SEEDS, assert_optimal, endless, poor_start, seeded

cp = pytest.importorskip("cvxpy")  # the newest Python may have no wheels of it
MILPROUND = pytest.importorskip("milpround_cli.adapters.cvxpy").MILPROUND

with_bounded_integers = pytest.mark.skipif(
    cp.__version__.startswith("1.6."), reason="CVXPY 1.6 refuses a variable that is both integer and bounded"
)
pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def written(model):
    parts = [cp.Variable(integer=bool(is_integer)) for is_integer in model.is_integer]
    x, matrix = cp.hstack(parts), model.matrix.to_dense()
    is_equality = model.row_lower == model.row_upper
    constraints = [matrix[is_equality] @ x == model.row_lower[is_equality]] if is_equality.any() else []
    for sign, lines, side in (
        (-1, matrix[~is_equality], model.row_lower[~is_equality]),
        (1, matrix[~is_equality], model.row_upper[~is_equality]),
        (-1, np.eye(x.size), model.lower),
        (1, np.eye(x.size), model.upper),
    ):
        if (is_finite := np.isfinite(side)).any():
            constraints.append(sign * lines[is_finite] @ x <= sign * side[is_finite])
    sense = cp.Maximize if model.maximize else cp.Minimize
    return cp.Problem(sense(model.cost @ x + model.constant), constraints), x, parts


@pytest.mark.parametrize("seed", SEEDS)
def test_seeded_models_agree_with_highs(seed):
    model, optimum = seeded(seed)
    problem, x, _ = written(model)
    problem.solve(solver=MILPROUND())
    if optimum is None:
        assert (problem.status, problem.value, x.value) == (cp.INFEASIBLE, model.sign * np.inf, None)
    else:
        assert problem.status == cp.OPTIMAL
        assert_optimal(model, optimum, x.value, problem.value)


def test_matrices_booleans_bounds_norms_and_parameters():
    choice, level = cp.Variable((2, 3), boolean=True), cp.Variable(3, bounds=[-1, 2.5])
    wish, gain = cp.Parameter(3), np.array([[1, 5, 2], [4, 3, 7]])
    objective = cp.Maximize(cp.sum(cp.multiply(gain, choice)) - cp.norm1(level - wish) + 10)
    problem = cp.Problem(objective, [cp.sum(choice, axis=1) == 1, level <= 3 * cp.sum(choice, axis=0)])
    solver = MILPROUND()
    for wish.value in ([9, 0, -4], [0, 1, 2]):
        problem.solve(solver=solver)
        ours = problem.value, choice.value.tolist()
        assert problem.solution.opt_val == pytest.approx(problem.value)
        problem.solve(solver=cp.HIGHS)
        assert ours == (pytest.approx(problem.value, rel=1e-4), choice.value.round().tolist())


@pytest.mark.skipif(np.lib.NumpyVersion(cp.__version__) < "1.9.0", reason="CVXPY 1.9 brought them")
def test_bounds_that_are_parameters():
    most = cp.Parameter()
    problem = cp.Problem(cp.Maximize(cp.Variable(integer=True, bounds=[0, most])))
    for most.value in (2.5, 7):
        assert problem.solve(solver=MILPROUND()) == int(most.value)


def test_unbounded():
    problem = cp.Problem(cp.Maximize(x := cp.Variable(integer=True)))
    assert (problem.solve(solver=MILPROUND()), problem.status, x.value) == (np.inf, cp.UNBOUNDED, None)


def test_a_point_without_a_proof_is_a_user_limit():
    problem, x, _ = written(endless(True))
    problem.solve(solver=MILPROUND(first=True))
    assert problem.status == cp.USER_LIMIT and x.value is not None
    assert (problem.solver_stats.solver_name, problem.solver_stats.extra_stats.stopped_by) == ("MILPROUND", "first")


def test_no_point_in_time_is_an_error_and_not_infeasible():
    with pytest.raises(cp.SolverError, match=r"no proof that there is none.*time_limit"):
        written(endless(False))[0].solve(solver=MILPROUND(time_limit=1e6), time_limit=0.05)


def test_the_start_is_the_values_and_then_the_last_solution():
    problem, x, parts = written(endless(True))
    start, solver = poor_start(endless(True)), MILPROUND(first=True)
    for part, value in zip(parts, start, strict=True):
        part.value = np.array(value)
    for is_warm in (True, True, False):
        problem.solve(solver=solver, warm_start=is_warm)
        assert (problem.solver_stats.extra_stats.found_by == "start") == is_warm
        assert not is_warm or x.value.tolist() == start


@with_bounded_integers
def test_the_relative_gap_counts_the_constant():
    for constant, status in ((0, cp.USER_LIMIT), (1000, cp.OPTIMAL)):
        x = cp.Variable(integer=True, bounds=[0, 9], value=5)
        problem = cp.Problem(cp.Minimize(x + constant), [x >= 1])
        problem.solve(solver=MILPROUND(first=True), mip_rel_gap=0.01)
        assert (problem.status, problem.value) == (status, constant + 5)


@pytest.mark.parametrize(("sense", "target"), [(cp.Minimize, 1e9), (cp.Maximize, -1e9)])
def test_a_target_is_in_the_sense_that_the_solver_sees(sense, target):
    problem = written(endless(True))[0]
    problem = cp.Problem(sense(np.sign(target) * problem.objective.expr), problem.constraints)
    problem.solve(solver=MILPROUND(), target=abs(target))
    assert problem.solver_stats.extra_stats.stopped_by == "target"


@with_bounded_integers
def test_verbose(capsys):
    problem = cp.Problem(cp.Minimize(cp.Variable(integer=True, bounds=[1.5, 4])))
    problem.solve(solver=MILPROUND())
    assert capsys.readouterr().out == ""
    problem.solve(solver=MILPROUND(), verbose=True)
    assert "status optimal, objective 2" in capsys.readouterr().out


def test_cones_and_unknown_options_are_refused():
    x = cp.Variable(2, integer=True)
    with pytest.raises(cp.SolverError, match="MILPROUND"):
        cp.Problem(cp.Minimize(cp.norm2(x - 0.3))).solve(solver=MILPROUND())
    with pytest.raises(ValueError, match="does not have these options: timelimt"):
        cp.Problem(cp.Minimize(cp.norm1(x))).solve(solver=MILPROUND(), timelimt=1)


@with_bounded_integers
def test_an_integer_that_is_fixed_at_a_fraction_is_infeasible():
    bounded, free, binary = (
        cp.Variable(integer=True, bounds=[2.5, 2.5]),
        cp.Variable(integer=True),
        cp.Variable(boolean=True),
    )
    for x, row in ((bounded, bounded <= 9), (free, free == 2.5), (binary, binary == 2)):
        (problem := cp.Problem(cp.Minimize(x), [row])).solve(solver=MILPROUND())
        assert problem.status == cp.INFEASIBLE


def test_numpy_scalars_are_options():
    problem = written(endless(True))[0]
    problem.solve(solver=MILPROUND(seed=np.int64(1)), time_limit=np.float32(60), first=np.array(True))
    assert problem.solver_stats.extra_stats.stopped_by == "first"
