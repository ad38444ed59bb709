"""One value of many for each item, sites, and covers. `size` counts the items, customers or rows."""

import itertools
from random import Random

import pulp
import pyomo.environ as pyomo
from pulp import lpSum

from benchmarks.applications.generators.writing import binaries, distances, variables


def colouring(size: int, random: Random) -> pulp.LpProblem:
    """The colours are used in order."""
    problem, colours = pulp.LpProblem("colouring"), range(4 + size // 4)
    has, used = binaries(problem, "has", itertools.product(range(size), colours)), binaries(problem, "used", colours)
    problem += lpSum(used.values())
    for node in range(size):
        problem += lpSum(has[node, c] for c in colours) == 1
        for c in colours:
            problem += has[node, c] <= used[c]
    for one, other in itertools.combinations(range(size), 2):
        for c in colours if random.random() < 0.4 else ():
            problem += has[one, c] + has[other, c] <= 1
    for c in colours[1:]:
        problem += used[c] <= used[c - 1]
    return problem


def bin_packing(size: int, random: Random) -> pyomo.ConcreteModel:
    """By weight and by volume, with a few items that must not meet."""
    items, bins, model = range(size), range(2 + size // 2), pyomo.ConcreteModel()
    model.put, model.used = pyomo.Var(items, bins, within=pyomo.Binary), pyomo.Var(bins, within=pyomo.Binary)
    model.cost = pyomo.Objective(expr=sum(model.used.values()))
    model.rules = rules = pyomo.ConstraintList()
    for i in items:
        rules.add(sum(model.put[i, b] for b in bins) == 1)
    for sizes in ([random.randint(15, 50) for _ in items] for _ in range(2)):
        for b in bins:
            rules.add(sum(sizes[i] * model.put[i, b] for i in items) <= 100 * model.used[b])
    for i, b in itertools.product(items[1::5], bins):
        rules.add(model.put[i, b] + model.put[i - 1, b] <= 1)
    return model


def sites(size: int, random: Random, *, is_median: bool = False) -> pulp.LpProblem:
    """Warehouses with capacities that ship amounts; or a given number of medians, each customer at one."""
    problem, count = pulp.LpProblem("sites"), 3 + size // (2 if is_median else 8)
    lengths, demands = distances(random, count + size), [random.randint(5, 35) for _ in range(size)]
    pairs, opens = list(itertools.product(range(count), range(size))), binaries(problem, "open", range(count))
    ships = binaries(problem, "serves", pairs) if is_median else variables(problem, "ships", pairs)
    for j, demand in enumerate(demands):
        served = lpSum(ships[i, j] for i in opens)
        problem += served == 1 if is_median else served >= demand
    for i in opens:
        if not is_median:
            capacity = random.randint(3, 9) * sum(demands) // (count + 5)
            problem += lpSum(ships[i, j] for j in range(size)) <= capacity * opens[i]
        for j in range(size if is_median else 0):
            problem += ships[i, j] <= opens[i]
    if is_median:
        problem += lpSum(opens.values()) == 2 + count // 8, "medians"
    fixed = 0 if is_median else lpSum(random.randint(15_000, 40_000) * opens[i] for i in opens)
    problem += fixed + lpSum(lengths[i, count + j] * ships[i, j] for i, j in pairs)
    return problem


def covering(size: int, random: Random) -> pulp.LpProblem:
    """With a limit on how many columns are taken."""
    problem = pulp.LpProblem("covering")
    take = binaries(problem, "take", range(4 * size))
    problem += lpSum(random.randint(10, 30) * column for column in take.values())
    for _ in range(size):
        problem += lpSum(random.sample(list(take.values()), 8 + size // 16)) >= 1
    problem += lpSum(take.values()) <= 3 * size**0.5, "few"
    return problem


def assignment(size: int, random: Random) -> pyomo.ConcreteModel:
    """Tasks go to workers, who are paid overtime, and the heaviest load has a price too."""
    tasks, workers, model = range(size), range(3 + size // 12), pyomo.ConcreteModel()
    hours = {key: random.randint(5, 40) for key in itertools.product(tasks, workers)}
    model.does = pyomo.Var(tasks, workers, within=pyomo.Binary)
    model.work, model.overtime = (pyomo.Var(workers, within=pyomo.NonNegativeReals) for _ in range(2))
    model.heaviest = pyomo.Var()
    wages = sum((50 - time + random.randint(-8, 8)) * model.does[key] for key, time in hours.items())
    model.cost = pyomo.Objective(expr=wages + 3 * sum(model.overtime.values()) + 5 * model.heaviest)
    model.rules = rules = pyomo.ConstraintList()
    for task in tasks:
        rules.add(sum(model.does[task, w] for w in workers) == 1)
    for w in workers:
        rules.add(model.work[w] == sum(hours[task, w] * model.does[task, w] for task in tasks))
        rules.add(model.overtime[w] >= model.work[w] - 16 * size / len(workers))
        rules.add(model.heaviest >= model.work[w])
    return model
