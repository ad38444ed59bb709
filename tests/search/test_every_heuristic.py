"""What must hold for each heuristic of the registry, and so for a new one."""

import itertools
import os

import numpy as np
import pytest
from random_models import random_model
from searching import Search, facilities, knapsack, optimum, plants
from support import INFINITY, highs_optimum

from milpround_cli.search import tuning

SEEDS = range(int(os.environ.get("MILPROUND_SEEDS", 12)))
each_heuristic = pytest.mark.parametrize("name", Search(knapsack()).names())


def prepared(model, name, seed=0):
    """A search that has only gone as far as the heuristic needs. None if it never becomes ready."""
    search = Search(model, seed=seed)
    if name == "completion":
        return search if search.run("ejection_chains", units=0.01).point and search.is_ready(name) else None
    for step in ("rough_first_order", "simplex", "restarted_chains", "ejection_chains", "blind_dive"):
        if not search.is_ready(name) and (search.is_ready(step) or step in ("rough_first_order", "simplex")):
            search.run(step, units=1 if step in ("rough_first_order", "simplex") else 0.01)
    return search if search.is_ready(name) or name in tuning.STAGES["relaxation"] else None


@pytest.fixture(scope="module")
def odd_models():
    """With their optima. Some are infeasible or unbounded, or have no row or no cost."""
    models = [random_model(seed, mixed=seed % 4 > 1, decimals=seed % 8 > 3, open_ended=seed % 5 == 4) for seed in SEEDS]
    return [(model, highs_optimum(model.problem)) for model in models if model.is_integer.any()]


def test_no_heuristic_gives_up_while_a_better_point_is_left(odd_models):
    claims = 0
    for name in Search(knapsack()).names():
        for number, (model, best) in enumerate(odd_models):
            if (search := prepared(model, name)) and search.run(name, turns=2, units=0.2).is_exhausted:
                claims += 1
                if best is not None and best > -INFINITY:
                    expected = None if best == INFINITY else pytest.approx(model.sign * best, abs=1e-4)
                    assert search.objective == expected, (name, number)
    assert claims >= len(odd_models)


@each_heuristic
def test_a_seed_gives_the_same_feasible_points(name):
    model = knapsack(100) if name in ("core_dive", "fractional_polish") else plants()
    model = facilities() if name == "completion" else model
    searches = [prepared(model, name, seed=3) for _ in range(2)]
    if name.startswith("crossover"):
        searches = [Search(model, seed=3).run("simplex").run("guided_dive", turns=6, units=0.02) for _ in range(2)]
    first, second = (search.run(name, units=0.1) for search in searches)
    assert np.array_equal(first.points, second.points)
    assert np.array_equal(first.guide, second.guide)
    assert first.wrong_points == []


@each_heuristic
def test_an_endless_turn_ends_with_the_run(name):
    search = prepared(facilities(), name) or prepared(plants(), name) or prepared(knapsack(100), name)
    search.is_over = True
    search.run(name, units=1e6)
    assert not search.is_exhausted or search.objective == optimum(search.model)


def test_the_flags_know_every_task():
    named = {name for names in tuning.STAGES.values() for name in names}
    assert named - {"bound", *tuning.STAGES["structure"]} == set(Search(knapsack()).names()) - set(tuning.FAMILIES)
    steps = (*tuning.TO_THE_FIRST_POINT, *tuning.TO_THE_GUIDE, *tuning.FROM_THE_GUIDE, *tuning.LATER_OPENING)
    used = {
        *tuning.TURNS,
        *tuning.TURNS_IN_A_PART,
        *(step.name for step in steps),
        *itertools.chain(*tuning.EMPHASES),
    }
    assert used <= named | set(tuning.FAMILIES)
