from collections import Counter

import numpy as np
import pytest
from searching import knapsack, new_clock

from milpround_cli.search import tuning
from milpround_cli.search.schedule.clock import WORK_PER_SECOND
from milpround_cli.search.schedule.scheduler import Claim, Scheduler, Task
from milpround_cli.search.tuning import Turn
from milpround_cli.search.workspace import Workspace


def shares(turns, gains=None, has_point=True, waits=(), claims=None):
    """Each member's share of 1000 turns' time. Those in `gains` always improve, and those in `waits` join halfway."""
    problem, seconds, taken, gains = knapsack().problem, Counter(), [], gains or {}
    claims = claims or {}
    workspace = Workspace(problem, lambda point: True, new_clock(problem), 0)
    if has_point:
        workspace.point, workspace.objective = np.zeros(problem.column_count), 1000.0

    def heuristic(name):
        def run(budget):
            length = min(budget.left(), 0.01) if name in claims else turns[name].units / 100
            seconds[name] += length
            taken.append(name)
            workspace.clock.charge(length * WORK_PER_SECOND)
            workspace.objective *= 1 - gains.get(name, 0)

        claim = (lambda: claims[name]) if name in claims else None
        return Task(run, lambda: name not in waits or len(taken) >= 500, turns.get(name, tuning.NO_TURN), claim)

    tasks = map(heuristic, [*turns, *claims])
    Scheduler(workspace.clock, tasks, lambda: workspace.objective).run_until(lambda: len(taken) >= 1000)
    return {name: seconds[name] / seconds.total() for name in [*turns, *claims]}


def test_time_follows_the_shares_however_long_the_turns_are():
    turns = {"short": Turn(0.2, 3, 1), "long": Turn(1.0, 1, 3)}
    assert shares(turns, has_point=False)["short"] == pytest.approx(0.75, abs=0.05)
    assert shares(turns)["short"] == pytest.approx(0.25, abs=0.05)


def test_a_winner_gets_most_of_the_time_and_a_loser_is_not_starved():
    found = shares({"winner": Turn(1, 1, 1), "loser": Turn(1, 1, 1)}, gains={"winner": 0.01})
    assert 0 < found["loser"] <= 1.2 * Turn(1, 1, 1).least_favour / tuning.MOST_FAVOUR


def test_small_gains_leave_more_time_to_the_others():
    turns = {"winner": Turn(1, 1, 1), "loser": Turn(1, 1, 1)}
    assert shares(turns, gains={"winner": 1e-4})["loser"] > 3 * shares(turns, gains={"winner": 0.01})["loser"]


def test_a_share_of_zero_gets_no_turn():
    assert shares({"pump": Turn(1, 1, 0), "polish": Turn(1, 0, 1)}) == {"pump": 0, "polish": 1}


def test_one_that_had_to_wait_has_saved_up_nothing():
    found = shares({"early": Turn(1, 1, 1), "late": Turn(1, 1, 1)}, has_point=False, waits=["late"])
    assert found["late"] == pytest.approx(0.25, abs=0.05)


def test_a_claim_is_met_though_it_gains_nothing_and_a_heuristic_does():
    found = shares({"winner": Turn(1, 1, 1)}, gains={"winner": 0.01}, claims={"lp": Claim(0.3), "tree": Claim(0.1)})
    assert found == pytest.approx({"winner": 0.6, "lp": 0.3, "tree": 0.1}, abs=0.03)


def test_claims_leave_the_heuristics_some_time():
    found = shares({"dive": Turn(1, 1, 1)}, claims={"lp": Claim(0.8), "tree": Claim(0.8)})
    assert found["dive"] == pytest.approx(1 - tuning.MOST_CLAIMED, abs=0.03)


def test_without_a_heuristic_the_claims_share_all_of_the_time():
    assert shares({}, claims={"lp": Claim(0.03), "tree": Claim(0.01)})["lp"] == pytest.approx(0.75, abs=0.03)


def test_a_claim_waits_until_it_has_earned_its_least_turn():
    assert shares({"dive": Turn(1, 1, 1)}, claims={"lp": Claim(0.1, least_seconds=100)})["lp"] == 0
