"""The prices of rows and bounds at a point: the duals of the LP that is left once its integers are fixed."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.named import with_names
from milpround_cli.core.results import Duals
from milpround_cli.core.sparse import Floats
from milpround_cli.solve.choices import linear_at
from milpround_cli.transform.continuous import ContinuousLp

# A reduced cost whose terms cancel to this share of their size is zero.
_CANCELLED = 1e-10


def prices(model: Model, point: Floats, deadline: Deadline) -> tuple[Duals, Floats] | None:
    """The duals, and the LP's optimum, which is not verified yet. None if the LP was not solved."""
    linear, point = linear_at(model, point, deadline)
    problem, point = linear.problem, np.asarray(point)
    activity = problem.matrix.times(point)
    # A point that needs the tolerance may leave its integers no other point, so the sides then give way that far.
    widened = replace(
        problem,
        row_lower=np.minimum(problem.row_lower, activity),
        row_upper=np.maximum(problem.row_upper, activity),
        lower=np.minimum(problem.lower, point),
        upper=np.maximum(problem.upper, point),
    )
    for sides in (problem, widened):
        outcome = ContinuousLp(sides).solve(point, deadline, is_start=True)
        if outcome.point is not None and outcome.multipliers is not None:
            return _duals(model, linear, -model.sign * outcome.multipliers), outcome.point[: len(model.cost)]
    return None


def _duals(model: Model, linear: Model, by_row: Floats) -> Duals:
    row_count, column_count = model.matrix.row_count, len(model.cost)
    # The range of a semi-continuous column is its bound to the modeller, though it has become a row.
    ranges = {one.name for one in model.logic if one.kind in ("semicontinuous", "semiinteger")}
    charged = by_row.copy()
    charged[[row for row in range(row_count, len(by_row)) if linear.row_names[row] in ranges]] = 0.0
    reduced = linear.cost - linear.matrix.transposed_times(charged)
    sizes = np.abs(linear.cost) + linear.matrix.magnitudes().transposed_times(np.abs(charged))
    reduced = np.where(np.abs(reduced) > _CANCELLED * sizes, reduced, 0.0)
    return Duals(
        with_names(by_row[:row_count] + 0.0, model.row_names),
        with_names(reduced[:column_count], model.column_names),
        bool(linear.is_integer.any()),
    )
