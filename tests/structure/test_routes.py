from random import Random

import numpy as np
import pytest
from structured import generated, recognised

from benchmarks.applications.changes import disguised
from benchmarks.applications.generators.writing import distances


@pytest.mark.parametrize("name", ["tour", "tour_lifted", "routing", "routing_windows"])
def test_the_arcs_have_the_lengths_that_were_written(name):
    problem, found = recognised(disguised(generated(name, 9), 0))
    (arcs,), lengths = found["routes"].graph.arcs, distances(Random(0), 9)
    written = sorted(sorted(length for (tail, _), length in lengths.items() if tail == node) for node in range(9))
    assert sorted(sorted(problem.cost[row[row >= 0]].round().tolist()) for row in arcs) == written
    assert sorted(problem.cost[arcs[0, 1:]].round()) == sorted(lengths[0, node] for node in range(1, 9))


@pytest.mark.parametrize("name", ["routing_vehicles", "routing_visits"])
def test_each_vehicle_is_a_layer_with_one_route(name):
    graph = recognised(generated(name, 16))[1]["routes"].graph
    assert graph.arcs.shape == (3, 16, 16)
    assert graph.fleet.tolist() == [1, 1, 1]
    assert graph.is_required[1:].all()


def test_visits_for_a_prize_are_optional():
    graph = recognised(generated("prizes"))[1]["routes"].graph
    assert not graph.is_required[1:].any()
    assert (graph.visits[0, 1:] >= 0).all()


def test_a_time_has_windows_and_a_load_only_a_sum():
    resources = recognised(generated("routing_windows", 12))[1]["routes"].resources
    assert sorted(one.is_additive for one in resources) == [False, True]


def test_closed_arcs_and_the_fleet_are_read_and_the_tolls_are_left():
    routes = recognised(generated("routing_flow_rules", 21))[1]["routes"]
    assert np.count_nonzero(routes.graph.arcs < 0) == 21 + 20 * 19 // 10
    assert routes.graph.fleet[0] < 5
    assert np.count_nonzero(~routes.rows) == 1
