import itertools

import numpy as np
import pytest
from searching import Search, assignment, facilities, optimum, pigeonholes
from support import make_model


def tour(cities=7, seed=0):
    """A path through layers of cities that visits each city once. A column is a step from one layer to the next."""
    steps = [(layer, *pair) for layer in range(cities) for pair in itertools.permutations(range(cities), 2)]
    layer, origin, goal = np.array(steps).T
    flows = [
        ((layer == place) & (goal == city)) * 1 - ((layer == (place + 1) % cities) & (origin == city))
        for place in range(cities)
        for city in range(cities)
    ]
    visits, sides = [goal == city for city in range(cities)], [0] * len(flows) + [1] * cities
    distances = np.random.default_rng(seed).integers(1, 50, (cities, cities))
    return make_model(distances[origin, goal], [*flows, *visits], sides, sides)


def test_it_follows_a_path_to_its_end_without_a_guide():
    search = Search(tour()).run("row_dive")
    assert sum(search.points[0]) == 7
    assert search.wrong_points == []


def test_it_takes_the_columns_that_the_guide_prefers():
    model = assignment(12)
    assert model.cost @ Search(model).run("simplex").run("row_dive").points[0] == optimum(model)


def test_an_lp_completes_the_continuous_columns():
    search = Search(facilities()).run("simplex").run("row_dive", turns=5, units=0.2)
    assert search.objective == pytest.approx(optimum(facilities()).expected, rel=0.1)
    assert search.wrong_points == []


def test_it_runs_dry_only_where_there_is_no_point():
    assert Search(pigeonholes(5, 4)).run("row_dive").is_exhausted
    assert not Search(pigeonholes(5, 5)).run("row_dive", turns=6, units=0.1).is_exhausted
