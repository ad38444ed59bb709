"""Blocks that a few rows couple: people, items and power plants. `size` counts the blocks."""

import itertools
import math
from random import Random

import pulp
import pyomo.environ as pyomo
from pulp import lpSum

from benchmarks.applications.generators.writing import binaries, variable, variables


def roster(size: int, random: Random, *, has_rules: bool = False) -> pulp.LpProblem:
    """Soft cover, and hard rules for each person. The further rules keep pairs apart, and make lone days off soft."""
    problem, days, shifts = pulp.LpProblem("roster"), range(7 if size < 8 else 28), range(2 + size // 16)
    works = binaries(problem, "works", itertools.product(range(size), days, shifts))
    under, over = (variables(problem, name, itertools.product(days, shifts)) for name in ("under", "over"))
    costs = [random.randint(-3, 3) * column for column in works.values() if random.random() < 0.1]
    minutes = [480 + 120 * (s == shifts[-1]) for s in shifts]
    for p in range(size):
        on, longest = [lpSum(works[p, d, s] for s in shifts) for d in days], random.choice((4, 5, 6))
        total = lpSum(minutes[s] * works[p, d, s] for d in days for s in shifts)
        most = len(days) * random.choice((200, 280, 280))
        problem += total <= most
        problem += total >= most - 600
        problem += lpSum(works[p, d, shifts[-1]] for d in days) <= random.randint(0, len(days) // 3)
        problem += on[random.choice(days)] == 0
        weekends = binaries(problem, f"weekend_{p}", days[5::7])
        problem += lpSum(weekends.values()) <= (len(weekends) + 1) // 2
        for d in days:
            problem += on[d] <= 1
            if d in weekends:
                problem += on[d] + on[d + 1] <= 2 * weekends[d]
            if d + longest in days:
                problem += lpSum(on[d : d + longest + 1]) <= longest
            for s in shifts[1:] if d + 1 in days else ():
                problem += works[p, d, s] + lpSum(works[p, d + 1, earlier] for earlier in range(s)) <= 1
            if d + 2 in days:
                lone = variable(problem, f"lone_{p}_{d}") if has_rules else 0
                costs.append(30 * lone)
                problem += on[d] - on[d + 1] + on[d + 2] >= 0
                problem += on[d] - on[d + 1] + on[d + 2] <= 1 + lone
    for d, s in under:
        wanted = round(size * random.uniform(0.4, 0.7) / len(shifts))
        problem += lpSum(works[p, d, s] for p in range(size)) + under[d, s] - over[d, s] == wanted, f"cover_{d}_{s}"
        for p in range(0, size - 1 if has_rules else 0, 6):
            problem += works[p, d, s] + works[p + 1, d, s] <= 1, f"apart_{p}_{d}_{s}"
    problem += lpSum(costs) + 100 * lpSum(under.values()) + lpSum(over.values()) + 10 * size
    return problem


def lot_sizing(size: int, random: Random) -> pyomo.ConcreteModel:
    """Items with setup costs and times, on one machine with little capacity to spare."""
    items, periods, model = range(size), range(6 if size < 8 else 24), pyomo.ConcreteModel()
    demands = {
        (i, t): random.randint(20, 180) * (random.random() < min(1, 0.4 + t / 6)) for i in items for t in periods
    }
    setup_times, setup_costs = [random.randint(10, 50) for _ in items], [random.randint(200, 1800) for _ in items]
    capacity = 1.04 * (100 * size + 0.4 * sum(setup_times)) + 100
    model.make, model.stock = (pyomo.Var(items, periods, within=pyomo.NonNegativeReals) for _ in range(2))
    model.setup = pyomo.Var(items, periods, within=pyomo.Binary)
    holding = [random.randint(1, 5) for _ in items]
    costs = (setup_costs[i] * model.setup[i, t] + holding[i] * model.stock[i, t] for i, t in demands)
    model.cost = pyomo.Objective(expr=sum(costs))
    model.rules = rules = pyomo.ConstraintList()
    for (i, t), demand in demands.items():
        rules.add((model.stock[i, t - 1] if t else 0) + model.make[i, t] == demand + model.stock[i, t])
        rules.add(model.make[i, t] <= sum(demands[i, later] for later in periods[t:]) * model.setup[i, t])
    for t in periods:
        rules.add(sum(model.make[i, t] + setup_times[i] * model.setup[i, t] for i in items) <= capacity)
    return model


def power_plants(size: int, random: Random) -> pyomo.ConcreteModel:
    """Unit commitment with start-up costs, least times up and down, ramps and a reserve."""
    units, hours, model = range(size), range(4 if size < 8 else 48), pyomo.ConcreteModel()
    tops = [random.choice((20, 55, 80, 155, 350)) for _ in units]
    model.on, model.up, model.down = (pyomo.Var(units, hours, within=pyomo.Binary) for _ in range(3))
    model.power, model.spare = (pyomo.Var(units, hours, within=pyomo.NonNegativeReals) for _ in range(2))
    model.rules, costs = pyomo.ConstraintList(), []
    rules = model.rules
    for u, top in enumerate(tops):
        price, stay, start = random.uniform(25, 45) - top / 25, 1 + top // 50, random.uniform(20, 90) * top
        for t in hours:
            costs.append(price * model.power[u, t] + 8 * top * model.on[u, t] + start * model.up[u, t])
            rules.add(model.on[u, t] - (model.on[u, t - 1] if t else 0) == model.up[u, t] - model.down[u, t])
            rules.add(sum(model.up[u, past] for past in hours[max(0, t - stay + 1) : t + 1]) <= model.on[u, t])
            rules.add(sum(model.down[u, past] for past in hours[max(0, t - stay + 1) : t + 1]) <= 1 - model.on[u, t])
            rules.add(model.power[u, t] >= 0.4 * top * model.on[u, t])
            rules.add(model.power[u, t] + model.spare[u, t] <= top * model.on[u, t])
            if t:
                rules.add(model.power[u, t] - model.power[u, t - 1] <= 0.3 * top + 0.2 * top * model.up[u, t])
                rules.add(model.power[u, t - 1] - model.power[u, t] <= 0.3 * top + 0.2 * top * model.down[u, t])
    for t in hours:
        load = round(sum(tops) * (0.5 + 0.25 * math.sin(t * math.pi / 12) + random.uniform(-0.03, 0.03)))
        rules.add(sum(model.power[u, t] for u in units) == load)
        rules.add(sum(model.spare[u, t] for u in units) >= 0.1 * load)
    model.cost = pyomo.Objective(expr=sum(costs))
    return model
