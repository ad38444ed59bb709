"""Seeded small models with logical constraints, as LP text, with two oracles that share nothing with the package."""

import itertools
import os
import random
from dataclasses import dataclass, field
from fractions import Fraction
from math import inf

SEEDS = range(int(os.environ.get("MILPROUND_LOGIC_SEEDS", 25)))
KINDS = ("indicator", "sos1", "sos2", "semi", "min", "max", "abs", "and", "or", "pwl", "iff")


@dataclass
class Seeded:
    """`logic` holds tuples that start with a kind. Columns are names."""

    maximize: bool
    cost: dict = field(default_factory=dict)
    bounds: dict = field(default_factory=dict)
    integers: list = field(default_factory=list)
    rows: list = field(default_factory=list)  # terms, sense, side
    logic: list = field(default_factory=list)
    fills_jumps: bool = False  # as Xpress does, and Gurobi does not

    @property
    def semis(self):
        return [one[1] for one in self.logic if one[0] == "semi"]


def seeded(seed, *, whole=False, reach=None, size=4, count=3, kinds=KINDS, fills_jumps=False):
    """With `whole` all columns are integer and few. `reach` takes the place of some bounds: a large number, or inf."""
    draw = random.Random(seed)
    model = Seeded(draw.random() < 0.3, fills_jumps=fills_jumps)
    columns, binaries = [f"x{at}" for at in range(size)], [f"b{at}" for at in range(max(2, size // 2))]
    for name in columns:
        low, high = draw.choice([0, 0, 0, -2, -1]), draw.randint(1, 3 if whole else 9)
        if reach and draw.random() < 0.7:
            low, high = -reach if draw.random() < 0.3 else low, reach
        model.bounds[name] = low, high
    model.bounds |= dict.fromkeys(binaries, (0, 1))
    model.integers = [name for name in columns if whole or draw.random() < 0.3] + binaries
    sign = -1 if model.maximize else 1
    model.cost = {name: sign * draw.randint(-2 if reach else -6, 6) for name in model.bounds}

    def row(names, halves=not whole):
        chosen = draw.sample(names, draw.randint(1, min(3, len(names))))
        terms = {name: draw.choice([-3, -2, -1, 1, 1, 2, 3, *([0.5, 1.5] if halves else [])]) for name in chosen}
        return (
            terms,
            draw.choice(["<=", ">=", "<=", ">=", ">=", "="]),
            draw.randint(-2, 4) + halves * draw.choice([0, 0.25]),
        )

    model.rows = [row(columns + binaries) for _ in range(draw.randint(1, size // 2))]
    for kind in draw.choices(kinds, k=count):
        some = draw.sample(columns, draw.randint(3, min(size, 5)))
        if kind in ("indicator", "iff"):
            part = row(columns) if kind == "indicator" else row(model.integers, False)
            model.logic.append((kind, draw.choice(binaries), draw.randint(0, 1), *part))
        elif kind in ("sos1", "sos2"):
            model.logic.append((kind, dict(zip(some, draw.sample(range(-3, 9), len(some)), strict=True))))
        elif kind == "semi" and some[0] not in model.semis:
            model.bounds[some[0]] = draw.randint(1, 2), max(2, model.bounds[some[0]][1])
            model.logic.append((kind, some[0]))
        elif kind in ("min", "max"):
            model.logic.append((kind, some[0], some[1:], draw.choice([None, None, 0, 1, -1])))
        elif kind == "abs":
            model.logic.append((kind, *some[:2]))
        elif kind in ("and", "or"):
            model.logic.append((kind, draw.choice(binaries), draw.sample(binaries, draw.randint(1, 2))))
        elif kind == "pwl":
            xs = [-2, *sorted(draw.choices([-1, 0, 1, 2], k=draw.randint(0, 2))), 3]
            points = list(dict.fromkeys((x, draw.randint(-2, 4)) for x in xs))
            model.logic.append((kind, some[0], some[1], points))
    return model


def lp_text(model):
    def row(terms, sense, side):
        return f"{' '.join(f'{value:+} {name}' for name, value in terms.items())} {sense} {side}"

    rows, sets, general = [f" r{at}: {row(*one)}" for at, one in enumerate(model.rows)], [], []
    for at, (kind, *parts) in enumerate(model.logic):
        if kind in ("indicator", "iff"):
            rows.append(f" g{at}: {parts[0]} = {parts[1]} {'<->' if kind == 'iff' else '->'} {row(*parts[2:])}")
        elif kind in ("sos1", "sos2"):
            sets.append(f" g{at}: S{kind[-1]}:: {' '.join(f'{name}:{weight}' for name, weight in parts[0].items())}")
        elif kind == "pwl":
            general.append(f" g{at}: {parts[0]} = PWL ( {parts[1]} ) : {' '.join(map(str, parts[2]))}")
        elif kind != "semi":
            operands = [parts[1]] if kind == "abs" else [*parts[1], *(str(one) for one in parts[2:] if one is not None)]
            general.append(f" g{at}: {parts[0]} = {kind.upper()} ( {' , '.join(operands)} )")
    lines = [
        *["\\FICO Xpress"] * model.fills_jumps,
        "Maximize" if model.maximize else "Minimize",
        " obj: " + " ".join(f"{value:+} {name}" for name, value in model.cost.items()),
        *("Subject To", *rows, "Bounds"),
        *(f" {low} <= {name} <= {high}" for name, (low, high) in model.bounds.items()),
        *("Generals", " " + " ".join(model.integers)),
        *(["Semi-Continuous", " " + " ".join(model.semis)] if model.semis else []),
        *(["SOS", *sets] if sets else []),
        *(["General Constraints", *general] if general else []),
    ]
    return "\n".join([*lines, "End", ""])


def _meets(point, terms, sense, side):
    total = sum(value * point[name] for name, value in terms.items())
    return total <= side if sense == "<=" else total >= side if sense == ">=" else total == side


def _holds(model, point, kind, *parts):
    if kind in ("indicator", "iff"):
        is_on, is_met = point[parts[0]] == parts[1], _meets(point, *parts[2:])
        return is_on == is_met if kind == "iff" else is_met or not is_on
    if kind in ("sos1", "sos2"):
        used = [place for place, name in enumerate(sorted(parts[0], key=parts[0].get)) if point[name]]
        return not used or used[-1] - used[0] < int(kind[-1])
    if kind == "semi":
        return point[parts[0]] == 0 or point[parts[0]] >= model.bounds[parts[0]][0]
    result = point[parts[0]]
    if kind == "abs":
        return result == abs(point[parts[1]])
    if kind == "pwl":
        x, pieces = point[parts[1]], list(itertools.pairwise(parts[2]))
        for at, ((x0, y0), (x1, y1)) in enumerate(pieces):
            if x0 == x1 == x and (min(y0, y1) <= result <= max(y0, y1) if model.fills_jumps else result in (y0, y1)):
                return True
            is_within = (at == 0 or x >= x0) and (at == len(pieces) - 1 or x <= x1)
            if x0 < x1 and is_within and result == y0 + Fraction(y1 - y0, x1 - x0) * (x - x0):
                return True
        return False
    values = [point[name] for name in parts[1]] + [one for one in parts[2:] if one is not None]
    return result == {"min": min, "max": max, "and": all, "or": any}[kind](values)


def broken(model, point):
    """The positions in `logic` of the constraints that a point violates."""
    return [at for at, constraint in enumerate(model.logic) if not _holds(model, point, *constraint)]


def all_points(model):
    """The box of a `whole` model."""
    ranges = [range(0 if name in model.semis else low, high + 1) for name, (low, high) in model.bounds.items()]
    return (dict(zip(model.bounds, values, strict=True)) for values in itertools.product(*ranges))


def is_feasible_point(model, point):
    return all(_meets(point, *row) for row in model.rows) and not broken(model, point)


def brute_force_optimum(model):
    """None if a `whole` model is infeasible."""
    points = (point for point in all_points(model) if is_feasible_point(model, point))
    values = [sum(value * point[name] for name, value in model.cost.items()) for point in points]
    return (max if model.maximize else min)(values, default=None)


def scip_optimum(model, reach=inf, fixed=None, point=None):
    """None if infeasible. The optimal values go into `point`, and `fixed` pins columns.

    SCIP has indicators and SOS; the rest is put to it as indicators, with no big M.
    """
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"numerics/feastol": 1e-8, "limits/time": 20})
    # With its presolve, or its conflict graph for SOS1, SCIP misses points that are feasible by inspection.
    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    # Its heuristics put a member of an SOS1 at zero even against that column's bounds or a row.
    scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    plain = {"implprop": False, "conflictprop": False, "maxsosadjacency": 0, "boundcutsfreq": -1, "implcutsfreq": -1}
    scip.setParams({f"constraints/SOS1/{name}": value for name, value in (plain | {"branchingrule": "s"}).items()})
    x = {}
    for name, (low, high) in model.bounds.items():
        low, high = max(0 if name in model.semis else low, -reach), min(high, reach)
        if fixed:
            low, high = max(low, fixed[name] - 1e-7), min(high, fixed[name] + 1e-7)
        if low > high:
            return None
        kind = "B" if name.startswith("b") else "I" if name in model.integers else "C"
        x[name] = scip.addVar(name, kind, None if low == -inf else low, None if high == inf else high)

    def at_most(terms, sense, side):
        """Expressions that must not be positive."""
        total = pyscipopt.quicksum(value * x[name] for name, value in terms.items()) - side
        return [total] * (sense != ">=") + [-total] * (sense != "<=")

    def one_of(options, total=1):
        binaries = [scip.addVar(vtype="B") for _ in options]
        scip.addCons(pyscipopt.quicksum(binaries) == total)
        for binary, option in zip(binaries, options, strict=True):
            for expression in option:
                scip.addConsIndicator(expression <= 0, binary)

    for expression in (expression for row in model.rows for expression in at_most(*row)):
        scip.addCons(expression <= 0)
    for kind, *parts in model.logic:
        if kind in ("indicator", "iff"):
            for expression in at_most(*parts[2:]):
                scip.addConsIndicator(expression <= 0, x[parts[0]], activeone=bool(parts[1]))
            if kind == "iff":
                one_of([[1 - one] for one in at_most(*parts[2:])], 1 - x[parts[0]] if parts[1] else x[parts[0]])
        elif kind in ("sos1", "sos2"):
            add = scip.addConsSOS1 if kind == "sos1" else scip.addConsSOS2
            add([x[name] for name in sorted(parts[0], key=parts[0].get)])
        elif kind == "semi":
            one_of([[x[parts[0]] + 0], [model.bounds[parts[0]][0] - x[parts[0]]]])
        elif kind in ("and", "or"):
            result, total, count = x[parts[0]], pyscipopt.quicksum(x[name] for name in parts[1]), len(parts[1])
            scip.addCons(total >= (count if kind == "and" else 1) * result)
            scip.addCons(total <= count - 1 + result if kind == "and" else total <= count * result)
        elif kind == "pwl":
            one_of(list(_pieces(x[parts[1]], x[parts[0]], parts[2], model.fills_jumps)))
        else:
            options = [x[parts[1]], -x[parts[1]]] if kind == "abs" else [x[name] for name in parts[1]]
            options += [one for one in parts[2:] if one is not None]
            excesses = [(x[parts[0]] - option) * (-1 if kind == "min" else 1) for option in options]
            scip.addConss([excess >= 0 for excess in excesses])
            one_of([[excess] for excess in excesses])
    objective = pyscipopt.quicksum(value * x[name] for name, value in model.cost.items())
    scip.setObjective(objective, "maximize" if model.maximize else "minimize")
    scip.optimize()
    assert scip.getStatus() in ("optimal", "infeasible")
    if scip.getStatus() == "infeasible":
        return None
    if point is not None:
        point |= {name: scip.getVal(column) for name, column in x.items()}
    return scip.getObjVal()


def _pieces(x, y, points, fills_jumps):
    for at, ((x0, y0), (x1, y1)) in enumerate(itertools.pairwise(points)):
        if x0 == x1 and not fills_jumps:
            yield from ([x - x0, x0 - x, y - end, end - y] for end in (y0, y1))
        elif x0 == x1:
            yield [x - x0, x0 - x, y - max(y0, y1), min(y0, y1) - y]
        else:
            off_line = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
            yield [off_line, -off_line, *[x0 - x] * (at > 0), *[x - x1] * (at < len(points) - 2)]
