import numpy as np
from structured import generated, recognised

from benchmarks.applications.changes import disguised


def found(name, size):
    return recognised(disguised(generated(name, size), 0))[1]


def test_each_terminal_of_a_tree_is_a_commodity():
    paths = found("trees", 4)["paths"]
    assert len(paths.sources) == 4
    assert paths.demands[paths.demands > 0].tolist() == [1] * 4
    assert np.array_equal(paths.commodities[paths.tails], paths.commodities[paths.heads])


def test_a_link_has_one_gate_for_all_commodities():
    design = found("congestion", 5)["network_design"]
    assert len(design.paths.sources) == 5
    assert len(set(zip(design.links, design.gates, strict=True))) == len(set(design.gates)) == 20


def test_a_switch_is_on_at_one():
    problem, structures = recognised(generated("switching", 8))
    switches = structures["switches"]
    assert switches.on_values[problem.is_integer].all()
    assert switches.rows.sum() == 2 * problem.is_integer.sum()
