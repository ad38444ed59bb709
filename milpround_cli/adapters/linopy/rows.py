"""The constraints of a linopy model as rows."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import linopy.constraints
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from milpround_cli.adapters.indexed_names import IndexedNames
from milpround_cli.adapters.linopy.arrays import MISSING, entries, flat, require_sides, side
from milpround_cli.adapters.linopy.columns import Columns
from milpround_cli.core.errors import InputError
from milpround_cli.core.logic import Indicator
from milpround_cli.core.model import INFINITE_SIDE
from milpround_cli.formats.text.limits import INFINITE_FROM

_FROZEN = getattr(linopy.constraints, "CSRConstraint", ())


class Rows:
    """Those of one constraint, at its `places`. As in linopy, a row needs a label, a variable and a finite side."""

    def __init__(self, name: str, constraint: Any, columns: Columns) -> None:
        labels, user = constraint.labels, f"the constraint {name}"
        read = _frozen if isinstance(constraint, _FROZEN) else _dense
        places, (coefficients, variables, starts), signs, right = read(constraint, labels)
        matrix = csr_array(
            (coefficients, columns.of(variables, user), starts), (len(places), len(columns)), dtype=float
        )
        lower, upper = np.where(signs == "<", -np.inf, right), np.where(signs == ">", np.inf, right)
        names = IndexedNames([entries(name, labels, places)])
        require_sides(lower, upper, names, "the right-hand side")
        if (is_infinite := np.abs(coefficients) >= INFINITE_FROM).any():
            row = int(np.searchsorted(starts, is_infinite.argmax(), side="right")) - 1
            raise InputError(f"a coefficient of {names[row]} is infinite")
        kept = np.flatnonzero(np.abs(right) < INFINITE_SIDE)
        self.matrix = matrix if len(kept) == len(places) else matrix[kept]
        self.lower, self.upper, self.places = lower[kept], upper[kept], places[kept]
        self.entries = entries(name, labels, self.places)

    def indicators(self, constraint: Any, columns: Columns) -> Iterator[Indicator]:
        """Where the rows hold only if a binary variable has a value. A masked binary leaves its row out."""
        data, matrix = constraint.data, self.matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        binaries, values = (flat(data[field], data.labels)[self.places] for field in ("binary_var", "binary_val"))
        for row, name in enumerate(self.entries.names()):
            if binaries[row] != MISSING:
                span = slice(*matrix.indptr[row : row + 2])
                numbers = map(Fraction, map(repr, matrix.data[span].tolist()))
                terms = tuple(zip(matrix.indices[span].tolist(), numbers, strict=True))
                binary = int(columns.of(binaries[row : row + 1], f"the constraint {name}")[0])
                yield Indicator(name, binary, int(values[row]), terms, side(self.lower[row]), side(self.upper[row]))


# The rows' places, their coefficients with the variables' labels and the rows' starts, their signs, and their sides.
_Read = tuple[NDArray[Any], tuple[NDArray[Any], NDArray[Any], NDArray[Any]], NDArray[Any], NDArray[Any]]


def _dense(constraint: Any, labels: Any) -> _Read:
    sizes = {**labels.sizes, constraint.term_dim: constraint.nterm}
    variables, coefficients = (
        array.variable.set_dims(sizes).values.reshape(labels.size, constraint.nterm)
        for array in (constraint.vars, constraint.coeffs)
    )
    is_term = (variables != MISSING) & ~np.isnan(coefficients) & (labels.values.reshape(-1, 1) != MISSING)
    places = np.flatnonzero(is_term.any(axis=1))
    is_term &= coefficients != 0
    starts = np.append(0, is_term.sum(axis=1)[places].cumsum())
    signs, right = flat(constraint.sign, labels)[places].astype("U1"), flat(constraint.rhs, labels)[places]
    return places, (coefficients[is_term], variables[is_term], starts), signs, right.astype(float)


def _frozen(constraint: Any, _: Any) -> _Read:
    """Its `vars` and `coeffs` would make every row as long as the longest."""
    index = constraint.model.variables.label_index
    matrix, labels, right, signs = constraint.to_matrix_with_rhs(index)
    coefficients = np.where(np.isnan(matrix.data), 0.0, matrix.data)
    return labels - constraint.range[0], (coefficients, index.vlabels[matrix.indices], matrix.indptr), signs, right
