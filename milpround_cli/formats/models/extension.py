"""Take rows out of a model, and add rows and columns to it, with every number exact."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import isinf
from typing import NamedTuple

import numpy as np

from milpround_cli.core.logic import Side, Terms
from milpround_cli.core.model import Decimals, Model
from milpround_cli.core.sparse import Compressed, Floats, Matrix
from milpround_cli.formats.text.decimals import LONG, Listed, Numbers, as_scaled


class Column(NamedTuple):
    name: str
    lower: Side
    upper: Side
    is_integer: bool


class Row(NamedTuple):
    name: str
    terms: Terms
    lower: Side
    upper: Side


def extended(model: Model, columns: Sequence[Column] = (), rows: Sequence[Row] = ()) -> Model:
    """The new columns cost nothing. All numbers must be decimals."""
    listed, old = model.decimals, model.matrix.by_column
    row_count, column_count = model.matrix.row_count + len(rows), model.matrix.column_count + len(columns)
    owners = np.concatenate([old.owners(), np.array([column for row in rows for column, _ in row.terms], np.int32)])
    new_rows = np.arange(model.matrix.row_count, row_count, dtype=np.int32)
    indices = np.concatenate([old.indices, np.repeat(new_rows, [len(row.terms) for row in rows])])
    order = np.argsort(owners, kind="stable")
    entries = _joined(old.values, listed.entries, [value for row in rows for _, value in row.terms]).take(order)
    starts = np.searchsorted(owners[order], np.arange(column_count + 1)).astype(np.int32)
    row_lower = _joined(model.row_lower, listed.row_lower, [row.lower for row in rows])
    row_upper = _joined(model.row_upper, listed.row_upper, [row.upper for row in rows])
    lower = _joined(model.lower, listed.lower, [column.lower for column in columns])
    upper = _joined(model.upper, listed.upper, [column.upper for column in columns])
    cost = _joined(model.cost, listed.cost, [0.0] * len(columns))
    return replace(
        model,
        cost=cost.values,
        matrix=Matrix(row_count, Compressed(starts, indices[order], entries.values)),
        row_lower=row_lower.values,
        row_upper=row_upper.values,
        lower=lower.values,
        upper=upper.values,
        is_integer=np.concatenate([model.is_integer, np.array([column.is_integer for column in columns], np.bool_)]),
        row_names=[*model.row_names, *(row.name for row in rows)] if rows else model.row_names,
        column_names=[*model.column_names, *(column.name for column in columns)] if columns else model.column_names,
        decimals=Decimals(
            cost.listed, listed.constant, entries.listed, row_lower.listed, row_upper.listed, lower.listed, upper.listed
        ),
    )


def held_at(model: Model, columns: Sequence[int], values: Floats) -> Model:
    """With these columns fixed at their entries of `values`."""
    if not columns:
        return model
    changes = {column: float(values[column]) for column in columns}
    lower = overwritten(model.lower, model.decimals.lower, changes)
    upper = overwritten(model.upper, model.decimals.upper, changes)
    decimals = replace(model.decimals, lower=lower.listed, upper=upper.listed)
    return replace(model, lower=lower.values, upper=upper.values, decimals=decimals)


def exact_side(values: Floats, listed: Mapping[int, Fraction], position: int) -> Side:
    value = float(values[position])
    if isinf(value):
        return value
    return listed[position] if listed and position in listed else _shortest_decimal(value)


def exact_terms(by_column: Compressed, listed: Mapping[int, Fraction], rows: Iterable[int]) -> dict[int, Terms]:
    """The terms of some rows, stored zeros among them."""
    terms: dict[int, list[tuple[int, Fraction]]] = {row: [] for row in rows}
    positions = np.flatnonzero(np.isin(by_column.indices, list(terms)))
    entries = (part[positions].tolist() for part in (by_column.indices, by_column.owners(), by_column.values))
    for position, row, column, value in zip(positions.tolist(), *entries, strict=True):
        terms[row].append((column, listed[position] if listed and position in listed else _shortest_decimal(value)))
    return {row: tuple(found) for row, found in terms.items()}


def overwritten(values: Floats, listed: Mapping[int, Fraction], changes: Mapping[int, Side]) -> Numbers:
    """A copy with other numbers at some positions."""
    order = np.arange(len(values))
    order[list(changes)] = len(values) + np.arange(len(changes))
    return _joined(values, listed, list(changes.values())).take(order)


def _joined(values: Floats, listed: Mapping[int, Fraction], more: Sequence[Side]) -> Numbers:
    old, floats, long = Listed.of(listed), [], {}
    for position, number in enumerate(more, len(values)):
        value, is_short = (number, True) if isinstance(number, float) else _as_float(*number.as_integer_ratio())
        floats.append(value)
        if not is_short:
            long[position] = as_scaled(Fraction(number))
    joined = np.concatenate([values, np.array(floats, np.float64)])
    if not old and not long:
        return Numbers(joined, Listed.of({}))
    mantissas, exponents = np.zeros(len(joined), np.int64), np.zeros(len(joined), np.int16)
    mantissas[: len(old.mantissas)], exponents[: len(old.exponents)] = old.mantissas, old.exponents
    mantissas[list(long)], exponents[list(long)] = len(old.long) + 1 + np.arange(len(long)), LONG
    return Numbers(joined, Listed(mantissas, exponents, [*old.long, *long.values()]))


@lru_cache(maxsize=4096)
def _shortest_decimal(value: float) -> Fraction:
    return Fraction(repr(value))


@lru_cache(maxsize=4096)
def _as_float(numerator: int, denominator: int) -> tuple[float, bool]:
    """The nearest float, but never zero for what is not, and whether its shortest decimal is the number."""
    value = numerator / denominator or 5e-324 * ((numerator > 0) - (numerator < 0))
    return value, Fraction(repr(value)) == Fraction(numerator, denominator)
