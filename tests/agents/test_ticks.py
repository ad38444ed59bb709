"""The kernels against their twins, and what the paper asks of the network."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import make_model
from twins import HeldCopies, halpern, random_lp

from milpround_cli.agents.kernels._lockstep import Lockstep
from milpround_cli.agents.kernels._stale import DualAgents, Network, PrimalAgents
from milpround_cli.agents.rules import Steps
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.sides import equilibrated
from milpround_cli.agents.tiles import Tiles
from milpround_cli.agents.wiring import Blocks, Wiring, equal_blocks
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import AgentOptions
from milpround_cli.experiments import generators as generate

seeds = st.integers(0, 10**6)
rates = st.sampled_from([1.0, 0.75, 0.5, 0.1])
CENTRE = Steps(primal=0.7, dual=0.3, lag=0.9)
PAPER = Steps(primal=2.0, dual=0.1, primal_keep=0.2, dual_keep=0.99, radius=0.5)


class Simulation:
    def __init__(self, problem, options, steps, seed=0):
        columns, rows = equilibrated(problem, Deadline())
        blocks, schedule = Blocks.of(problem.matrix, options), Schedule.of(options)
        self.wiring = Wiring.of(blocks)
        self.primal, self.dual = PrimalAgents(columns, self.wiring, columns.start()), DualAgents(rows, blocks.rows)
        self.primal.set_steps(steps)
        self.dual.set_steps(steps)
        self.network = Network(self.primal, self.dual, self.wiring, schedule, seed)
        self.twin = HeldCopies(problem, blocks, (columns.scale, rows.scale), steps, schedule, seed)

    def assert_equals_twin(self, ticks):
        self.network.run(ticks, 1)
        for _ in range(ticks):
            self.twin.tick()
        assert self.network.deliveries.sum() == self.twin.deliveries
        for ours, theirs in (
            (self.primal.point, self.twin.point),
            (self.primal.centre, self.twin.centre),
            (self.dual.multipliers, self.twin.multipliers),
        ):
            np.testing.assert_allclose(ours, theirs, atol=1e-9, equal_nan=False)


@given(seeds, st.integers(1, 8), st.integers(1, 5), rates, rates, st.integers(1, 12), st.integers(1, 3), st.booleans())
def test_the_stale_kernel_equals_agents_who_hold_whole_copies(seed, primal, dual, comm, comp, delay, period, is_paper):
    options = AgentOptions(primal, dual, comm, comp, delay, period)
    Simulation(random_lp(seed), options, PAPER if is_paper else CENTRE, seed).assert_equals_twin(25)


@pytest.mark.parametrize("seed", range(3))
def test_it_does_so_across_tiles_and_refreshes(seed):
    options = AgentOptions(2, 2, comm_rate=0.5, comp_rate=0.9)
    Simulation(random_lp(seed, 601, 21, 0.6), options, CENTRE, seed).assert_equals_twin(270)


def test_it_does_so_with_more_links_than_a_tile():
    Simulation(random_lp(0, 600, 3, 0.8), AgentOptions(600, 1, 0.5, 0.5), PAPER).assert_equals_twin(8)


@given(seeds, st.sampled_from([None, 255, 700]), st.integers(1, 4), st.integers(1, 3), st.integers(1, 3))
def test_the_lockstep_kernel_equals_halpern_pdhg(seed, count, column_slices, row_slices, threads):
    problem = random_lp(seed, count)
    if seed % 2:
        problem = replace(problem, lower=np.full(problem.column_count, -1.0), upper=np.ones(problem.column_count))
    columns, rows = equilibrated(problem, Deadline())
    slices = equal_blocks(problem.column_count, column_slices), equal_blocks(problem.row_count, row_slices)
    kernel = Lockstep(columns, rows, *slices)
    start = columns.start(), np.random.default_rng(seed).normal(size=problem.row_count)
    kernel.restart(*start, problem.matrix.times(start[0]), 1.9, 0.5)
    kernel.run(7, threads, False)
    error = kernel.run(13, threads, True)
    point, multipliers, twin_error = halpern(problem, start, 1.9 * columns.scale, 0.5 * rows.scale, 20)
    np.testing.assert_allclose(np.concatenate(kernel.last_step()), np.concatenate([point, multipliers]), atol=1e-9)
    assert error == pytest.approx(twin_error, abs=1e-9)


@given(seeds)
def test_the_scaled_matrix_has_at_most_unit_norm(seed):
    problem = random_lp(seed)
    sizes = 10 ** np.random.default_rng(seed).uniform(-6, 6, problem.matrix.nonzeros)
    problem = replace(problem, matrix=problem.matrix.with_values(sizes * problem.matrix.by_column.values))
    columns, rows = equilibrated(problem, Deadline())
    assert np.linalg.norm(np.sqrt(np.outer(rows.scale, columns.scale)) * problem.matrix.to_dense(), 2) <= 1 + 1e-12


@pytest.mark.parametrize(
    ("value", "kind"),
    [(-127, np.int8), (128, np.float32), (0.5, np.float32), (0.1, np.float64), (2**24 + 1, np.float64)],
)
def test_tiles_keep_every_value_exactly(value, kind):
    entries = make_model([0, 0], [[1, value]]).matrix.by_column
    values = Tiles.of(entries, equal_blocks(2, 1)).values
    assert values.dtype == kind
    assert values.tolist() == [1, value, 0, 0]


def test_example_1_has_its_essential_neighbours():
    # The columns are x1, y1, x2, y2, so that each primal agent has the block that the paper gives it.
    model = make_model([1, 1, 1, 1], [[1, 1, 0, 0], [0, 0, 1, 1]], row_upper=-1, lower=-5)
    blocks = Blocks.of(model.matrix, AgentOptions(primal_agents=2, dual_agents=2))
    assert list(zip(*Wiring.of(blocks).links(), strict=True)) == [(0, 0), (1, 1)]
    assert blocks.link_count == 2


@given(seeds, st.integers(1, 40), st.integers(1, 15))
def test_links_join_exactly_the_blocks_that_share_an_entry(seed, primal, dual):
    problem, options = random_lp(seed, density=0.15), AgentOptions(primal, dual)
    simulation = Simulation(problem, options, CENTRE)
    assert list(zip(*simulation.wiring.links(), strict=True)) == simulation.twin.links
    assert Blocks.of(problem.matrix, options).link_count == len(simulation.twin.links)


@given(seeds)
def test_no_dual_agent_reads_what_was_not_delivered(seed):
    # Links that never deliver: the multipliers cannot depend on the costs, which only primal agents know.
    problem, options = random_lp(seed), AgentOptions(3, 2, comm_rate=1e-12, max_delay=31)
    runs = [Simulation(replace(problem, cost=cost), options, CENTRE) for cost in (problem.cost, 1 - problem.cost)]
    for simulation in runs:
        simulation.network.run(30, 1)
        assert simulation.network.deliveries.sum() == 0
    assert np.array_equal(runs[0].dual.multipliers, runs[1].dual.multipliers)
    assert not np.array_equal(runs[0].primal.centre, runs[1].primal.centre)


@given(seeds)
def test_no_primal_agent_reads_the_multipliers_of_a_stranger(seed):
    problem = random_lp(seed, density=0.15)
    simulation = Simulation(problem, AgentOptions(4, problem.row_count), CENTRE)
    clean = Simulation(problem, AgentOptions(4, problem.row_count), CENTRE)
    for block, own in enumerate(simulation.twin.columns):
        is_neighbour = simulation.twin.matrix[:, own].any(axis=1)
        simulation.primal.step(block, np.where(is_neighbour, 0.3, np.nan))
        clean.primal.step(block, np.full(problem.row_count, 0.3))
    assert np.array_equal(simulation.primal.point, clean.primal.point)


@pytest.mark.parametrize(("rate", "delay"), [(0.5, None), (0.1, None), (0.1, 4), (0.01, 1)])
def test_turns_come_at_their_rate_and_within_the_delay(rate, delay):
    options = AgentOptions(40, 30, comm_rate=rate, comp_rate=rate, max_delay=delay)
    simulation, schedule, ticks = Simulation(generate.packing(200).problem, options, CENTRE), Schedule.of(options), 2000
    counts = [np.zeros(40)]
    for _ in range(ticks):
        simulation.network.run(1, 1)
        counts.append(simulation.primal.computations.copy())
    counts, window = np.array(counts), schedule.max_delay
    assert (counts[window:] > counts[:-window]).all()
    turns = ticks / schedule.mean_wait(rate)
    assert counts[-1].mean() == pytest.approx(turns, rel=0.04)
    assert simulation.network.deliveries.sum() / len(simulation.wiring.link_starts) == pytest.approx(turns, rel=0.01)


def test_a_block_that_does_not_exist_is_refused():
    simulation = Simulation(random_lp(1, 4, 3), AgentOptions(2, 2), replace(CENTRE, radius=math.inf))
    for step in (lambda: simulation.primal.step(2, np.zeros(3)), lambda: simulation.dual.step(-1)):
        with pytest.raises(ValueError, match="no such block"):
            step()
