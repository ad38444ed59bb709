import json

import pulp

from milpround_cli.adapters.pulp import MILPROUND

problem = pulp.LpProblem("dispatch", pulp.LpMinimize)
variable = getattr(problem, "add_variable", pulp.LpVariable)  # the second before PuLP 3.3.1
cheap = variable("cheap", 0, 30)
dear = variable("dear", 0)
problem += 20 * cheap + 35 * dear
problem += cheap + dear >= 40, "demand"
problem.solve(MILPROUND(msg=False, timeLimit=5))
(demand,) = problem.constraints() if callable(problem.constraints) else problem.constraints.values()
print(json.dumps({"objective": demand.pi}))
