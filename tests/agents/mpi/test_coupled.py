"""Ranks that solve their own blocks, in simulated time: a tick of a usual rank takes 1."""

import math

import numpy as np
import pytest
from granular_models import random_model
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_ranks import SimulatedRanks
from support import highs_optimum
from twins import random_lp

from milpround_cli.agents.engines import start_agents
from milpround_cli.agents.fast_solver import FastSolver
from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.agents.mpi.channels import Tag
from milpround_cli.agents.mpi.coordinator import Ranks
from milpround_cli.agents.mpi.coupled.agents import DEFAULT_MAX_DELAY
from milpround_cli.agents.mpi.coupled.safeguard import Safeguard
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import AgentOptions
from milpround_cli.experiments import generators as generate

BLOCKS = generate.blocks(4, 400, 80, 5, 6, shuffle=True).problem


@pytest.fixture(autouse=True)
def simulated_time_only(monkeypatch):
    monkeypatch.setattr("milpround_cli.agents.mpi.coordinator._TICKING_PER_RESIDUAL", 0)
    monkeypatch.setattr("milpround_cli.agents.blocks.partition._mtkahypar", lambda: None)
    yield
    Ranks.current = None


def on_ranks(ranks, problem=BLOCKS, blocks="auto", **flags):
    Ranks.current = ranks
    return start_agents(problem, AgentOptions(engine="mpi", blocks=blocks, **flags), 0)


def assert_solves(agents, problem, tolerance, ticks=100_000):
    assert agents.converge(tolerance, ticks, Deadline())
    optimum = highs_optimum(problem, integers=False)
    assert problem.objective(agents.primal()) == pytest.approx(optimum, rel=10 * tolerance, abs=10 * tolerance)


@pytest.mark.parametrize(
    ("tick_times", "latency", "share"), [([1, 1], 0, 1), ([1, 1], 20, 0.3), ([1, 1], 100, 0.3), ([1, 1, 1, 8], 5, 0.8)]
)
def test_free_ranks_beat_lockstep(tick_times, latency, share):
    times = []
    for max_delay in (None, 1):
        ranks = SimulatedRanks(tick_times, latency, eager=True, exchange_time=3, jitter=0.1)
        assert_solves(on_ranks(ranks, max_delay=max_delay), BLOCKS, 1e-3)
        times.append(ranks.now)
    assert times[0] <= share * times[1]


def test_lockstep_takes_about_the_ticks_of_the_local_engine_and_the_same_path_under_any_timing():
    local = FastSolver(BLOCKS, AgentOptions(), 0)
    assert local.converge(1e-4, 10_000, Deadline())
    assert_solves(on_ranks(SimulatedRanks([1, 1]), max_delay=1), BLOCKS, 1e-4, 2 * local.ticks)
    points = []
    for ranks in (SimulatedRanks([1, 1, 1]), SimulatedRanks([4, 1, 9], latency=3, eager=True)):
        agents = on_ranks(ranks, max_delay=1, iterations=30)
        agents.advance(30, Deadline())
        points.append(agents.primal())
    assert points[0].any()
    assert np.array_equal(*points)


@pytest.mark.parametrize("seed", range(6))
def test_rows_of_every_kind_may_couple(seed):
    problem = random_lp(seed, 12, 6)
    assert_solves(on_ranks(SimulatedRanks([1, 2, 1], latency=4, seed=seed), problem, "runs"), problem, 1e-5)


def test_a_rank_holds_its_own_block_and_sends_only_the_coupling_rows():
    ranks = SimulatedRanks([1] * 4)
    agents = on_ranks(ranks, max_delay=1, iterations=64)
    agents.advance(64, Deadline())
    assert agents.summary().coupling_rows == 6
    for _, block, owned, _ in ranks.parts.values():
        assert (len(block.columns.cost), len(block.columns.entries.values)) == (100, BLOCKS.matrix.nonzeros / 4)
        assert (block.own_count, len(block.rows.scale)) == (20, 26)
        assert len(owned.rows.scale) == (6 if owned.users else 0)
    assert {receiver for _, receiver, tag in ranks.routes if tag == Tag.SHARES} == {3}
    # A stamp, a penalty, and two values for each row.
    assert agents.agents.counters[1].bytes_to_neighbours == 64 * 8 * (3 + 1 + 2 * 6)
    assert not any(tag == Tag.ITERATE for _, _, tag in ranks.routes)


def test_the_ranks_sums_give_the_residual_without_the_point():
    agents = on_ranks(SimulatedRanks([1, 1]), max_delay=1).agents
    for _ in range(4):
        agents.advance(100, Deadline())
        assert agents._estimate().kkt == pytest.approx(agents.residual(), rel=0.5)
        assert agents.largest_value() == pytest.approx(np.abs(agents.primal()).max())


def test_each_link_has_the_penalty_of_its_own_round_trip():
    ranks = SimulatedRanks([1, 1], latency=50, eager=True, jitter=0)
    on_ranks(ranks).advance(1000, Deadline())
    far, near = (ranks.sessions[rank].rank for rank in (0, 1))
    assert 100 <= far.round_trip <= 160
    assert near.round_trip == pytest.approx(16)
    assert far.keep.min() > near.keep.max()


def test_a_paused_owner_holds_up_its_user_after_max_delay_ticks():
    ranks = SimulatedRanks([1, 1])
    on_ranks(ranks).advance(50, Deadline())
    for _ in range(100):
        ranks.now += 100
        ranks.sessions[0].work()
    rank = ranks.sessions[0].rank
    assert rank.ticks == rank.channels.inlets[0].stamp.echo + DEFAULT_MAX_DELAY


@settings(max_examples=20)
@given(
    seed=st.integers(0, 10_000),
    tick_times=st.lists(st.sampled_from([0.3, 1, 5]), min_size=1, max_size=5),
    latency=st.sampled_from([0, 0.5, 30]),
    eager=st.booleans(),
    max_delay=st.sampled_from([1, 2, 3, 20, 256]),
    dual_agents=st.sampled_from([None, 1, 3]),
    blocks=st.sampled_from(["runs", "auto"]),
)
def test_no_timing_deadlocks_or_passes_the_last_tick(seed, tick_times, latency, eager, max_delay, dual_agents, blocks):
    ranks, problem = SimulatedRanks(tick_times, latency, eager, seed), random_model(seed).problem
    agents = on_ranks(ranks, problem, blocks, iterations=70, max_delay=max_delay, dual_agents=dual_agents)
    agents.advance(7, Deadline())
    agents.pause()
    agents.advance(70 - agents.ticks, Deadline())
    assert {session.rank.clock for session in ranks.sessions.values()} == {70}
    assert ranks.worst_staleness <= max_delay
    assert np.isfinite(agents.primal()).all()


def test_the_safeguard_rescues_a_rule_that_does_not_converge(monkeypatch):
    # Beyond 1 the answers overshoot.
    monkeypatch.setattr("milpround_cli.agents.mpi.coupled.agents._RELAXATION", 1.6)
    agents = on_ranks(SimulatedRanks([1, 1], latency=10, eager=True))
    assert_solves(agents, BLOCKS, 1e-3, 16_000)
    assert agents.agents.safeguard.has_fallen_back
    monkeypatch.setattr(Safeguard, "watch", lambda *_: False)
    with np.errstate(all="ignore"):
        assert not on_ranks(SimulatedRanks([1, 1], latency=10, eager=True)).converge(1e-3, 16_000, Deadline())


def test_the_safeguard_steps_down_to_lockstep_on_a_plateau_and_lets_go_after_it():
    safeguard, delays = Safeguard(256), []
    for _ in range(2000):
        safeguard.watch(1.0, safeguard.max_delay, safeguard.max_delay)
        delays.append(safeguard.max_delay)
    assert delays.count(256) == 201
    assert list(dict.fromkeys(delays)) == [256, 64, 16, 4, 1]
    assert not safeguard.watch(0.5, 1, 1)
    assert safeguard.watch(0.1, 1, 1)
    assert safeguard.max_delay == 256
    assert safeguard.watch(math.inf, 1, 100)
    assert safeguard.max_delay == 25


def test_the_safeguard_leaves_slow_progress_alone():
    safeguard = Safeguard(256)
    assert not any(safeguard.watch(1 / math.sqrt(trip), 100, 100) for trip in range(1, 20_000))


def test_ranks_begin_at_a_given_point():
    optimum = solve_first_order(BLOCKS, Deadline(), tolerance=1e-9)
    agents = on_ranks(SimulatedRanks([1, 2, 1], latency=5), iterations=20)
    agents.start_from(optimum.point, optimum.multipliers)
    agents.advance(20, Deadline())
    assert agents.ticks == 20
    assert agents.residual() < 1e-6
