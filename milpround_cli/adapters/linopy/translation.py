"""A linopy model as ours, straight from its arrays."""

from dataclasses import replace
from typing import Any, NamedTuple

import linopy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import vstack

from milpround_cli.adapters.indexed_names import IndexedNames
from milpround_cli.adapters.linopy.arrays import MISSING, flat, joined
from milpround_cli.adapters.linopy.columns import Columns
from milpround_cli.adapters.linopy.rows import Rows
from milpround_cli.core.errors import InputError
from milpround_cli.core.logic import Logical
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.models.arrays import model_from_arrays
from milpround_cli.formats.text.limits import INFINITE_FROM


class Translation(NamedTuple):
    model: Model
    columns: Columns
    row_places: dict[str, NDArray[Any]]  # of each constraint's rows, in the model's order


def translated(source: Any) -> Translation:
    """Scaling factors play no part, since the verifier judges the model as it was written."""
    if not isinstance(source, linopy.Model):
        hint = "; of a PyPSA network, give network.optimize.create_model()" * hasattr(source, "optimize")
        raise InputError(f"expected a linopy Model, but got a {type(source).__name__}{hint}")
    columns = Columns(source.variables)
    cost = _cost(source.objective.expression, columns)
    blocks: dict[str, Rows] = {}
    logic: list[Logical] = []
    for name, constraint in source.constraints.items():
        rows = Rows(name, constraint, columns)
        if getattr(constraint, "is_indicator", False):
            logic += rows.indicators(constraint, columns)
        else:
            blocks[name] = rows
    unnamed = model_from_arrays(
        cost,
        vstack([rows.matrix for rows in blocks.values()], format="csr") if blocks else None,
        joined([rows.lower for rows in blocks.values()]),
        joined([rows.upper for rows in blocks.values()]),
        lower=columns.lower,
        upper=columns.upper,
        integer=columns.is_integer,
        maximize=source.objective.sense == "max",
    )
    row_names = IndexedNames([rows.entries for rows in blocks.values()])
    model = replace(unnamed, row_names=row_names, column_names=columns.names, logic=(*logic, *columns.logic()))
    return Translation(model, columns, {name: rows.places for name, rows in blocks.items()})


def _cost(expression: Any, columns: Columns) -> Floats:
    if isinstance(expression, linopy.QuadraticExpression):
        raise InputError("milpround takes linear models, but the objective is quadratic")
    labels, coefficients = np.ravel(expression.vars.values), flat(expression.coeffs, expression.vars).astype(float)
    is_term = (labels != MISSING) & (coefficients != 0)
    cost = np.bincount(columns.of(labels[is_term], "the objective"), coefficients[is_term], len(columns))
    if not (is_finite := np.abs(cost) < INFINITE_FROM).all():
        raise InputError(f"the cost of {columns.names[int(is_finite.argmin())]} is NaN or infinite")
    return cost.astype(float)
