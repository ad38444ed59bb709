"""The engine's logic, under timings that real ranks would give only by chance."""

from dataclasses import replace

import numpy as np
import pytest
from granular_models import parameters_of, random_model
from hypothesis import given
from hypothesis import strategies as st
from simulated_ranks import SimulatedRanks
from support import highs_optimum, make_model

from milpround_cli.agents.engines import start_agents
from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.agents.mpi.channels import Tag
from milpround_cli.agents.mpi.coordinator import Ranks
from milpround_cli.agents.mpi.copies.pace import PaperPace
from milpround_cli.agents.mpi.copies.parts import DEFAULT_MAX_DELAY
from milpround_cli.agents.mpi.layout import default_blocks
from milpround_cli.agents.rules import Steps
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.options import AgentOptions
from milpround_cli.experiments import generators as generate

PACKING = generate.packing(60, 12, 3)
PAPER = parameters_of(PACKING, alpha=1.0)


@pytest.fixture(autouse=True)
def no_ranks_left():
    yield
    Ranks.current = None


def on_ranks(ranks, problem=PACKING.problem, paper=None, **flags):
    Ranks.current = ranks
    return start_agents(problem, AgentOptions(engine="mpi", **flags), 0, paper=paper)


def chain(length):
    """Row i joins columns i and i + 1."""
    rows = np.eye(length) + np.eye(length, k=1)
    return make_model(-np.arange(1, length + 1), rows, row_upper=7, upper=5).problem


def assert_drains(ranks):
    for _ in range(100):
        ranks.now += 100
        drained = [session.drain() for session in ranks.sessions.values()]
    assert all(drained)
    assert not any(queue for (_, _, tag), queue in ranks.queues.items() if tag not in (Tag.REPORT, Tag.ITERATE))


@pytest.mark.parametrize(
    ("tick_times", "flags"),
    [
        ([1], {"primal_agents": 1, "dual_agents": 1}),
        ([1, 7], {"primal_agents": 2, "dual_agents": 2}),
        ([3, 1, 2], {"primal_agents": 7, "dual_agents": 5}),
        ([1, 2, 1, 5], {"primal_agents": 4, "dual_agents": 1}),
        ([1, 2, 1, 5], {"primal_agents": 2, "dual_agents": 3, "dual_period": 3}),
    ],
)
def test_lockstep_gives_the_iterates_of_the_local_engine(tick_times, flags):
    flags = {"max_delay": 1, "iterations": 90, **flags}
    paper = PAPER
    local = start_agents(paper.problem, AgentOptions(**flags), 0, paper=paper)
    agents = on_ranks(SimulatedRanks(tick_times, latency=0.5), paper.problem, paper, **flags)
    for one in (local, agents):
        one.advance(90, Deadline())
    assert local.multipliers().any()
    assert agents.ticks == 90
    assert agents.summary().links == local.summary().links
    np.testing.assert_allclose(agents.primal(), local.primal(), atol=1e-9)
    np.testing.assert_allclose(agents.multipliers(), local.multipliers(), atol=1e-9)


@pytest.mark.parametrize(
    ("tick_times", "latency", "flags"),
    [
        ([1, 1], 0, {}),
        ([1, 1, 1, 1], 3, {}),
        ([1, 10], 0, {}),
        ([10, 1], 0, {"max_delay": 4}),
        ([1, 2], 0, {"comm_rate": 0.5, "comp_rate": 0.5, "primal_agents": 5}),
        ([1, 1], 0, {"dual_period": 3}),
    ],
)
def test_the_fast_rule_reaches_the_optimum_under_delays_that_it_was_not_told_of(tick_times, latency, flags):
    agents, problem = on_ranks(SimulatedRanks(tick_times, latency), **flags), PACKING.problem
    assert agents.converge(1e-3, 30_000, Deadline())
    assert problem.objective(agents.primal()) == pytest.approx(highs_optimum(problem, integers=False), rel=5e-3)


def test_the_papers_rule_reaches_its_saddle_point_beside_a_slow_rank():
    paper = parameters_of(generate.packing(20, 4, 2), alpha=1.0)
    local = start_agents(paper.problem, AgentOptions(), 0, paper=paper)
    agents = on_ranks(SimulatedRanks([1, 10]), paper.problem, paper)
    assert local.converge(1e-5, 10_000, Deadline())
    assert agents.converge(1e-5, 10_000, Deadline())
    np.testing.assert_allclose(agents.primal(), local.primal(), atol=0.05)


def test_only_the_default_beta_falls_with_the_delay():
    planned = Steps(primal=1.0, dual=0.5, dual_keep=0.9)
    assert PaperPace(planned, 2).steps(8) == replace(planned, dual=0.125, dual_keep=pytest.approx(0.975))
    assert PaperPace(planned, 2).steps(1) == PaperPace(planned, np.inf).steps(8) == planned


@given(
    seed=st.integers(0, 10_000),
    tick_times=st.lists(st.sampled_from([0.3, 1, 5]), min_size=1, max_size=5),
    latency=st.sampled_from([0, 0.5, 5]),
    eager=st.booleans(),
    flags=st.fixed_dictionaries(
        {
            "max_delay": st.sampled_from([1, 2, 3, 8]),
            "comm_rate": st.sampled_from([1, 0.3]),
            "comp_rate": st.sampled_from([1, 0.3]),
            "dual_period": st.sampled_from([1, 4]),
            "primal_agents": st.sampled_from([None, 1, 3, 9]),
            "dual_agents": st.sampled_from([None, 1, 3]),
            "blocks": st.sampled_from(["runs", "auto"]),
        }
    ),
)
def test_any_timing_keeps_the_bound_ends_on_the_last_tick_and_leaves_no_message(
    seed, tick_times, latency, eager, flags
):
    ranks = SimulatedRanks(tick_times, latency, eager, seed)
    agents = on_ranks(ranks, random_model(seed).problem, iterations=25, **flags)
    agents.advance(7, Deadline())
    agents.pause()
    agents.advance(25 - agents.ticks, Deadline())
    assert agents.ticks == max(session.rank.clock for session in ranks.sessions.values()) == 25
    assert ranks.worst_staleness <= flags["max_delay"]
    agents.close()
    assert_drains(ranks)


@pytest.mark.parametrize(("max_delay", "ratio"), [(None, 10), (4, 4), (1, 1)])
def test_a_fast_rank_waits_for_a_slow_one_only_at_the_bound(max_delay, ratio):
    agents = on_ranks(SimulatedRanks([1, 10]), paper=PAPER, max_delay=max_delay)
    agents.advance(400, Deadline())
    fast, slow = agents.counters
    assert fast.ticks / slow.ticks == pytest.approx(ratio, rel=0.15)


def test_a_paused_rank_holds_up_its_neighbour_after_max_delay_ticks():
    ranks = SimulatedRanks([1, 1])
    on_ranks(ranks, paper=PAPER).advance(50, Deadline())
    rank = ranks.sessions[0].rank
    before = rank.clock
    for _ in range(1000):
        ranks.now += 1
        ranks.sessions[0].work()
    assert rank.clock - before == pytest.approx(DEFAULT_MAX_DELAY, abs=2)


def test_ranks_tick_on_while_rank_zero_is_busy_until_it_pauses_them():
    ranks = SimulatedRanks([1, 1])
    agents = on_ranks(ranks)
    agents.advance(10, Deadline())
    clocks = []
    for _ in range(2):
        for _ in range(400):
            ranks.take_turn()
        clocks.append(ranks.sessions[1].rank.clock)
        agents.pause()
    assert clocks[0] == clocks[1] > agents.ticks + 90


def test_a_costly_residual_lengthens_the_next_round_but_not_past_the_last_tick(monkeypatch):
    agents = on_ranks(SimulatedRanks([1, 1]), iterations=100)
    with monkeypatch.context() as patch:
        patch.setattr("time.thread_time", iter([0, 1000]).__next__)
        agents.residual()
    agents.advance(10, Deadline())
    assert agents.ticks == 100


@pytest.mark.parametrize("comm_rate", [1, 0.5])
def test_a_rank_hears_only_what_concerns_it(comm_rate):
    ranks = SimulatedRanks([1] * 4)
    on_ranks(ranks, chain(40), comm_rate=comm_rate).advance(100, Deadline())
    shares = {(sender, receiver) for sender, receiver, tag in ranks.routes if tag == Tag.SHARES}
    multipliers = {(receiver, sender) for sender, receiver, tag in ranks.routes if tag == Tag.MULTIPLIERS}
    assert shares == multipliers == {(1, 0), (2, 1), (3, 2)}


@pytest.mark.parametrize("flags", [{}, {"comm_rate": 0.5}, {"blocks": "auto"}])
def test_ranks_that_start_at_the_optimum_stay_there(flags):
    optimum = solve_first_order(PACKING.problem, Deadline(), tolerance=1e-10)
    agents = on_ranks(SimulatedRanks([1, 3], latency=2), iterations=40, **flags)
    agents.start_from(optimum.point, optimum.multipliers)
    agents.advance(40, Deadline())
    np.testing.assert_allclose(agents.primal(), optimum.point, atol=1e-5)
    np.testing.assert_allclose(agents.multipliers(), optimum.multipliers, atol=1e-6)


def test_the_rates_lose_their_share_of_messages_and_steps():
    ranks = SimulatedRanks([1])
    agents = on_ranks(ranks, comm_rate=0.25, comp_rate=0.5)
    agents.advance(2000, Deadline())
    assert agents.summary().messages == pytest.approx(2 * 0.25 * agents.ticks, rel=0.1)
    assert ranks.sessions[0].rank.primal.agents.computations[0] == pytest.approx(0.5 * agents.ticks, rel=0.1)


def test_default_blocks_hold_equal_work():
    rows = np.ones((50, 100))
    rows[2:, 10:] = 0
    blocks = default_blocks(make_model(np.ones(100), rows).matrix, AgentOptions(), 2)
    assert blocks.columns.tolist() == [0, 9, 100]


@pytest.mark.parametrize("rows", [[], [[0, 0]], [[1, 1]]])
def test_more_ranks_than_columns_and_rows(rows):
    problem = make_model([-1, -2], rows, row_upper=3, upper=2).problem
    agents = on_ranks(SimulatedRanks([1] * 5), problem)
    assert agents.converge(1e-6, 5000, Deadline())
    assert problem.objective(agents.primal()) == pytest.approx(highs_optimum(problem, integers=False), rel=1e-4)


def test_work_that_was_left_behind_cannot_disturb_the_next_model():
    ranks = SimulatedRanks([1, 1])
    earlier, late = on_ranks(ranks), on_ranks(ranks)
    earlier.advance(5, Deadline())
    earlier.close()
    assert_drains(ranks)
    current = on_ranks(ranks, chain(8))
    current.advance(5, Deadline())
    for stray, deadline in ((earlier, Deadline()), (late, Deadline.after(0))):
        stray.advance(5, deadline)
        stray.pause()
        stray.close()
    assert current.converge(1e-4, 5000, Deadline())


def test_the_engine_needs_a_job():
    with pytest.raises(InputError, match="--engine mpi"):
        on_ranks(None)
