"""Small models and independent oracles for all tests."""

import itertools
import math
from fractions import Fraction
from importlib.metadata import version

import numpy as np

from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Matrix

INFINITY = math.inf


def make_model(
    cost,
    rows,
    row_lower=-INFINITY,
    row_upper=INFINITY,
    lower=0.0,
    upper=1.0,
    integer=True,
    maximize=False,
    constant=0.0,
):
    """A model from dense rows. A scalar side, bound or integrality holds for all."""
    count = len(cost)
    dense = np.asarray(rows, dtype=float).reshape(len(rows), count)

    def spread(value, length, dtype=float):
        return np.broadcast_to(np.asarray(value, dtype=dtype), length).copy()

    return Model(
        name="test",
        maximize=maximize,
        cost=spread(cost, count),
        constant=constant,
        matrix=Matrix.from_dense(dense),
        row_lower=spread(row_lower, len(dense)),
        row_upper=spread(row_upper, len(dense)),
        lower=spread(lower, count),
        upper=spread(upper, count),
        is_integer=spread(integer, count, bool),
        row_names=[f"r{row}" for row in range(len(dense))],
        column_names=[f"x{column}" for column in range(count)],
    )


def decimal(value):
    return Fraction(repr(float(value))) if math.isfinite(value) else float(value)


def exact_violation(model, point):
    """The worst violation of a row, a bound or integrality, in fractions."""
    longer = getattr(point, "decimals", {})
    values = [longer.get(column, decimal(value)) for column, value in enumerate(point)]
    misses = [0]
    for row, low, up in zip(model.matrix.to_dense(), model.row_lower, model.row_upper, strict=True):
        activity = sum(decimal(entry) * value for entry, value in zip(row, values, strict=True) if entry)
        misses += [decimal(low) - activity, activity - decimal(up)]
    for value, low, up, is_integer in zip(values, model.lower, model.upper, model.is_integer, strict=True):
        misses += [decimal(low) - value, value - decimal(up), abs(value - round(value)) * int(is_integer)]
    return max(misses)


def brute_force(model):
    """The optimum of an all-integer model with a small box, in its own sense; None if it is infeasible."""
    ranges = [range(math.ceil(low), math.floor(up) + 1) for low, up in zip(model.lower, model.upper, strict=True)]
    points = np.array(list(itertools.product(*ranges)), dtype=float).reshape(-1, len(ranges))
    activities = points @ model.matrix.to_dense().T
    feasible = np.all((activities >= model.row_lower - 1e-9) & (activities <= model.row_upper + 1e-9), axis=1)
    if not feasible.any():
        return None
    return model.sign * float(np.min(model.sign * (points[feasible] @ model.cost))) + model.constant


def _highspy_optimum(problem, integers):
    import highspy

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    sizes = problem.column_count, problem.row_count, problem.matrix.nonzeros
    form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), problem.constant
    arrays = problem.cost, problem.lower, problem.upper, problem.row_lower, problem.row_upper
    highs.passModel(*sizes, *form, *arrays, *problem.matrix.by_column, (problem.is_integer & integers).astype(np.int32))
    highs.run()
    values = {"kOptimal": highs.getObjectiveValue(), "kInfeasible": INFINITY, "kUnbounded": -INFINITY}
    return values.get(highs.getModelStatus().name)


def highs_optimum(problem, integers=True):
    """The optimum of a `Problem` by SciPy's copy of HiGHS: inf if infeasible, -inf if unbounded, None if unsure."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    # Its HiGHS was then 1.2, which misses the optimum of some small models.
    if np.lib.NumpyVersion(version("scipy")) < "1.15.0":
        return _highspy_optimum(problem, integers)
    rows = LinearConstraint(problem.matrix.to_scipy(), problem.row_lower, problem.row_upper)
    result = milp(
        problem.cost,
        constraints=[rows] if problem.row_count else [],
        bounds=Bounds(problem.lower, problem.upper),
        integrality=problem.is_integer & integers,
        options={"mip_rel_gap": 0},
    )
    return result.fun + problem.constant if result.status == 0 else {2: INFINITY, 3: -INFINITY}.get(result.status)
