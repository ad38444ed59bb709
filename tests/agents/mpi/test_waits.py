"""Held-back messages and silent ranks, on a clock that the test sets."""

import numpy as np
import pytest
from simulated_ranks import Request

from milpround_cli.agents.mpi.link import DelayLine, Link
from milpround_cli.agents.mpi.silence import GIVE_UP_SECONDS, Silence, named


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def wait(silence, clock, seconds):
    for _ in range(round(10 * seconds)):
        clock.now += 0.1
        silence.watch()


def test_messages_leave_in_order_after_the_latency_with_the_values_that_they_had():
    class Network:
        Irecv = None

        def Isend(self, buffer, rank, tag):
            sent.append((rank, buffer[0]))
            return Request(lambda: True)

    sent, clock, values, link = [], Clock(), np.ones(2), Link(Network(), 0, 5)
    link.held = DelayLine(5, clock)
    for clock.now, rank in ((0, 1), (2, 1), (3, 0)):
        values[0] = clock.now
        assert link.Isend(values, rank, 7).Test()
    assert (link.release(), sent, link.held.time_left()) == (False, [(0, 3)], 2)
    clock.now = 5
    assert (link.release(), sent[1:]) == (False, [(1, 0)])
    clock.now = 7
    assert (link.release(), sent[1:]) == (True, [(1, 0), (1, 2)])
    assert link.sent_bytes == {7: 32}


def test_only_the_rank_that_takes_no_orders_is_blamed_and_only_while_it_does_not():
    clock, asleep = Clock(), {2}
    silence = Silence(4, lambda rank: Request(lambda: rank not in asleep), clock)
    silence.begin_wait()
    wait(silence, clock, 1)
    assert silence.stall(0) is None
    wait(silence, clock, 2.7)
    assert silence.stall(0) == ("rank 2 did not answer for 3 s, so the agents ended with their best point", False)
    wait(silence, clock, GIVE_UP_SECONDS)
    assert silence.stall(0).is_final
    assert silence.stall(1e8) is None
    asleep.clear()
    silence.watch()
    assert silence.stall(0) is None


@pytest.mark.parametrize(("asleep", "blamed"), [({0, 1}, 1), ({0}, 0)])
def test_rank_0_is_blamed_only_if_no_other_is_silent(asleep, blamed):
    clock = Clock()
    silence = Silence(2, lambda rank: Request(lambda: rank not in asleep), clock)
    silence.begin_wait()
    wait(silence, clock, 3)
    assert silence.stall(0).message.startswith(f"rank {blamed} did not answer")


def test_a_suspended_job_blames_nobody():
    clock = Clock()
    silence = Silence(2, lambda rank: Request(lambda: False), clock)
    silence.begin_wait()
    wait(silence, clock, 0.7)
    clock.now += 3600
    silence.watch()
    assert silence.stall(0) is None


def test_many_ranks_are_named_briefly():
    assert [named([3]), named([2, 1]), named(range(9))] == ["rank 3", "ranks 1, 2", "ranks 0, 1, 2, 3, 4 and 4 more"]
