import json

import linopy
import pandas as pd

from milpround_cli.adapters.linopy import explain, solve

hours = pd.Index(["dawn", "noon", "dusk"], name="hour")
model = linopy.Model()
output = model.add_variables(0, coords=[hours], name="output")
running = model.add_variables(coords=[hours], name="running", binary=True)
model.add_constraints(output <= 50 * running, name="capacity")
model.add_constraints(output >= pd.Series([20, 0, 40], index=hours), name="demand")
model.add_objective((2 * output + 10 * running).sum())
solve(model, time_limit=5)
cost = float(model.objective.value)
assert float(output.solution.sum()) == 60
model.add_constraints(output.loc["dusk"] >= 60, name="contract")
rows = " ".join(explain(model, time_limit=5).conflict.rows)
assert "contract" in rows and "capacity" in rows and "dusk" in rows, rows
print(json.dumps({"objective": cost}))
