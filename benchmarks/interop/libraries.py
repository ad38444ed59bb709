"""The modelling libraries write a model, and a solution in whatever way they have for saving one."""

import importlib
import json
import re
import subprocess
import sys
from importlib.metadata import version
from math import inf
from pathlib import Path

from benchmarks.interop.models import Seeded, Written
from benchmarks.interop.solvers import coin_names, constraints, highs_with, is_range, mps_text, objective, total


def _finite(value: float) -> float | None:
    return None if abs(value) == inf else value


def pulp(model: Seeded) -> Written:
    package = importlib.import_module("pulp")
    written = Written(version("pulp"))
    problem = package.LpProblem("seeded", package.LpMaximize if model.maximize else package.LpMinimize)
    variable = getattr(problem, "add_variable", package.LpVariable)  # the second before PuLP 3.3.1
    variables = [
        variable(one.name, _finite(one.lower), _finite(one.upper), "Integer" if one.is_integer else "Continuous")
        for one in model.columns
    ]
    problem += objective(model, variables)
    for row in model.rows:
        for name, constraint in constraints(row, total(row, variables)):
            problem += constraint, name
    names = [variable.name for variable in variables]
    problem.writeLP(written.model("LP", "model.lp", names, drops_constant=True))
    problem.writeMPS(written.model("MPS", "model.mps", names, drops_constant=True))
    problem.writeMPS(written.model("MPS with OBJSENSE", "sense.mps", names, drops_constant=True), with_objsense=True)
    answer = problem.solve(package.COIN_CMD(msg=False))
    if answer.has_solution if hasattr(answer, "has_solution") else answer == package.LpStatusOptimal:  # PuLP 4, or 3
        written.objective = problem.objective.value()
        values = {variable.name: variable.value() for variable in problem.variables()}
        printed = "".join(f"{name} = {value}\n" for name, value in values.items())
        written.text("printed", "point.txt", f"Status: Optimal\n{printed}", digits=8)
        written.text("json.dump", "point.json", json.dumps(values, indent=2), digits=8)
    problem.toJson(written.solution("toJson", "problem.json", digits=8))
    return written


def pyomo_model(model: Seeded):
    from pyomo import environ

    built = environ.ConcreteModel("seeded")
    variables = []
    for one in model.columns:
        name, _, index = one.name.rstrip("]").partition("[")
        name = {"name": "names"}.get(name, name)  # a model has an attribute of that name
        if not hasattr(built, name):
            built.add_component(name, environ.Var(environ.Any, dense=False) if index else environ.Var())
        variable = getattr(built, name)[(index.split(",")[0], int(index.split(",")[1])) if index else None]
        variable.domain = environ.Integers if one.is_integer else environ.Reals
        variable.bounds = _finite(one.lower), _finite(one.upper)
        variable.set_value(0, skip_validation=True)  # `pyomo solve` fails on an unused variable without one
        variables.append(variable)
    for row in model.rows:
        body = total(row, variables)
        relation = (row.lower, body, row.upper) if is_range(row) else constraints(row, body)[0][1]
        built.add_component(row.name, environ.Constraint(expr=relation))
    built.cost = environ.Objective(expr=objective(model, variables), sense=-1 if model.maximize else 1)
    return built, variables


def pyomo(model: Seeded) -> Written:
    import pickle

    written = Written(version("pyomo"))
    built, variables = pyomo_model(model)
    names = [re.sub(r"[^\w()]", "_", one.name.replace("[", "(").replace("]", ")")) for one in variables]
    for label, format in (("LP", "lp"), ("older LP", "lp_v1"), ("MPS", "mps")):
        path = written.model(label, f"{format}.{format[:3].strip('_')}", names)
        built.write(path, format, io_options={"symbolic_solver_labels": True})
    Path("model.pickle").write_bytes(pickle.dumps(built))
    Path("load.py").write_text("import pickle\nmodel = pickle.load(open('model.pickle', 'rb'))\n")
    for label, format in (("JSON results", "json"), ("YAML results", "yaml")):
        path = written.solution(label, f"results.{format}")
        arguments = ["solve", "load.py", "--solver=glpk", f"--results-format={format}", f"--save-results={path}"]
        subprocess.run([sys.executable, "-m", "pyomo.scripting.pyomo_main", *arguments], check=True)
    solutions = json.loads(Path("results.json").read_text()).get("Solution", [])[1:]
    written.objective = solutions[0]["Objective"]["cost"]["Value"] if solutions else None
    return written


def python_mip(model: Seeded) -> Written:
    import mip

    written = Written(version("mip"))
    problem = mip.Model("seeded", mip.MAXIMIZE if model.maximize else mip.MINIMIZE, mip.CBC)
    variables = [
        problem.add_var(one.name, one.lower, one.upper, var_type="I" if one.is_integer else "C")
        for one in model.columns
    ]
    problem.objective = objective(model, variables)
    for row in model.rows:
        for name, constraint in constraints(row, total(row, variables)):
            problem.add_constr(constraint, name)
    problem.write(written.model("LP", "model.lp", coin_names(model), negates=True, drops_constant=True))
    problem.write("model.mps")
    written.model("MPS", str(next(Path().glob("model.mps*"))), model.names, drops_sense=True, drops_constant=True)
    if problem.optimize() == mip.OptimizationStatus.OPTIMAL:
        written.objective = problem.objective_value
        problem.write(written.solution(".sol", "point.sol", *([] if coin_names(model) == model.names else ["MPS"])))
    return written


def or_tools(model: Seeded) -> Written:
    from ortools.linear_solver import pywraplp

    written = Written(version("ortools"))
    solver = pywraplp.Solver.CreateSolver("SCIP")
    variables = [solver.Var(one.lower, one.upper, one.is_integer, one.name) for one in model.columns]
    for row in model.rows:
        constraint = solver.RowConstraint(row.lower, row.upper, row.name)
        for column, value in row.terms.items():
            constraint.SetCoefficient(variables[column], value)
    (solver.Maximize if model.maximize else solver.Minimize)(objective(model, variables))
    Path(written.model("LP", "model.lp", model.names)).write_text(solver.ExportModelAsLpFormat(False))
    Path(written.model("MPS", "model.mps", model.names)).write_text(solver.ExportModelAsMpsFormat(False, False))
    if solver.Solve() == solver.OPTIMAL:
        written.objective = solver.Objective().Value()
        lines = [f"{variable.name()} = {variable.solution_value()}\n" for variable in variables]
        written.text(
            "printed", "point.txt", "".join(["Solution:\n", f"Objective value = {written.objective}\n", *lines])
        )
    return written


def docplex(model: Seeded) -> Written:
    from docplex.mp.model import Model

    written = Written(version("docplex"))
    problem = Model("seeded")
    variables = [
        (problem.integer_var if one.is_integer else problem.continuous_var)(
            max(one.lower, -1e20), min(one.upper, 1e20), one.name
        )
        for one in model.columns
    ]
    for row in model.rows:
        if is_range(row):
            problem.add_range(row.lower, total(row, variables), row.upper, row.name)
        else:
            problem.add_constraint(constraints(row, total(row, variables))[0][1], row.name)
    problem.set_objective("max" if model.maximize else "min", objective(model, variables))
    names = [f"x{at + 1}" if "[" in name else name for at, name in enumerate(model.names)]
    problem.export_as_lp(written.model("LP", "model.lp", names))
    problem.export_as_mps(written.model("MPS", "model.mps", model.names, negates=True, keeps_constant=True))
    if solution := problem.solve():
        written.objective = solution.objective_value
        solution.export(written.solution("JSON", "point.json"))
        solution.export_as_sol(".", written.solution(".sol", "point.sol", "LP", digits=5).removesuffix(".sol"))
        # These do not number their columns, so they go only with a file that has kept the names.
        named = ["LP", "MPS"] if names == model.names else ["MPS"]
        written.text("printed", "point.txt", solution.to_string(), *named, digits=4)
        written.text("as_name_dict", "names.json", json.dumps(solution.as_name_dict()), *named)
    return written


def linopy(model: Seeded) -> Written:
    package = importlib.import_module("linopy")
    written = Written(version("linopy"))
    problem = package.Model()
    variables = [
        problem.add_variables(one.lower, one.upper, name=one.name, integer=one.is_integer) for one in model.columns
    ]
    for row in model.rows:
        for name, constraint in constraints(row, total(row, variables)):
            problem.add_constraints(constraint, name=name)
    terms = zip(model.columns, variables, strict=True)
    problem.add_objective(sum(one.cost * variable for one, variable in terms), sense="max" if model.maximize else "min")
    names = [f"x{place}" for place in range(len(variables))]
    for label in ("LP", "MPS"):
        problem.to_file(Path(written.model(label, f"model.{label.lower()}", names, drops_constant=True)))
    path = written.solution("HiGHS's .sol", "point.sol")
    if problem.solve("highs", solution_fn=path, keep_files=True, mip_rel_gap=0)[1] == "optimal":
        written.objective = problem.objective.value + model.constant
    return written


def cvxpy(model: Seeded) -> Written:
    """CVXPY has no writer of its own: it has HiGHS write the model that it hands over."""
    package = importlib.import_module("cvxpy")
    written = Written(version("cvxpy"))
    # It refuses names that the LP format does not allow.
    names = [f"v_{name}" for name in model.names]
    variables = [
        package.Variable(name=f"v_{one.name}", integer=one.is_integer, bounds=[one.lower, one.upper])
        for one in model.columns
    ]
    rows = [constraint for row in model.rows for _, constraint in constraints(row, total(row, variables))]
    problem = package.Problem(
        (package.Maximize if model.maximize else package.Minimize)(objective(model, variables)), rows
    )
    for label in ("LP", "MPS"):
        path = written.model(label, f"model.{label.lower()}", names, negates=True, drops_constant=True)
        problem.solve("HIGHS", mip_rel_gap=0, write_model_file=path, warm_start=False)
    written.objective = problem.value if problem.status == "optimal" else None
    return written


def pandas(model: Seeded) -> Written:
    """The tables in which people keep a solution. HiGHS finds it."""
    package = importlib.import_module("pandas")
    written = Written(version("pandas"))
    Path(written.model("given MPS", "model.mps", model.names)).write_text(mps_text(model))
    solver = highs_with(model)
    solver.run()
    if solver.getModelStatus().name != "kOptimal":
        return written
    written.objective = solver.getObjectiveValue()
    series = package.Series(solver.getSolution().col_value, model.names)
    table = package.DataFrame(
        {"Variable": model.names, "Lower": [one.lower for one in model.columns], "Value": series.array}
    )
    series.to_csv(written.solution("CSV", "series.csv"))
    series.to_frame().T.to_csv(written.solution("CSV", "wide.csv"), index=False)
    table.to_csv(written.solution("CSV", "indexed.csv"))
    table.to_csv(written.solution("CSV", "german.csv"), sep=";", decimal=",", index=False, encoding="utf-8-sig")
    table.to_csv(written.solution("TSV", "unicode.txt"), sep="\t", index=False, encoding="utf-16")
    series.to_json(written.solution("JSON", "series.json"), double_precision=15)
    table.to_json(written.solution("JSON", "records.json"), orient="records", double_precision=15)
    table.to_json(written.solution("JSON", "lines.json"), orient="records", lines=True, double_precision=15)
    for orient in ("split", "table", "columns"):
        table.to_json(written.solution("JSON", f"{orient}.json"), orient=orient, double_precision=15)
    written.text("printed", "series.txt", str(series.rename("value")), digits=6)
    return written
