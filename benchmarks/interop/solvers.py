"""The solvers that have a Python package write a model and its solution in every text format that they have."""

import importlib
import re
from math import inf
from pathlib import Path

from benchmarks.interop.models import Row, Seeded, Written


def constraints(row: Row, total):
    """The row as one or two comparisons of `total`, each with a name."""
    if row.lower == row.upper:
        return [(row.name, total == row.upper)]
    if row.lower == -inf or row.upper == inf:
        return [(row.name, total <= row.upper if row.lower == -inf else total >= row.lower)]
    return [(f"{row.name}_low", total >= row.lower), (f"{row.name}_up", total <= row.upper)]


def is_range(row: Row) -> bool:
    return -inf < row.lower < row.upper < inf


def total(row: Row, variables):
    return sum(value * variables[column] for column, value in row.terms.items())


def objective(model: Seeded, variables):
    terms = zip(model.columns, variables, strict=True)
    return sum(column.cost * variable for column, variable in terms if column.cost) + model.constant


def coin_names(model: Seeded) -> list[str]:
    """COIN-OR's LP writer numbers all columns if one name has a square bracket."""
    return [f"x{at}" for at in range(len(model.names))] if "[" in "".join(model.names) else model.names


def type_letters(model: Seeded) -> list[str]:
    return [
        "S" if place in model.semicontinuous else "C" if not one.is_integer else "B" if one.upper == 1 else "I"
        for place, one in enumerate(model.columns)
    ]


def gurobi(model: Seeded) -> Written:
    import gurobipy

    written = Written(".".join(map(str, gurobipy.gurobi.version())))
    solver = gurobipy.Model("seeded")
    solver.Params.MIPGap = 0
    variables = [
        solver.addVar(one.lower, one.upper, vtype=letter, name=one.name)
        for one, letter in zip(model.columns, type_letters(model), strict=True)
    ]
    for row in model.rows:
        if is_range(row):
            solver.addRange(total(row, variables), row.lower, row.upper, row.name)
        else:
            added = solver.addConstr(constraints(row, total(row, variables))[0][1], row.name)
            added.Lazy = 2 if row.name == "least" else 0
    for column, value, row in model.indicators:
        solver.addGenConstrIndicator(
            variables[column], value, constraints(row, total(row, variables))[0][1], name=row.name
        )
    for kind, members in model.sos:
        solver.addSOS(kind, [variables[column] for column in members])
    solver.setObjective(objective(model, variables), -1 if model.maximize else 1)
    for label in ("LP", "MPS"):
        solver.write(written.model(label, f"model.{label.lower()}", model.names))
    for label in ("RLP", "REW"):
        # These keep no names: a column gets a letter for its type, its number, and the count of its entries.
        solver.write(path := f"model.{label.lower()}")
        found = {int(word[1]): word[0] for word in re.finditer(r"\b[BCIS]+(\d+)\(\d+\)", Path(path).read_text())}
        written.model(label, path, [found.get(at, f"C{at}") for at in range(len(variables))])
    solver.optimize()
    solver.write(written.solution("JSON", "point.json", "LP", "MPS"))
    if solver.SolCount:
        written.objective = solver.ObjVal
        solver.write(written.solution(".sol", "point.sol", "LP", "MPS"))
        solver.write(written.solution(".attr", "point.attr", "LP", "MPS"))
        solver.Params.JSONSolDetail = 1
        solver.write(written.solution("detailed JSON", "detail.json", "LP", "MPS"))
        if not model.has_logic:
            # From the RANGES of another program's file, Gurobi makes columns that the file does not have.
            Path(written.model("given MPS", "ranges.mps", model.names)).write_text(mps_text(model))
            solver = gurobipy.read("ranges.mps")
            solver.Params.MIPGap = 0
            solver.optimize()
            solver.write(written.solution(".sol", "ranges.sol", "given MPS"))
    return written


def cplex(model: Seeded) -> Written:
    package = importlib.import_module("cplex")
    solver = package.Cplex()
    written = Written(solver.get_version())
    solver.parameters.mip.tolerances.mipgap.set(0)
    columns = model.columns
    solver.variables.add(
        [one.cost for one in columns],
        [one.lower for one in columns],
        [one.upper for one in columns],
        "".join(type_letters(model)),
        model.names,
    )

    def parts(row: Row):
        sense = "R" if is_range(row) else "E" if row.lower == row.upper else "L" if row.lower == -inf else "G"
        return [list(row.terms), list(row.terms.values())], sense, row.upper if sense == "L" else row.lower

    for row in model.rows:
        terms, sense, side = parts(row)
        solver.linear_constraints.add([terms], sense, [side], [row.upper - side if is_range(row) else 0], [row.name])
    for column, value, row in model.indicators:
        solver.indicator_constraints.add(*parts(row), indvar=column, complemented=1 - value, name=row.name)
    for kind, members in model.sos:
        solver.SOS.add(str(kind), [members, list(range(1, len(members) + 1))])
    solver.objective.set_sense(-1 if model.maximize else 1)
    solver.objective.set_offset(model.constant)
    numbered = [f"x{at + 1}" for at in range(len(columns))]
    for label, names in (("LP", model.names), ("MPS", model.names), ("RLP", numbered), ("REW", numbered)):
        changes = dict.fromkeys(("negates", "keeps_constant"), label in ("MPS", "REW"))
        solver.write(written.model(label, f"model.{label.lower()}", names, **changes))
    solver.solve()
    if solver.solution.is_primal_feasible():
        written.objective = solver.solution.get_objective_value()
        solver.solution.write(written.solution(".sol", "point.sol", "LP", "MPS"))
        solver.solution.pool.write(written.solution("pool", "pool.sol", "LP", "MPS"), 0)
        solver.parameters.output.writelevel.set(1)
        solver.MIP_starts.write(written.solution(".mst", "point.mst", "LP", "MPS"), 0, 0)
        solver.parameters.output.writelevel.set(3)
        solver.solution.write(written.solution("nonzeros .sol", "sparse.sol", "LP", "MPS"))
    return written


def xpress(model: Seeded) -> Written:
    package = importlib.import_module("xpress")
    written = Written(package.__version__)
    solver = package.problem("seeded")
    solver.controls.miprelstop = 0
    types = {"C": package.continuous, "I": package.integer, "B": package.binary, "S": package.semicontinuous}
    variables = [
        solver.addVariable(one.name, 0, one.upper, one.lower, types["S"])
        if letter == "S"
        else solver.addVariable(one.name, max(one.lower, -1e20), min(one.upper, 1e20), vartype=types[letter])
        for one, letter in zip(model.columns, type_letters(model), strict=True)
    ]

    def constraint(row: Row):
        sides = {"lb": max(row.lower, -1e20), "ub": min(row.upper, 1e20)}
        return package.constraint(body=total(row, variables), name=row.name, **sides)

    solver.addConstraint([constraint(row) for row in model.rows])
    for column, value, row in model.indicators:
        solver.addIndicator(variables[column] == value, constraint(row))
    for kind, members in model.sos:
        solver.addSOS([variables[column] for column in members], list(range(1, len(members) + 1)), kind)
    sense = package.ObjSense.MAXIMIZE if model.maximize else package.ObjSense.MINIMIZE
    solver.setObjective(objective(model, variables), sense=sense)
    solver.writeProb(written.model("LP", "model.lp", model.names), "l")
    solver.writeProb(written.model("MPS", "model.mps", model.names), "")
    solver.optimize()
    if solver.attributes.mipsols:
        written.objective = solver.attributes.objval
        solver.writeSlxSol(written.solution(".slx", "point.slx"), "")
        solver.writeSlxSol(written.solution(".slx with slacks", "slacks.slx"), "s")
        solver.writeSol("point", "")
        written.solution(".asc", "point.asc", digits=6)
        solver.writePrtSol(written.solution(".prt", "point.prt", digits=6), "")
    return written


def highs_with(model: Seeded):
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("mip_rel_gap", 0)
    for place, one in enumerate(model.columns):
        solver.addCol(one.cost, one.lower, one.upper, 0, [], [])
        solver.passColName(place, one.name)
        solver.changeColIntegrality(place, highspy.HighsVarType(int(one.is_integer)))
    for place, row in enumerate(model.rows):
        solver.addRow(row.lower, row.upper, len(row.terms), list(row.terms), list(row.terms.values()))
        solver.passRowName(place, row.name)
    solver.changeObjectiveSense(highspy.ObjSense(-1 if model.maximize else 1))
    solver.changeObjectiveOffset(model.constant)
    return solver


def highs(model: Seeded) -> Written:
    solver = highs_with(model)
    written = Written(solver.version())
    solver.writeModel(written.model("MPS", "model.mps", model.names))
    keeps_names = "[" not in model.names[0]
    solver.run()
    if solver.getModelStatus().name == "kOptimal":
        written.objective = solver.getObjectiveValue()
    for style, label in enumerate(("raw", "pretty", "glpsol raw", "glpsol pretty", "sparse")):
        goes_with = ["MPS"] if "glpsol" in label or not keeps_names else []
        solver.writeSolution(
            written.solution(label, f"{style}.sol", *goes_with, digits=6 if "pretty" in label else 12), style
        )
    # One name that the LP format does not allow makes it number them all, from then on.
    names = model.names if keeps_names else [f"c{at}" for at in range(len(model.names))]
    solver.writeModel(written.model("LP", "model.lp", names))
    solver.writeSolution(written.solution("raw", "renamed.sol", "LP"), 0)
    return written


def scip(model: Seeded) -> Written:
    import pyscipopt

    solver = pyscipopt.Model("seeded")
    written = Written(f"{solver.version()}")
    variables = [
        solver.addVar(
            one.name, letter.replace("S", "C"), None if one.lower == -inf else one.lower, min(one.upper, 1e20)
        )
        for one, letter in zip(model.columns, type_letters(model), strict=True)
    ]
    for row in model.rows:
        sides = [None if abs(side) == inf else side for side in (row.lower, row.upper)]
        solver.addCons(pyscipopt.ExprCons(total(row, variables), *sides), row.name)
    for column, value, row in model.indicators:
        condition = constraints(row, total(row, variables))[0][1]
        solver.addConsIndicator(condition, variables[column], activeone=bool(value), name=row.name)
    for kind, members in model.sos:
        add = solver.addConsSOS1 if kind == 1 else solver.addConsSOS2
        add([variables[column] for column in members], list(range(1, len(members) + 1)), name=f"set{kind}")
    solver.setObjective(objective(model, variables), "maximize" if model.maximize else "minimize")
    for label in ("LP", "MPS"):
        solver.writeProblem(written.model(label, f"model.{label.lower()}", model.names))
    solver.optimize()
    if solver.getNSols():
        written.objective = solver.getObjVal()
        solver.writeBestSol(written.solution(".sol", "point.sol"))
        solver.writeBestSol(written.solution(".sol with zeros", "zeros.sol"), write_zeros=True)
    return written


def mps_text(model: Seeded, with_sense: bool = True) -> str:
    """Free MPS, for the programs that only read models. Without its sense, a maximisation is negated."""
    sign = -1 if model.maximize and not with_sense else 1
    lines = ["NAME seeded FREE", *(["OBJSENSE", "    MAX"] if model.maximize and with_sense else []), "ROWS", " N cost"]
    lines += [f" {'E' if row.lower == row.upper else 'L' if row.upper < inf else 'G'} {row.name}" for row in model.rows]
    lines.append("COLUMNS")
    for place, one in enumerate(model.columns):
        entries = [f" {one.name} cost {sign * one.cost}"]
        entries += [f" {one.name} {row.name} {row.terms[place]}" for row in model.rows if place in row.terms]
        lines += [" M 'MARKER' 'INTORG'", *entries, " M 'MARKER' 'INTEND'"] if one.is_integer else entries
    lines += ["RHS", *([f" RHS cost {-sign * model.constant}"] if model.constant else [])]
    lines += [f" RHS {row.name} {row.upper if row.upper < inf else row.lower}" for row in model.rows]
    lines += ["RANGES", *(f" RNG {row.name} {round(row.upper - row.lower, 6)}" for row in model.rows if is_range(row))]
    lines.append("BOUNDS")
    for one in model.columns:
        lines.append(f" MI BND {one.name}" if one.lower == -inf else f" LO BND {one.name} {one.lower}")
        lines.append(f" PL BND {one.name}" if one.upper == inf else f" UP BND {one.name} {one.upper}")
    return "\n".join([*lines, "ENDATA", ""])
