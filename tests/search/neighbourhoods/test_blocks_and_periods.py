from dataclasses import replace

import numpy as np
import pytest
from searching import Search, each_subsolver, knapsack, one_step, plants
from support import INFINITY

UNITS, PERIODS = 20, 24


def switched_on(rule):
    """Which units and periods one turn changes, in a plant that is paid to run and may stand still."""
    model = plants(UNITS, PERIODS)
    demand = np.isfinite(model.row_lower)
    rows = {"row_lower": np.full(len(demand), -INFINITY), "row_upper": np.where(demand, 1000.0, model.row_upper)}
    search = Search(replace(model, maximize=True, **rows), np.zeros(UNITS * PERIODS)).run(
        rule, units=one_step(rule.rpartition("_")[2])
    )
    return np.reshape(search.point, (UNITS, PERIODS)) == 1


@each_subsolver("blocks")
def test_blocks_frees_some_units_for_the_whole_time(solver):
    runs = switched_on(f"blocks_{solver}").sum(axis=1)
    assert (runs >= PERIODS / 3).sum() >= 2
    assert (runs == 0).sum() >= UNITS / 2


@each_subsolver("periods")
def test_periods_frees_many_units_for_some_of_the_time(solver):
    is_on = switched_on(f"periods_{solver}")
    assert is_on.any(axis=1).sum() > UNITS / 2
    assert not is_on.any(axis=0).all()


@pytest.mark.parametrize("name", ["blocks_tree", "periods_tree"])
def test_both_need_blocks(name):
    assert not Search(knapsack(), np.zeros(30)).is_ready(name)
