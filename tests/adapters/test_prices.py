"""Dual values and reduced costs, beside those that each library gets from a solver of its own."""

import math
from typing import NamedTuple

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from library_models import finite
from pyomo_models import small
from scipy.optimize import LinearConstraint, linprog

import milpround_cli.adapters.pyomo  # noqa: F401
from milpround_cli import milp
from milpround_cli.adapters.pulp import MILPROUND


class Lp(NamedTuple):
    cost: np.ndarray
    matrix: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    sign: int


@pytest.fixture(params=range(6))
def lp(request):
    """Columns from -3 to 3, and rows that are free, <=, >=, = and ranges. Random numbers make the dual unique."""
    random = np.random.default_rng(request.param)
    matrix = random.normal(size=(8, 7)).round(3)
    middle = (matrix @ random.uniform(-1, 1, 7)).round(3)
    below, above = np.array([[np.inf, np.inf, np.inf, 1, 2, 0, 1, 2], [np.inf, 1, 2, np.inf, np.inf, 0, 2, 1]])
    return Lp(random.normal(size=7).round(3), matrix, middle - below, middle + above, (1, -1)[request.param % 2])


def reference(lp):
    """The changes of the objective for each row and column, from `linprog`."""
    sides = np.concatenate([lp.upper, -lp.lower])
    is_finite = np.isfinite(sides)
    result = linprog(lp.sign * lp.cost, np.vstack([lp.matrix, -lp.matrix])[is_finite], sides[is_finite], bounds=(-3, 3))
    halves = np.zeros(len(sides))
    halves[is_finite] = result.ineqlin.marginals
    rows, columns = np.subtract(*np.split(halves, 2)), result.lower.marginals + result.upper.marginals
    assert np.count_nonzero(rows) >= 2 and np.count_nonzero(columns)
    return lp.sign * rows, lp.sign * columns


def close(numbers):
    return pytest.approx(np.asarray(numbers, dtype=float), abs=1e-5)


def pulp_rows(problem):
    return problem.constraints() if callable(problem.constraints) else list(problem.constraints.values())


def pulp_prices(lp, solver):
    problem = pulp.LpProblem("prices", lp.sign)
    x = [getattr(problem, "add_variable", pulp.LpVariable)(f"x{j}", -3, 3) for j in range(len(lp.cost))]
    problem += pulp.lpDot(lp.cost.tolist(), x)
    owners = []
    for row, (line, lower, upper) in enumerate(zip(lp.matrix.tolist(), lp.lower, lp.upper, strict=True)):
        for sense, side in [(0, lower)] if lower == upper else [(1, lower), (-1, upper)]:
            if math.isfinite(side):
                activity, side = pulp.lpDot(line, x), float(side)
                problem += activity == side if sense == 0 else activity >= side if sense == 1 else activity <= side
                owners.append(row)
    problem.solve(solver)
    return np.bincount(owners, [row.pi for row in pulp_rows(problem)]), np.array([variable.dj for variable in x])


def test_pulp(lp):
    for ours, theirs in zip(pulp_prices(lp, MILPROUND(msg=False)), reference(lp), strict=True):
        assert ours == close(theirs)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_pulp_has_the_signs_of_cbc(lp):
    if "PULP_CBC_CMD" not in pulp.listSolvers(onlyAvailable=False) or not (cbc := pulp.PULP_CBC_CMD(msg=0)).available():
        pytest.skip("this PuLP comes without CBC")
    for ours, theirs in zip(pulp_prices(lp, MILPROUND(msg=False)), pulp_prices(lp, cbc), strict=True):
        assert ours == close(theirs)


def is_unset(number):
    return number is None or math.isnan(number)


def test_pulp_prices_integers_only_when_asked():
    problem = pulp.LpProblem("plant", pulp.LpMinimize)
    variable = getattr(problem, "add_variable", pulp.LpVariable)
    output, running = variable("output", 0), variable("running", 0, 1, "Integer")
    problem += 2 * output + 10 * running
    problem += output >= 20
    problem += output <= 50 * running
    demand = pulp_rows(problem)[0]
    for keywords, price in (({"duals": True}, 2), ({"mip": False}, 2.2)):
        problem.solve(MILPROUND(msg=False, **keywords))
        assert demand.pi == pytest.approx(price)
    for keywords in ({}, {"mip": False, "duals": False}, {"mip": False, "first": True}):
        problem.solve(MILPROUND(msg=False, **keywords))
        assert is_unset(demand.pi) and is_unset(output.dj)


def pyomo_block(lp, *suffixes):
    block = pyo.ConcreteModel()
    block.x = pyo.Var(range(len(lp.cost)), bounds=(-3, 3))
    totals = [sum(a * block.x[j] for j, a in enumerate(line)) for line in [lp.cost.tolist(), *lp.matrix.tolist()]]
    block.objective = pyo.Objective(expr=totals[0], sense=pyo.minimize if lp.sign == 1 else pyo.maximize)
    block.rows = pyo.ConstraintList()
    block.far = pyo.Param(initialize=math.inf, mutable=True)  # Pyomo keeps a free row only if its side can change
    for total, lower, upper in zip(totals[1:], map(finite, lp.lower), map(finite, lp.upper), strict=True):
        block.rows.add(total <= block.far if lower is upper is None else (lower, total, upper))
    for name in suffixes:
        block.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return block


def assert_pyomo_prices(lp, block, duals, reduced_costs):
    rows, columns = reference(lp)
    assert [duals[block.rows[i + 1]] for i in range(1, len(rows))] == close(rows[1:])  # the first is free
    assert [reduced_costs[variable] for variable in block.x.values()] == close(columns)


def contrib_solver(name):
    return pytest.importorskip("pyomo.contrib.solver.common.factory", reason="needs Pyomo 6.9.2").SolverFactory(name)


def test_pyomo_suffixes(lp, caplog):
    pyo.SolverFactory("milpround").solve(block := pyomo_block(lp, "dual", "rc"))
    assert_pyomo_prices(lp, block, block.dual, block.rc)
    assert caplog.text == ""


def test_pyomo_results_hold_them_by_name(lp):
    solver, (rows, columns) = pyo.SolverFactory("milpround"), reference(lp)
    results = solver.solve(pyomo_block(lp), suffixes=["dual", "rc"], load_solutions=False, symbolic_solver_labels=True)
    solution = results.solution(0)
    assert [solution.constraint[f"rows[{i + 1}]"]["Dual"] for i in range(1, len(rows))] == close(rows[1:])
    assert [solution.variable[f"x[{j}]"]["Rc"] for j in range(len(columns))] == close(columns)


@pytest.mark.parametrize("name", ["milpround", "highs"])
def test_pyomo_contrib_gives_those_of_an_lp_unasked(lp, name):
    loader = contrib_solver(name).solve(block := pyomo_block(lp)).solution_loader
    assert_pyomo_prices(lp, block, loader.get_duals(), loader.get_reduced_costs())
    assert list(loader.get_duals([block.rows[3]])) == [block.rows[3]]
    assert len(loader.get_reduced_costs([block.x[1]])) == 1


@pytest.mark.parametrize("factory", [pyo.SolverFactory, contrib_solver])
def test_a_pyomo_suffix_asks_for_those_with_the_integers_fixed(factory):
    solver, block = factory("milpround"), small()
    block.y.domain = pyo.NonNegativeReals
    solver.solve(block)
    assert solver.result.duals is None
    block.dual, block.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver.solve(block)
    assert [block.dual[block.most], block.rc[block.x], block.rc[block.y]] == close([1, 1, 0])


def test_pyomo_kernel():
    import pyomo.kernel as kernel

    block = kernel.block()
    block.x, block.dual = kernel.variable(), kernel.suffix(direction=kernel.suffix.IMPORT)
    block.least, block.objective = kernel.constraint(2 * block.x >= 1), kernel.objective(3 * block.x)
    pyo.SolverFactory("milpround").solve(block)
    assert block.dual[block.least] == pytest.approx(1.5)


def test_cvxpy(lp):
    cp = pytest.importorskip("cvxpy")
    from milpround_cli.adapters.cvxpy import MILPROUND

    def prices(solver):
        x, is_equality = cp.Variable(len(lp.cost)), lp.lower == lp.upper
        has_lower, has_upper = (np.isfinite(side) & ~is_equality for side in (lp.lower, lp.upper))
        constraints = [
            lp.matrix[has_lower] @ x >= lp.lower[has_lower],
            lp.matrix[is_equality] @ x == lp.upper[is_equality],
            lp.matrix[has_upper] @ x <= lp.upper[has_upper],
            cp.abs(x) <= 3,
        ]
        cp.Problem((cp.Minimize if lp.sign == 1 else cp.Maximize)(lp.cost @ x), constraints).solve(solver=solver)
        return np.concatenate([constraint.dual_value for constraint in constraints])

    assert prices(MILPROUND()) == close(prices("HIGHS"))


def test_cvxpy_with_integers_and_an_infinite_side():
    cp = pytest.importorskip("cvxpy")
    from milpround_cli.adapters.cvxpy import MILPROUND

    x, running = cp.Variable(2), cp.Variable(boolean=True)
    limits = x <= np.array([np.inf, 5])
    problem = cp.Problem(cp.Maximize(x[0] + 3 * x[1] - running), [limits, cp.sum(x) <= 8 * running, x >= 0])
    problem.solve(solver=MILPROUND())
    assert limits.dual_value is None
    problem.solve(solver=MILPROUND(), duals=True)
    assert limits.dual_value == close([0, 2])


def test_scipy_has_the_marginals_of_linprog(lp):
    is_equality = lp.lower == lp.upper
    is_limit = np.isfinite(lp.upper) & ~is_equality
    limits, equalities = ((lp.matrix[rows], lp.upper[rows]) for rows in (is_limit, is_equality))
    theirs = linprog(lp.cost, *limits, *equalities, bounds=(-3, 3))
    constraints = [LinearConstraint(*equalities, equalities[1]), LinearConstraint(limits[0], ub=limits[1])]
    ours = milp(lp.cost, bounds=(-3, 3), constraints=constraints, options={"duals": True})
    for part in ("ineqlin", "eqlin", "lower", "upper"):
        assert ours[part].marginals == close(theirs[part].marginals)
        assert ours[part].residual == close(theirs[part].residual)


def test_scipy_with_ranges_and_a_free_row(lp):
    result = milp(lp.sign * lp.cost, bounds=(-3, 3), constraints=lp[1:4], options={"duals": True})
    assert lp.sign * result.ineqlin.marginals == close(reference(lp)[0][lp.lower != lp.upper])


def test_scipy_has_no_marginals_unasked_or_without_a_point():
    assert "ineqlin" not in milp([1])
    assert milp([1], bounds=(2, 3), options={"duals": True}).lower.marginals == close([1])
    assert milp([1], constraints=([[1]], -2, -1), options={"duals": True}).ineqlin.marginals is None
