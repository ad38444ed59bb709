"""A model from NumPy and SciPy arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import INFINITE_SIDE, Model
from milpround_cli.core.scalars import with_plain_arguments
from milpround_cli.core.sparse import Compressed, Floats, Mask, Matrix
from milpround_cli.formats.models.draft import Draft, DraftColumns, DraftEntries, DraftRows, Remarks
from milpround_cli.formats.text._names import NameTable, numbered
from milpround_cli.formats.text.decimals import Listed, Numbers
from milpround_cli.formats.text.limits import INFINITE_FROM, MAX_COUNT, quoted


@with_plain_arguments
def model_from_arrays(
    cost: ArrayLike,
    matrix: Any = None,
    row_lower: ArrayLike = -np.inf,
    row_upper: ArrayLike = np.inf,
    *,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = np.inf,
    integer: ArrayLike = False,
    maximize: bool = False,
    constant: float = 0.0,
    name: str = "",
    row_names: Sequence[str] | None = None,
    column_names: Sequence[str] | None = None,
    semi_continuous: ArrayLike = False,
    sos: Sequence[tuple[int, Sequence[int], Sequence[float]]] = (),
) -> Model:
    """The model cost·z + constant with row_lower ≤ matrix·z ≤ row_upper and lower ≤ z ≤ upper.

    `matrix` is dense or any SciPy sparse array. A single side, bound or integrality holds for all. Every float stands
    for its shortest decimal, so 0.1 is a tenth. The arrays are copied. Rows with no finite side are left out.

    A `semi_continuous` column is zero or within its bounds. Each of `sos` is a type (1 or 2), the positions of the
    set's columns, and their weights.
    """
    costs = _finite(_floats(cost, "cost"), "cost")
    if costs.ndim != 1:
        raise InputError(f"cost must have one dimension, but has the shape {costs.shape}")
    count = len(costs)
    stored = _matrix(matrix, count)
    is_integer, is_semi = _flags(integer, count, "integer"), _flags(semi_continuous, count, "semi_continuous")
    starts, indices, values = stored.by_column
    rows = DraftRows(
        _names(row_names, stored.row_count, "r", "row_names"),
        _side(row_lower, stored.row_count, "row_lower", -np.inf),
        _side(row_upper, stored.row_count, "row_upper", np.inf),
    )
    columns = DraftColumns(
        _names(column_names, count, "x", "column_names"),
        _numbers(costs),
        _side(lower, count, "lower", -np.inf),
        _side(upper, count, "upper", np.inf),
        is_integer,
    )
    entries = DraftEntries(starts, indices, _numbers(_finite(values, "matrix")))
    offset = _numbers(_finite(_spread(constant, 1, "constant"), "constant"))
    draft, remarks = Draft(rows, columns, entries, offset), Remarks()
    if is_semi.any() or len(sos):
        draft = _with_logic(draft, is_semi, sos, remarks)
    return draft.model(name, bool(maximize), remarks.warnings())


def _with_logic(draft: Draft, is_semi: Mask, sets: Sequence[Any], remarks: Remarks) -> Draft:
    from fractions import Fraction

    from milpround_cli.formats.models.logic_draft import LogicDraft

    logic = LogicDraft(remarks, None, Deadline())
    for column in np.flatnonzero(is_semi).tolist():
        logic.add_semi(column)
    for given in sets:
        if not isinstance(given, Sequence) or len(given) != 3 or given[0] not in (1, 2):
            raise InputError("each of sos must be a type (1 or 2), the positions of its columns, and their weights")
        positions, weights = _floats(given[1], "sos"), _finite(_floats(given[2], "sos"), "sos")
        if positions.ndim != 1 or positions.shape != weights.shape:
            raise InputError("each of sos needs as many weights as columns")
        if not ((positions >= 0) & (positions < len(is_semi)) & (positions == np.rint(positions))).all():
            raise InputError(f"the columns of sos must be positions from 0 to {len(is_semi) - 1}")
        members = zip(positions.astype(int).tolist(), map(Fraction, map(repr, weights.tolist())), strict=True)
        logic.add_set("", int(given[0]), list(members), None)
    return logic.applied_to(draft)


def _flags(values: ArrayLike, count: int, what: str) -> Mask:
    flags = _spread(values, count, what)
    if not np.isin(flags, (0, 1)).all():
        raise InputError(f"{what} must hold only True and False, or 1 and 0")
    return flags == 1


def _numbers(values: Floats) -> Numbers:
    return Numbers(values, Listed.of({}))


def _floats(values: Any, what: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        floats = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be an array of real numbers") from None
    if np.isnan(floats).any():
        raise InputError(f"{what} holds NaN or None")
    return floats


def _finite(values: Floats, what: str) -> Floats:
    if (np.abs(values) >= INFINITE_FROM).any():
        raise InputError(f"{what} must be finite (1e30 is infinite)")
    return values


def _spread(values: ArrayLike, count: int, what: str) -> Floats:
    floats = _floats(values, what)
    if floats.shape not in ((), (1,), (count,)):
        raise InputError(f"{what} must be one number or {count} of them, but has the shape {floats.shape}")
    return np.broadcast_to(floats, count).copy()


def _side(values: ArrayLike, count: int, what: str, missing: float) -> Numbers:
    side = _spread(values, count, what)
    side[np.abs(side) >= INFINITE_SIDE] *= np.inf
    if (side == -missing).any():
        raise InputError(f"{what} cannot be {-missing}: no number meets that")
    return _numbers(side)


def _matrix(matrix: Any, count: int) -> Matrix:
    if matrix is None:
        return Matrix.from_dense(np.zeros((0, count)))
    is_sparse = hasattr(matrix, "tocsc")
    if not is_sparse:
        matrix = np.atleast_2d(_floats(matrix, "matrix"))
    if len(matrix.shape) != 2 or matrix.shape[1] != count:
        raise InputError(f"matrix must have {count} columns, as cost has, but has the shape {matrix.shape}")
    if not is_sparse:
        return Matrix.from_dense(matrix)
    stored = matrix.tocsc(copy=True)
    if max(stored.nnz, *stored.shape) > MAX_COUNT:
        raise InputError(f"matrix has more rows, columns or nonzeros than the limit of {MAX_COUNT}")
    try:
        # The kernels trust every index.
        stored.check_format(full_check=True)
    except ValueError as error:
        raise InputError(f"matrix is damaged: {error}") from None
    stored.sum_duplicates()
    entries = Compressed(
        stored.indptr.astype(np.int32), stored.indices.astype(np.int32), _floats(stored.data, "matrix")
    )
    return Matrix(int(stored.shape[0]), entries)


def _names(names: Sequence[str] | None, count: int, prefix: str, what: str) -> NameTable:
    if names is None:
        return numbered([(prefix, count)], first=0)
    if len(names) != count:
        raise InputError(f"{what} must have {count} names, but has {len(names)}")
    seen: set[str] = set()
    for name in names:
        if not isinstance(name, str) or not name or name != name.strip() or not name.isprintable():
            raise InputError(f"{what} must be printable text with no blanks around it, unlike {quoted(str(name))}")
        if name in seen:
            raise InputError(f"{what} has {quoted(name)} twice")
        seen.add(name)
    return NameTable(names)
