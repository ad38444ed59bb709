import itertools
from random import Random

import numpy as np
import pyomo.environ as pyomo
from structured import generated, read_written, recognised

from benchmarks.applications.changes import disguised
from benchmarks.applications.generators import networks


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


def test_a_line_to_a_dead_end_is_a_switch_although_its_flow_is_fixed():
    grid = networks.switching(8, Random(0))
    grid.spur = pyomo.Var(range(3), within=pyomo.Binary)
    grid.spur_flow, grid.spur_angle = pyomo.Var(range(3), bounds=(0, 0)), pyomo.Var(range(3), bounds=(-0.6, 0.6))
    for bus, sign in itertools.product(range(3), (1, -1)):
        law = grid.spur_flow[bus] - 10 * (grid.angle[bus] - grid.spur_angle[bus])
        grid.rules.add(sign * law <= 12 * (1 - grid.spur[bus]))
    for bus in range(3):
        grid.rules.add(grid.spur[bus] + next(iter(grid.on.values())) >= 1)
    problem, structures = recognised(disguised(read_written(grid), 0))
    assert problem.is_integer.sum() == len(grid.on) + 3
    assert structures["switches"].on_values[problem.is_integer].all()
