import json

import pulp

from milpround_cli.adapters.pulp import MILPROUND

problem = pulp.LpProblem("dispatch", pulp.LpMinimize)
cheap = problem.add_variable("cheap", 0, 30)
dear = problem.add_variable("dear", 0)
problem += 20 * cheap + 35 * dear
demand = cheap + dear >= 40
problem += demand, "demand"
problem.solve(MILPROUND(msg=False, timeLimit=5))
print(json.dumps({"objective": demand.pi}))
