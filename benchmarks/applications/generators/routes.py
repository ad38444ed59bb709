"""Tours and routes. Node 0 is the depot, and `size` counts the nodes."""

from random import Random

import pulp
import pyomo.environ as pyomo
from pulp import lpSum

from benchmarks.applications.generators.writing import Variables, binaries, distances, variables


def _arcs(size: int, random: Random, is_tour: bool, has_rules: bool) -> tuple[pulp.LpProblem, Variables]:
    """The rules close some arcs, and set a budget for tolls on the short ones."""
    problem, lengths = pulp.LpProblem("routes"), distances(random, size)
    go = binaries(problem, "go", lengths)
    problem += lpSum(lengths[arc] * go[arc] for arc in go)
    for i in range(0 if is_tour else 1, size):
        problem += lpSum(go[i, j] for j in range(size) if j != i) == 1, f"leave_{i}"
        problem += lpSum(go[j, i] for j in range(size) if j != i) == 1, f"enter_{i}"
    if has_rules:
        inner = [arc for arc in go if 0 not in arc]
        problem += lpSum(go[arc] for arc in random.sample(inner, len(inner) // 10)) == 0, "closed"
        tolls = {arc: random.randint(1, 9) for arc in inner if lengths[arc] < 400 and random.random() < 0.5}
        problem += lpSum(toll * go[arc] for arc, toll in tolls.items()) <= 0.7 * size, "tolls"
    return problem, go


def tour(size: int, random: Random, *, is_lifted: bool = False, has_rules: bool = False) -> pulp.LpProblem:
    """Miller, Tucker and Zemlin's rows, or Desrochers and Laporte's lifting of them."""
    problem, go = _arcs(size, random, True, has_rules)
    rank = variables(problem, "rank", range(1, size), 1, size - 1, "Integer" if is_lifted else "Continuous")
    for i, j in go:
        if i and j:
            lifting = (size - 3) * go[j, i] if is_lifted else 0
            problem += rank[i] - rank[j] + (size - 1) * go[i, j] + lifting <= size - 2, f"grows_{i}_{j}"
    for i in rank if is_lifted else ():
        problem += rank[i] >= 2 - go[0, i] + (size - 3) * go[i, 0], f"not_before_{i}"
    return problem


def capacities(size: int, random: Random, *, has_flow: bool = False, has_rules: bool = False) -> pulp.LpProblem:
    """With a load at each customer, or a flow on each arc. The rules also limit the fleet."""
    problem, go = _arcs(size, random, False, has_rules)
    demands, capacity = {i: random.randint(1, 30) for i in range(1, size)}, min(10 * size, 150)
    if has_flow:
        flow = variables(problem, "flow", [(i, j) for i, j in go if j])
        for i, j in flow:
            problem += flow[i, j] <= (capacity - demands.get(i, 0)) * go[i, j], f"carries_{i}_{j}"
        for i, demand in demands.items():
            into, out = lpSum(flow[j, i] for j in range(size) if j != i), lpSum(flow[i, j] for j in demands if j != i)
            problem += into - out == demand, f"delivers_{i}"
    else:
        load = variables(problem, "load", demands, 0, capacity)
        for i in demands:
            load[i].lowBound = demands[i]
        for i, j in go:
            if i and j:
                problem += load[j] >= load[i] + demands[j] - capacity * (1 - go[i, j]), f"grows_{i}_{j}"
    if has_rules:
        problem += lpSum(go[0, i] for i in demands) <= sum(demands.values()) // (0.96 * capacity) + 1, "fleet"
    return problem


def time_windows(size: int, random: Random) -> pyomo.ConcreteModel:
    """Times and loads with a loose big M, and flow balance in place of the rows for entering."""
    lengths, customers, model = distances(random, size), range(1, size), pyomo.ConcreteModel()
    opens = {i: lengths[0, i] + random.randint(0, 2500) for i in customers}
    demands = {i: random.randint(1, 30) for i in customers}
    model.go = pyomo.Var(list(lengths), within=pyomo.Binary)
    model.time = pyomo.Var(range(size), bounds=lambda _, i: (opens[i], opens[i] + 500) if i else (0, 0))
    model.aboard = pyomo.Var(customers, bounds=(0, 200))
    model.cost = pyomo.Objective(expr=sum(length * model.go[arc] for arc, length in lengths.items()))
    model.rules = rules = pyomo.ConstraintList()
    for i in range(size):
        out, into = ([model.go[arc] for arc in lengths if arc[end] == i] for end in (0, 1))
        rules.add(sum(out) == sum(into))
        if i:
            rules.add(sum(out) == 1)
            rules.add(model.aboard[i] <= 200 - demands[i])
    for (i, j), length in lengths.items():
        if j:
            rules.add(model.time[j] >= model.time[i] + length + (30 if i else 0) - 1e5 * (1 - model.go[i, j]))
        if i and j:
            rules.add(model.aboard[j] <= model.aboard[i] - demands[j] + 1e5 * (1 - model.go[i, j]))
    return model


def vehicles(size: int, random: Random, *, has_visits: bool = False) -> pyomo.ConcreteModel:
    """Arcs by vehicle, each with its own capacity. With visits, each also has its own ranks and a fixed cost."""
    lengths, customers, model = distances(random, size), range(1, size), pyomo.ConcreteModel()
    demands, fleet = {i: random.randint(1, 30) for i in customers}, range(2 + size // 15)
    model.go = pyomo.Var(list(lengths), fleet, within=pyomo.Binary)
    model.rank = pyomo.Var(customers, fleet if has_visits else [0], bounds=(1, size))
    model.rules = rules = pyomo.ConstraintList()
    cost = sum(length * model.go[i, j, k] for (i, j), length in lengths.items() for k in fleet)
    leaves = {(i, k): sum(model.go[i, j, k] for j in range(size) if j != i) for i in range(size) for k in fleet}
    served = leaves
    if has_visits:
        model.visits = served = pyomo.Var(range(size), fleet, within=pyomo.Binary)
        cost += sum((200 + 50 * k) * model.visits[0, k] for k in fleet)
    for i, k in leaves:
        rules.add(sum(model.go[j, i, k] for j in range(size) if j != i) == served[i, k])
        if has_visits:
            rules.add(leaves[i, k] == served[i, k])
    for i in customers:
        rules.add(sum(served[i, k] for k in fleet) == 1)
    for k in fleet:
        rules.add(leaves[0, k] <= 1)
        capacity = 30 + round(sum(demands.values()) / len(fleet) * (0.9 + 0.3 * k / len(fleet)))
        rules.add(sum(demands[i] * served[i, k] for i in customers) <= capacity)
    for i, j in ((i, j) for i, j in lengths if i and j):
        for k in fleet if has_visits else [0]:
            used = model.go[i, j, k] if has_visits else sum(model.go[i, j, own] for own in fleet)
            rules.add(model.rank[i, k] - model.rank[j, k] + size * used <= size - 1)
    model.cost = pyomo.Objective(expr=cost)
    return model


def prizes(size: int, random: Random) -> pulp.LpProblem:
    """Orienteering: collect the most within a limit on the length."""
    problem, lengths = pulp.LpProblem("prizes", pulp.LpMaximize), distances(random, size)
    go, visit = binaries(problem, "go", lengths), binaries(problem, "visit", range(1, size))
    rank = variables(problem, "rank", range(size), 0, size)
    problem += lpSum(random.randint(1, 100) * visit[i] for i in visit)
    for i in range(size):
        problem += lpSum(go[i, j] for j in range(size) if j != i) == visit.get(i, 1), f"leave_{i}"
        problem += lpSum(go[j, i] for j in range(size) if j != i) == visit.get(i, 1), f"enter_{i}"
    for i, j in go:
        if j:
            problem += rank[j] >= rank[i] + 1 - (size + 1) * (1 - go[i, j]), f"grows_{i}_{j}"
    problem += lpSum(lengths[arc] * go[arc] for arc in go) <= 1000 + 300 * size**0.5, "length"
    return problem
