from collections import Counter

import numpy as np
import pytest
from searching import knapsack, new_clock

from milpround_cli.search import tuning
from milpround_cli.search.schedule.clock import WORK_PER_SECOND
from milpround_cli.search.schedule.portfolio import Heuristic, Member, Portfolio
from milpround_cli.search.tuning import Turn
from milpround_cli.search.workspace import Workspace


def shares(turns, gains=None, has_point=True, waits=()):
    """Each member's share of 1000 turns' time. Those in `gains` always improve, and those in `waits` join halfway."""
    problem, seconds, taken, gains = knapsack().problem, Counter(), [], gains or {}
    workspace = Workspace(problem, lambda point: True, new_clock(problem), 0)
    if has_point:
        workspace.point, workspace.objective = np.zeros(problem.column_count), 1000.0

    def heuristic(name):
        def run(budget):
            seconds[name] += turns[name].units
            workspace.clock.charge(turns[name].units * WORK_PER_SECOND / 100)
            workspace.objective *= 1 - gains.get(name, 0)

        return Heuristic(run, lambda: name not in waits or len(taken) >= 500)

    portfolio = Portfolio(workspace, [Member(heuristic(name), turn) for name, turn in turns.items()])
    while len(taken) < 1000:
        taken.append(portfolio.run(workspace.clock.budget(1)))
    return {name: seconds[name] / seconds.total() for name in turns}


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
