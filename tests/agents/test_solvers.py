"""Both rules against HiGHS and the central saddle point."""

from dataclasses import replace

import numpy as np
import pytest
from granular_models import slater_models
from support import INFINITY, highs_optimum, make_model
from twins import random_lp

from milpround_cli.agents.engines import start_agents
from milpround_cli.agents.fast_solver import FastSolver
from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.bounds.parameters import paper_parameters
from milpround_cli.bounds.saddle import saddle_point
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import AgentOptions
from milpround_cli.experiments import generators as generate

SCHEDULES = {
    "lockstep": AgentOptions(),
    "half": AgentOptions(comm_rate=0.5, comp_rate=0.5),
    "slow links": AgentOptions(comm_rate=0.1),
    "slow agents": AgentOptions(comp_rate=0.1),
    "two agents": AgentOptions(1, 1, comm_rate=0.3, comp_rate=0.3),
    "period": AgentOptions(comp_rate=0.5, max_delay=3, dual_period=3),
}
BOTH_KERNELS = pytest.mark.parametrize("options", [SCHEDULES["lockstep"], SCHEDULES["half"]], ids=["lockstep", "stale"])


def assert_solves(solver, problem):
    assert solver.converge(1e-7, 500_000, Deadline())
    assert problem.objective(solver.primal()) == pytest.approx(highs_optimum(problem, False), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("name", SCHEDULES)
def test_the_fast_rule_reaches_the_optimum(name):
    for seed in range(10):
        problem = random_lp(seed)
        assert_solves(FastSolver(problem, SCHEDULES[name], seed), problem)


@BOTH_KERNELS
def test_units_do_not_matter(options):
    for seed in range(6):
        problem, random = random_lp(seed, 12, 6), np.random.default_rng(seed)
        rows, columns = 10 ** random.uniform(-2, 2, 6), 10 ** random.uniform(-2, 2, 12)
        cost_unit = 10.0 ** (4 * seed - 10)
        scaled = make_model(
            cost_unit * problem.cost * columns,
            np.outer(rows, columns) * problem.matrix.to_dense(),
            *(rows * sides for sides in (problem.row_lower, problem.row_upper)),
            *(bounds / columns for bounds in (problem.lower, problem.upper)),
        ).problem
        solver = FastSolver(scaled, options, 0)
        assert solver.converge(1e-8, 500_000, Deadline())
        assert scaled.objective(solver.primal()) / cost_unit == pytest.approx(highs_optimum(problem), rel=1e-4)


def test_multipliers_are_positive_at_an_upper_side():
    problem = make_model([-3, 5], [[2, 0], [0, 10]], [-INFINITY, 10], [4, INFINITY], upper=9).problem
    outcome = solve_first_order(problem, Deadline(), tolerance=1e-9)
    assert outcome.status == "optimal"
    np.testing.assert_allclose([*outcome.point, *outcome.multipliers], [2, 1, 1.5, -0.5], atol=1e-6)


@BOTH_KERNELS
def test_a_new_box_is_obeyed_at_once_and_solved(options):
    problem = generate.packing(60).problem
    solver = FastSolver(problem, options, 0)
    solver.advance(200, Deadline())
    upper = np.where(np.arange(60) % 3 == 0, 2.0, problem.upper)
    solver.set_box(problem.lower, upper)
    assert (solver.primal() <= upper).all()
    assert_solves(solver, replace(problem, upper=upper))
    with pytest.raises(ValueError, match="expected 60 values"):
        solver.set_box(problem.lower[1:], upper)


@BOTH_KERNELS
def test_neither_threads_nor_pauses_change_the_iterates(options):
    # Large enough for four threads, and for the kernel that asks for memory ahead.
    problem = generate.packing(110_000, 33_000).problem
    whole, pieces = FastSolver(problem, options, 5), FastSolver(problem, options, 5, threads=4)
    whole.advance(70, Deadline())
    for ticks in (1, 2, 30, 37):
        pieces.advance(ticks, Deadline())
    assert np.array_equal(whole.primal(), pieces.primal())
    assert np.array_equal(whole.multipliers(), pieces.multipliers())
    assert whole.summary() == pieces.summary()


def test_one_seed_gives_one_run_through_all_restarts():
    solvers = [FastSolver(generate.packing(100).problem, SCHEDULES["half"], seed) for seed in (1, 1, 2)]
    for solver, step in zip(solvers, (3000, 75, 3000), strict=True):
        while solver.ticks < 3000:
            solver.advance(step, Deadline())
    assert np.array_equal(solvers[0].primal(), solvers[1].primal())
    assert not np.array_equal(solvers[0].primal(), solvers[2].primal())


@BOTH_KERNELS
@pytest.mark.parametrize(
    "model",
    [make_model([1, -1], []), make_model([], [[], []], row_upper=1), make_model([0, 0], [[0, 0]], row_lower=-1)],
    ids=["no rows", "no columns", "no entries"],
)
def test_empty_problems_converge(model, options):
    solver = FastSolver(model.problem, options, 0)
    assert solver.converge(1e-9, 5000, Deadline())
    assert model.problem.objective(solver.primal()) == pytest.approx(np.minimum(model.cost, 0).sum())
    assert solver.summary().links == 0


@BOTH_KERNELS
@pytest.mark.parametrize(
    "model",
    [make_model([1, 1], [[1, 1]], row_lower=3), make_model([-1, 0], [[1, -1]], row_upper=1, upper=INFINITY)],
    ids=["infeasible", "unbounded"],
)
def test_an_lp_without_optimum_stays_finite_and_never_converges(model, options):
    solver = FastSolver(model.problem, options, 0)
    assert not solver.converge(1e-4, 20_000, Deadline())
    assert np.isfinite([*solver.primal(), *solver.multipliers()]).all()


def test_the_first_order_solver_heeds_its_limits():
    problem = generate.packing(300).problem
    assert solve_first_order(problem, Deadline.after(0)).iterations == 0
    assert solve_first_order(problem, Deadline(), accept=lambda _: True).iterations == 32
    spent = solve_first_order(problem, Deadline(), work=50 * problem.matrix.nonzeros)
    assert spent.status == "stopped"
    assert 0 < spent.iterations <= 50


@pytest.mark.parametrize("name", ["lockstep", "half", "period"])
def test_the_papers_rule_reaches_the_saddle_point(name):
    options = replace(SCHEDULES[name], alpha=0.5)
    for seed, _, location in slater_models(10):
        paper = paper_parameters(location.inner, location.slater, options)
        agents = start_agents(location.inner.problem, options, seed, paper=paper)
        assert agents.converge(1e-9, 500_000, Deadline())
        np.testing.assert_allclose(agents.primal(), saddle_point(paper, Deadline()).point, atol=1e-5)


def test_messages_count_both_directions():
    problem = generate.packing(100).problem
    for period, expected in ((1, 120), (4, 75)):
        solver = FastSolver(problem, AgentOptions(5, 2, dual_period=period), 0)
        solver.advance(60, Deadline())
        assert (solver.summary().links, solver.summary().messages) == (10, 10 * expected)


@BOTH_KERNELS
def test_a_new_cost_keeps_the_iterates_and_is_solved(options):
    problem = generate.packing(60).problem
    solver = FastSolver(problem, options, 0)
    solver.advance(200, Deadline())
    point, multipliers = solver.primal(), solver.multipliers()
    solver.set_cost(problem.cost[::-1])
    assert np.array_equal(solver.primal(), point)
    assert np.array_equal(solver.multipliers(), multipliers)
    assert_solves(solver, replace(problem, cost=problem.cost[::-1]))


@BOTH_KERNELS
def test_a_start_at_the_optimum_stays_there(options):
    problem = generate.packing(60).problem
    optimum = solve_first_order(problem, Deadline(), tolerance=1e-10)
    solver = FastSolver(problem, options, 0)
    solver.start_from(optimum.point + 1000)
    assert np.array_equal(solver.primal(), problem.upper)
    solver.start_from(optimum.point, optimum.multipliers)
    solver.advance(20, Deadline())
    assert solver.residual() < 1e-2
    assert_solves(solver, problem)
