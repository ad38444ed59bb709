"""Values for the columns that a solution leaves out, where the model fixes or determines them.

Nothing here decides a verdict: the completed point is checked like any other.
"""

import decimal
import math
import re
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.logic import Function, Piecewise
from milpround_cli.core.model import Model, exact
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.formats.solutions.points import Solution
from milpround_cli.formats.text._numbers import ExactView
from milpround_cli.formats.text.decimals import EXACT, LONG, Listed
from milpround_cli.formats.text.slices import slices
from milpround_cli.verify import _rows

# Gurobi, CPLEX and GLPK write a ranged row as an equality with a slack, which has the row's name or number.
_RANGE_SLACK = re.compile(r"(?:MPS_)?Rg(?:[cR]?\d+|(.+))|~r_\d+")
# Only a quotient that has no end is rounded, and by far less than any tolerance but 0.
_QUOTIENTS = decimal.Context(prec=60, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
# Elimination in fractions takes cubic time: about 0.1 s for a dense system of this size.
_MAX_JOINT_SIZE = 30

# For each column that was given a value other than 0, the constraint that determines it. None if its bounds do.
Origins = dict[int, str | None]


def helper_columns(model: Model, solution: Solution) -> Mask:
    """The left-out columns that a writer of LP files has added, and of which its solver's solution knows nothing."""
    lengths, is_left_out = model.matrix.by_column.lengths(), ~solution.is_named
    is_helper = is_left_out & (lengths == 0) & (model.lower == 1) & (model.upper == 1)  # carries a constant
    singletons = np.flatnonzero(is_left_out & (lengths == 1) & ~model.is_integer)
    rows = model.matrix.by_column.indices[model.matrix.by_column.starts[singletons]]
    in_equality = model.row_lower[rows] == model.row_upper[rows]
    for column, row in zip(singletons[in_equality].tolist(), rows[in_equality].tolist(), strict=True):
        name = model.column_names[column]
        if slack := _RANGE_SLACK.fullmatch(name):
            # A label that two rows share has a suffix in the model.
            is_helper[column] = model.cost[column] == 0 and model.row_names[row].startswith(slack[1] or "")
        else:
            is_helper[column] = name == "ONE_VAR_CONSTANT"  # older Pyomo sets it to 1 in a row of its own
    return is_helper


def fill_in(
    model: Model, solution: Solution, columns: Mask, tolerance: Fraction, deadline: Deadline | None
) -> tuple[Solution, Origins]:
    """Give a value to each of `columns` that its bounds, the equality rows or a function leave no choice."""
    is_open = columns & ~solution.is_named
    if not is_open.any():
        return solution, {}
    with decimal.localcontext(EXACT):
        system = _Equalities(model, solution, is_open, tolerance, deadline or Deadline())
        system.solve()
    return _with_values(solution, system.values, is_open & ~system.is_open), system.origins


class _Decimals:
    def __init__(self, values: Floats, listed: Mapping[int, Fraction]) -> None:
        self._values, self._listed = values, Listed.of(listed)

    def __getitem__(self, position: int) -> Decimal:
        scaled = self._listed.scaled(position)
        return _shortest(self._values.item(position)) if scaled is None else _decimal(*scaled)


@lru_cache(maxsize=1024)  # most models have few different numbers
def _shortest(value: float) -> Decimal:
    return Decimal(repr(value))


def _decimal(mantissa: int, exponent: int) -> Decimal:
    return Decimal(mantissa).scaleb(exponent, EXACT)


class _Functions:
    """The constraints such as z = MAX(x, y) whose result is open. Each is ready once no operand is."""

    def __init__(self, model: Model, is_open: Mask) -> None:
        self._all = [one for one in model.logic if isinstance(one, Function | Piecewise) and is_open[one.result]]
        operands = [{column for column in one.columns[1:] if is_open[column]} for one in self._all]
        self._open_counts = list(map(len, operands))
        self._users: dict[int, list[int]] = {}
        for place, columns in enumerate(operands):
            for column in columns:
                self._users.setdefault(column, []).append(place)
        self.ready = deque(one for one, columns in zip(self._all, operands, strict=True) if not columns)

    def close(self, column: int) -> None:
        for place in self._users.pop(column, ()):
            self._open_counts[place] -= 1
            if not self._open_counts[place]:
                self.ready.append(self._all[place])


class _Equalities:
    """The equality rows and the functions as equations in the open columns."""

    def __init__(self, model: Model, solution: Solution, is_open: Mask, tolerance: Fraction, deadline: Deadline):
        self._model, self._tolerance, self._deadline = model, tolerance, deadline
        self._lower = _Decimals(model.lower, model.decimals.lower)
        self._upper = _Decimals(model.upper, model.decimals.upper)
        self._entries = _Decimals(model.matrix.by_column.values, model.decimals.entries)
        self.is_open = is_open & ~((model.lower == 0) & (model.upper == 0))
        self.values: dict[int, Decimal] = {}  # those that are not 0
        self.origins: Origins = {}
        self._given, self._functions = solution, _Functions(model, self.is_open)

        starts, indices, values = model.matrix.by_column
        is_equality = model.row_lower == model.row_upper
        is_reached = model.matrix.magnitudes().times(self.is_open.astype(np.float64)) > 0
        self._rows = np.flatnonzero(is_equality & is_reached)
        places = np.full(model.matrix.row_count, -1, np.int32)
        places[self._rows] = np.arange(len(self._rows))
        self._places = places
        self._open_terms = _rows.terms_of_rows(starts, indices, self.is_open * 1.0, places, len(self._rows))
        self._open_counts: list[int] = np.diff(self._open_terms[0]).tolist()
        given = _rows.terms_of_rows(starts, indices, solution.values, places, len(self._rows))
        entries, point = ExactView(values, model.decimals.entries), ExactView(solution.values, solution.decimals)
        sides = _Decimals(model.row_upper, model.decimals.row_upper)
        self._remainders = [
            sides[int(self._rows[place])] - _decimal(*activity)
            for start, stop in slices(len(self._rows), deadline, given[0])
            for place, activity in enumerate(_rows.exact_activities(given, entries, point, start, stop), start)
        ]
        self._ready = deque(place for place, count in enumerate(self._open_counts) if count == 1)

    def solve(self) -> None:
        for column in np.flatnonzero(self.is_open & (self._model.lower == self._model.upper)).tolist():
            self._assign(column, self._lower[column], None)
        self._substitute()
        for column, value, place in self._jointly_determined():
            self._assign(column, self._allowed(column, value), self._row_name(place))
        self._substitute()

    def _terms(self, place: int) -> Iterator[tuple[int, Decimal]]:
        starts, entries, columns = self._open_terms
        for term in range(starts[place], starts[place + 1]):
            if self.is_open[columns[term]]:
                yield int(columns[term]), self._entries[entries[term]]

    def _substitute(self) -> None:
        """Solve each row that has one open column left, and each function that has only its result left."""
        while self._ready or self._functions.ready:
            if not self._ready:
                self._evaluate(self._functions.ready.popleft())
                continue
            place = self._ready.popleft()
            remainder = self._remainders[place]
            for column, coefficient in list(self._terms(place)):
                # A row that holds without the column must not put its rounding noise there.
                value = Decimal(0) if abs(remainder) <= self._tolerance else _QUOTIENTS.divide(remainder, coefficient)
                self._assign(column, self._allowed(column, value), self._row_name(place))

    def _evaluate(self, function: Function | Piecewise) -> None:
        from milpround_cli.verify.logic import result_of

        def value_of(column: int) -> Fraction:
            filled = self.values.get(column)
            return exact(self._given.values, self._given.decimals, column) if filled is None else Fraction(filled)

        if self.is_open[function.result] and (result := result_of(function, value_of)) is not None:
            value = _QUOTIENTS.divide(*result.as_integer_ratio())
            self._assign(function.result, self._allowed(function.result, value), function.name)

    def _row_name(self, place: int) -> str:
        return self._model.row_names[int(self._rows[place])]

    def _jointly_determined(self) -> list[tuple[int, Decimal, int]]:
        """What Gauss-Jordan elimination settles of a small rest: each column with its value and a row."""
        places = [place for place, count in enumerate(self._open_counts) if count]
        if not 1 < len(places) <= _MAX_JOINT_SIZE or max(self._open_counts) > _MAX_JOINT_SIZE:
            return []
        if len({column for place in places for column, _ in self._terms(place)}) > _MAX_JOINT_SIZE:
            return []
        side = -1  # the key of the right-hand side
        pivots: dict[int, tuple[dict[int, Fraction], int]] = {}
        for place in places:
            self._deadline.require_time()
            row = {column: Fraction(value) for column, value in [*self._terms(place), (side, self._remainders[place])]}
            for column, (other, _) in pivots.items():
                _eliminate(row, other, column)
            if (pivot := max(row, default=side)) != side:
                row = {column: value / row[pivot] for column, value in row.items()}
                for other, _ in pivots.values():
                    _eliminate(other, row, pivot)
                pivots[pivot] = row, place
        return [
            (column, _QUOTIENTS.divide(*row.get(side, Fraction(0)).as_integer_ratio()), place)
            for column, (row, place) in pivots.items()
            if row.keys() <= {column, side}
        ]

    def _allowed(self, column: int, value: Decimal) -> Decimal:
        """The nearest value that the column may take. What is then missing shows as a violation of the row."""
        lower, upper = self._lower[column], self._upper[column]
        value = value.to_integral_value() if self._model.is_integer[column] else value
        return min(max(value, lower), upper)

    def _assign(self, column: int, value: Decimal, origin: str | None) -> None:
        self._deadline.require_time()
        self.is_open[column] = False
        is_kept = 0 < abs(float(value)) < math.inf
        if is_kept:
            self.values[column] = value
            self.origins[column] = origin
        self._functions.close(column)
        starts, indices, _ = self._model.matrix.by_column
        first = int(starts[column])
        for entry, other in enumerate(self._places[indices[first : starts[column + 1]]].tolist(), first):
            if other >= 0:
                if is_kept:
                    self._remainders[other] -= self._entries[entry] * value
                self._open_counts[other] -= 1
                if self._open_counts[other] == 1:
                    self._ready.append(other)


def _eliminate(row: dict[int, Fraction], pivot_row: dict[int, Fraction], pivot: int) -> None:
    if factor := row.get(pivot):
        for column, value in pivot_row.items():
            row[column] = row.get(column, 0) - factor * value
            if not row[column]:
                del row[column]


def _with_values(solution: Solution, filled: dict[int, Decimal], is_settled: Mask) -> Solution:
    values, listed = solution.values.copy(), Listed.of(solution.decimals)
    padding = (0, len(values) - len(listed.mantissas))
    mantissas, exponents, long = np.pad(listed.mantissas, padding), np.pad(listed.exponents, padding), [*listed.long]
    for column, value in filled.items():
        values[column] = nearest = float(value)
        if Decimal(repr(nearest)) != value:
            exponent = int(value.as_tuple().exponent)
            long.append((int(value.scaleb(-exponent, EXACT)), exponent))
            mantissas[column], exponents[column] = len(long), LONG
    decimals = Listed(mantissas, exponents, long)
    return replace(solution, values=values, is_named=solution.is_named | is_settled, decimals=decimals)
