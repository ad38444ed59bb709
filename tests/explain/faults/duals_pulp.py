import json

import pulp

from milpround_cli.adapters.pulp import MILPROUND

problem = pulp.LpProblem("dispatch", pulp.LpMinimize)
variable = getattr(problem, "add_variable", pulp.LpVariable)  # the second before PuLP 3.3.1
cheap = variable("cheap", 0, 30)
dear = variable("dear", 0)
problem += 20 * cheap + 35 * dear
demand = cheap + dear >= 40
problem += demand, "demand"
problem.solve(MILPROUND(msg=False, timeLimit=5))
print(json.dumps({"objective": demand.pi}))
