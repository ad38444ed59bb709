import json

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

import milpround_cli.adapters.pyomo  # noqa: F401

model = pyo.ConcreteModel()
model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 4.5))
model.profit = pyo.Objective(expr=3 * model.x, sense=pyo.maximize)
pyo.SolverFactory("milpround").solve(model, solver_options={"seed": 1}, raise_exception_on_nonoptimal_result=False)
print(json.dumps({"objective": SolverFactory("milpround").solve(model, time_limit=5).incumbent_objective}))
