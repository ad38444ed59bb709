"""Callbacks, stopping, Ctrl-C and several solutions, through every adapter."""

import signal
import threading

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

from milpround_cli import adapters

# Each function solves a market split with these options, and gives the list of solutions. Its first point is easy,
# and with 40 binary columns no search ends on it.


def market(columns):
    weights = np.random.default_rng(0).integers(1, 100, (max(columns // 8, 1), columns))
    return weights, weights.sum(axis=1) // 2


def with_pulp(weights, halves, **options):
    problem = pulp.LpProblem("market", pulp.LpMaximize)
    variable = getattr(problem, "add_variable", pulp.LpVariable)
    x = [variable(f"x{j}", 0, 1, "Integer") for j in range(weights.shape[1])]
    problem += pulp.lpDot(weights.sum(axis=0).tolist(), x)
    for line, half in zip(weights.tolist(), halves.tolist(), strict=True):
        problem += pulp.lpDot(line, x) <= half
    problem.solve(solver := adapters.pulp.MILPROUND(msg=False, **options))
    return solver.result.solutions


def pyomo_block(weights, halves):
    block = pyo.ConcreteModel()
    block.x = pyo.Var(range(weights.shape[1]), domain=pyo.Binary)
    totals = [sum(weight * block.x[j] for j, weight in enumerate(line)) for line in weights.tolist()]
    block.objective = pyo.Objective(expr=sum(totals), sense=pyo.maximize)
    block.rows = pyo.Constraint(range(len(totals)), rule=lambda _, i: totals[i] <= int(halves[i]))
    return block


def with_pyomo(weights, halves, **options):
    solver = adapters.pyomo.MILPROUND()
    solver.solve(pyomo_block(weights, halves), options=options)
    return solver.result.solutions


def with_pyomo_contrib(weights, halves, **options):
    pytest.importorskip("pyomo.contrib.solver.common")
    from milpround_cli.adapters.pyomo.contrib import Milpround

    solver = Milpround(raise_exception_on_nonoptimal_result=False)
    solver.solve(pyomo_block(weights, halves), solver_options=options)
    return solver.result.solutions


def with_cvxpy(weights, halves, **options):
    cp = pytest.importorskip("cvxpy")
    x = cp.Variable(weights.shape[1], boolean=True)
    problem = cp.Problem(cp.Maximize(cp.sum(weights @ x)), [weights @ x <= halves])
    problem.solve(solver=adapters.cvxpy.MILPROUND(), **options)
    return problem.solver_stats.extra_stats.solutions


def with_scipy(weights, halves, **options):
    arguments = {"integrality": 1, "bounds": (0, 1), "constraints": (weights, -np.inf, halves)}
    return adapters.scipy.milp(-weights.sum(axis=0), **arguments, options=options).get("solutions")


def with_linopy(weights, halves, **options):
    model, xarray = pytest.importorskip("linopy").Model(), pytest.importorskip("xarray")
    weights = xarray.DataArray(weights, [("row", range(len(halves))), ("item", range(weights.shape[1]))])
    totals = (model.add_variables(coords=[weights.get_index("item")], binary=True) * weights).sum("item")
    model.add_constraints(totals <= xarray.DataArray(halves, [weights.get_index("row")]))
    model.add_objective(totals.sum(), sense="max")
    return adapters.linopy.solve(model, **options).result.solutions


pytestmark = [
    pytest.mark.parametrize("solve", [with_pulp, with_pyomo, with_pyomo_contrib, with_cvxpy, with_scipy, with_linopy]),
    pytest.mark.filterwarnings("error:milpround ignores", "ignore:Solution may be inaccurate"),
]


def test_the_callback_can_stop_the_run(solve):
    stop, seen = threading.Event(), []

    def on_solution(solution):
        seen.append(solution)
        stop.set()

    solve(*market(40), on_solution=on_solution, stop=stop, gap=0, time_limit=3600)
    assert len(seen[0].point) == 40


def test_ctrl_c_carries_the_result(solve):
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(*market(40), on_solution=lambda _: signal.raise_signal(signal.SIGINT), gap=0, time_limit=3600)
    assert (caught.value.result.status, caught.value.result.stopped_by) == ("feasible", "interrupt")


def test_several_solutions(solve):
    assert len({tuple(solution.point) for solution in solve(*market(5), solutions=3)}) == 3
