"""Paths, trees and links. `size` counts the nodes, or those along one side of a grid."""

import itertools
from random import Random

import pulp
import pyomo.environ as pyomo
from pulp import lpSum

from benchmarks.applications.generators.writing import Variables, binaries, distances, variable, variables

Arc = tuple[int, int]


def _conserve(problem: pulp.LpProblem, flow: Variables, demands: dict[int, float]) -> None:
    """`flow` goes by arc."""
    sums = {node: [] for arc in flow for node in arc}
    for (tail, head), column in flow.items():
        sums[head].append(column)
        sums[tail].append(-column)
    for node, terms in sums.items():
        problem += lpSum(terms) == demands.get(node, 0)


def _sparse_edges(size: int, random: Random) -> dict[Arc, int]:
    """A ring, and an edge from each node to its nearest ones."""
    lengths = distances(random, size)
    near = {
        (i, j)
        for i in range(size)
        for j in sorted(set(range(size)) - {i}, key=lambda j: lengths[i, j])[: 2 + size // 8]
    }
    edges = {(min(arc), max(arc)) for arc in near | {(i, (i + 1) % size) for i in range(size)}}
    return {edge: lengths[edge] for edge in sorted(edges)}


def trees(size: int, random: Random) -> pulp.LpProblem:
    """Steiner trees on two layers of a grid. No two share a node, and each terminal has a flow from its root."""
    problem, spots = pulp.LpProblem("trees"), list(itertools.product(range(size), range(size), range(2)))
    steps = ((0, 0, 1), (0, 1, 0), (1, 0, 0))
    number = {spot: place for place, spot in enumerate(spots)}
    pairs = ((spot, tuple(map(sum, zip(spot, step, strict=True)))) for spot in spots for step in steps)
    arcs = [
        arc for one, other in pairs if other in number for arc in itertools.permutations((number[one], number[other]))
    ]
    nets = range(max(2, size // 2))
    pins = random.sample([number[spot] for spot in spots if spot[2] == 0], 3 * len(nets))
    lays, entering = [binaries(problem, f"lays_{net}", arcs) for net in nets], {node: [] for node in number.values()}
    for net in nets:
        root, *terminals = pins[3 * net : 3 * net + 3]
        for terminal in terminals:
            flow = binaries(problem, f"flow_{terminal}", arcs)
            _conserve(problem, flow, {root: -1, terminal: 1})
            for arc in arcs:
                problem += flow[arc] <= lays[net][arc]
        for arc in arcs:
            entering[arc[1]].append(lays[net][arc])
    for node, columns in entering.items():
        problem += lpSum(columns) <= (node not in pins[::3]), f"alone_{node}"
    problem += lpSum(column for own in lays for column in own.values())
    return problem


def fixed_charges(size: int, random: Random) -> pulp.LpProblem:
    """Links with a price and a capacity, for commodities that may be split. A budget limits how many are built."""
    problem, edges = pulp.LpProblem("fixed_charges"), _sparse_edges(size, random)
    arcs = [*edges, *((j, i) for i, j in edges)]
    build, flows = binaries(problem, "build", edges), [variables(problem, f"flow_{k}", arcs) for k in range(2 * size)]
    for flow in flows:
        (source, target), amount = random.sample(range(size), 2), random.randint(5, 25)
        _conserve(problem, flow, {source: -amount, target: amount})
    for i, j in edges:
        problem += lpSum(flow[i, j] + flow[j, i] for flow in flows) <= random.randint(100, 250) * build[i, j]
    problem += lpSum(build.values()) <= 1.4 * size, "links"
    carried = (length * (flow[i, j] + flow[j, i]) for (i, j), length in edges.items() for flow in flows)
    problem += 60 * lpSum(length * build[edge] for edge, length in edges.items()) + lpSum(carried)
    return problem


def congestion(size: int, random: Random) -> pulp.LpProblem:
    """Two links out of each node and two into it, so that the busiest carries least."""
    problem, arcs = pulp.LpProblem("congestion"), list(itertools.permutations(range(size), 2))
    link, busiest = binaries(problem, "link", arcs), variable(problem, "busiest")
    flows = [variables(problem, f"flow_{source}", arcs) for source in range(size)]
    for node, flow in enumerate(flows):
        problem += lpSum(link[arc] for arc in arcs if arc[0] == node) == 2
        problem += lpSum(link[arc] for arc in arcs if arc[1] == node) == 2
        demands = {other: random.choice((0, random.randint(10, 90))) + 1 for other in range(size) if other != node}
        _conserve(problem, flow, {**demands, node: -sum(demands.values())})
        for arc in arcs:
            problem += flow[arc] <= 100 * size * link[arc]
    for arc in arcs:
        problem += lpSum(flow[arc] for flow in flows) <= busiest
    problem += busiest
    return problem


def switching(size: int, random: Random) -> pyomo.ConcreteModel:
    """A power grid with a DC flow, whose lines may be switched off."""
    lines, buses, model = _sparse_edges(size, random), range(size), pyomo.ConcreteModel()
    limits = {line: random.uniform(0.5, 2) for line in lines}
    model.on, model.flow = pyomo.Var(list(lines), within=pyomo.Binary), pyomo.Var(list(lines))
    model.angle = pyomo.Var(buses, bounds=(-0.6, 0.6))
    model.power = pyomo.Var(buses, bounds=lambda _, bus: (0, 1.0 if bus % 8 else 20.0))
    prices = [random.uniform(60, 100) if bus % 8 else random.uniform(10, 20) for bus in buses]
    model.cost = pyomo.Objective(expr=sum(prices[bus] * model.power[bus] for bus in buses))
    model.rules = rules = pyomo.ConstraintList()
    for (i, j), length in lines.items():
        susceptance, on, flow = 5000 / (length + 50), model.on[i, j], model.flow[i, j]
        for sign in (1, -1):
            rules.add(sign * flow <= limits[i, j] * on)
            rules.add(sign * (flow - susceptance * (model.angle[i] - model.angle[j])) <= 1.2 * susceptance * (1 - on))
    for bus in buses:
        inflow = sum(model.flow[line] * (1 if line[1] == bus else -1) for line in lines if bus in line)
        rules.add(model.power[bus] + inflow == round(random.uniform(0.5, 1), 2))
    return model
