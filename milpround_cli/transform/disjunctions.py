"""Logical constraints as linear rows, helper columns, and rows that binaries switch on. No bound is needed for this.

A point that the verifier passes at some tolerance has helper values, whole where they are binary, with which every row
here that is switched on holds at the same tolerance. That is what lets a proof on this form speak for the model.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.logic import Function, Indicator, Piecewise, Semi, Side, Sos, Terms, opposite_sides
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.models.extension import Column, Row, exact_side, extended

_ZERO, _ONE = Fraction(0), Fraction(1)


class Switch(NamedTuple):
    """A row holds while `constant` plus the signed `binaries` is 0. That sum is never negative."""

    constant: int
    binaries: tuple[tuple[int, int], ...]  # columns, each with 1 or -1


class SwitchedRow(NamedTuple):
    """terms ≤ upper, while the switch is on."""

    name: str
    switch: Switch
    terms: Terms
    upper: Fraction


class Cap(NamedTuple):
    """sign·column is at most the largest of the `options`, each a column times a factor plus a constant."""

    column: int
    sign: int
    options: list[tuple[int, float, float]]


_ALWAYS = Switch(0, ())


def _when(binary: int, value: int) -> Switch:
    return Switch(1, ((binary, -1),)) if value else Switch(0, ((binary, 1),))


def merged(terms: Iterable[tuple[int, Fraction]]) -> Terms:
    total: dict[int, Fraction] = {}
    for column, coefficient in terms:
        total[column] = total[column] + coefficient if column in total else coefficient
    return tuple(term for term in total.items() if term[1])


class Disjunctions:
    """`base` is the model with the helper columns, and with all rows but the `switched` ones."""

    def __init__(self, model: Model, deadline: Deadline) -> None:
        self.switched: list[SwitchedRow] = []
        self.caps: list[Cap] = []
        self.original = model
        self._columns: list[Column] = []
        self._rows: list[Row] = []
        self._fillers: list[Callable[[Floats], None]] = []
        self._name, self._deadline = "", deadline
        for constraint in model.logic:
            deadline.require_time()
            self._name = constraint.name
            if isinstance(constraint, Indicator):
                self._add_indicator(constraint)
            elif isinstance(constraint, Semi):
                self._add_semi(constraint)
            elif isinstance(constraint, Sos):
                self._add_set(constraint)
            elif isinstance(constraint, Piecewise):
                self._add_piecewise(constraint)
            elif constraint.kind in ("and", "or"):
                self._add_boolean(constraint)
            else:
                self._add_extreme(constraint)
        self.base = extended(replace(model, logic=()), self._columns, self._rows)

    def with_helpers(self, point: Floats) -> Floats:
        """The helper values that suit a point. Where it has NaN, they are all NaN."""
        whole = np.concatenate([point, np.zeros(len(self._columns))])
        if np.isnan(point).any():
            whole[len(point) :] = np.nan
        else:
            for fill in self._fillers:
                fill(whole)
        return whole

    def _column(self, lower: Side = 0.0, upper: Side = 1.0, is_integer: bool = True) -> int:
        self._deadline.require_time()
        column = self.original.matrix.column_count + len(self._columns)
        # No reader gives a name with a tab, so this one is new.
        self._columns.append(Column(f"{self._name[:200]}\t{column}", lower, upper, is_integer))
        return column

    def _require(self, switch: Switch, terms: Terms, lower: Side, upper: Side) -> None:
        self._deadline.require_time()
        if switch == _ALWAYS:
            self._rows.append(Row(self._name, terms, lower, upper))
            return
        if upper != inf and not self._is_implied(terms, 1, upper):
            self.switched.append(SwitchedRow(self._name, switch, terms, Fraction(upper)))
        if lower != -inf and not self._is_implied(terms, -1, lower):
            negated = tuple((column, -coefficient) for column, coefficient in terms)
            self.switched.append(SwitchedRow(self._name, switch, negated, -Fraction(lower)))

    def _is_implied(self, terms: Terms, sign: int, side: Side) -> bool:
        """Whether a column's own bound says as much."""
        model = self.original
        if len(terms) != 1 or terms[0][0] >= len(model.lower):
            return False
        column, coefficient = terms[0]
        if (coefficient > 0) == (sign > 0):
            bound = exact_side(model.upper, model.decimals.upper, column)
        else:
            bound = exact_side(model.lower, model.decimals.lower, column)
        return isinstance(bound, Fraction) and (
            coefficient * bound <= side if sign > 0 else coefficient * bound >= side
        )

    def _choose(self, count: int, chosen: Callable[[Floats], int], total: Switch = _ALWAYS) -> list[Switch]:
        """Switches of which one is on, as long as `total` is. `chosen` tells which one suits a point."""
        if count == 1:
            return [total]
        binaries = [self._column() for _ in range(1 if count == 2 and total == _ALWAYS else count)]
        if len(binaries) == 1:
            self._fillers.append(lambda point: point.put(binaries[0], chosen(point)))
            return [_when(binaries[0], 0), _when(binaries[0], 1)]
        terms = [(binary, _ONE) for binary in binaries] + [(column, Fraction(sign)) for column, sign in total.binaries]
        self._require(_ALWAYS, tuple(terms), Fraction(1 - total.constant), Fraction(1 - total.constant))

        def fill(point: Floats) -> None:
            off = total.constant + sum(sign * round(point[column]) for column, sign in total.binaries)
            if binaries and not off:
                point[binaries[chosen(point)]] = 1

        self._fillers.append(fill)
        return [_when(binary, 1) for binary in binaries]

    def _add_indicator(self, indicator: Indicator) -> None:
        binary, terms = indicator.binary, indicator.terms
        if indicator.arrow != "<-":
            self._require(_when(binary, indicator.value), terms, indicator.lower, indicator.upper)
        if indicator.arrow != "->":
            sides = opposite_sides(indicator)

            def is_above(point: Floats) -> int:
                return int(sum(float(value) * point[column] for column, value in terms) > indicator.upper)

            switches = self._choose(len(sides), is_above, _when(binary, 1 - indicator.value))
            for switch, (lower, upper) in zip(switches, sides, strict=True):
                self._require(switch, terms, lower, upper)

    def _add_semi(self, semi: Semi) -> None:
        terms, on = ((semi.column, _ONE),), _ALWAYS
        if not semi.lower <= 0 <= semi.upper:
            middle = float(semi.lower if semi.lower > 0 else semi.upper) / 2
            off, on = self._choose(2, lambda point: int(abs(point[semi.column]) > abs(middle)))
            self._require(off, terms, _ZERO, _ZERO)
        lower = -inf if semi.lower == -inf or self._is_implied(terms, -1, semi.lower) else semi.lower
        upper = inf if semi.upper == inf or self._is_implied(terms, 1, semi.upper) else semi.upper
        if (lower, upper) != (-inf, inf):
            self._require(on, terms, lower, upper)

    def _add_set(self, sos: Sos) -> None:
        """A binary for each member, or for each pair of neighbours, lets it be other than zero."""
        model, members, width = self.original, list(sos.columns), sos.width
        if len(members) <= width:
            return
        if width == 1 and (model.is_integer[members] & (model.lower[members] >= 0) & (model.upper[members] <= 1)).all():
            self._require(_ALWAYS, tuple((member, _ONE) for member in members), -inf, _ONE)
            return
        windows = [self._column() for _ in range(len(members) - width + 1)]
        self._require(_ALWAYS, tuple((window, _ONE) for window in windows), -inf, _ONE)
        for place, member in enumerate(members):
            switch = Switch(0, tuple((window, 1) for window in windows[max(place - width + 1, 0) : place + 1]))
            self._require(switch, ((member, _ONE),), _ZERO, _ZERO)

        def fill(point: Floats) -> None:
            sums = np.convolve(np.abs(point[members]), np.ones(width), "valid")
            point[windows[int(sums.argmax())]] = 1

        self._fillers.append(fill)

    def _add_boolean(self, function: Function) -> None:
        """OR is AND with every column negated."""
        sign = _ONE if function.kind == "and" else -_ONE
        result, operands = function.result, list(dict.fromkeys(function.operands))
        for operand in operands:
            self._require(_ALWAYS, merged([(result, sign), (operand, -sign)]), -inf, _ZERO)
        terms = merged([(result, -sign), *((operand, sign) for operand in operands)])
        self._require(_ALWAYS, terms, -inf, Fraction(len(operands) - 1 if sign > 0 else 0))

    def _add_extreme(self, function: Function) -> None:
        """sign·result is the largest of some options: at least each of them, and at most the chosen one."""
        sign, result = -1 if function.kind == "min" else 1, function.result
        options = [(column, Fraction(sign), _ZERO) for column in dict.fromkeys(function.operands)]
        if function.kind == "abs":
            options.append((function.operands[0], -_ONE, _ZERO))
        if function.constant is not None:
            options.append((result, _ZERO, sign * function.constant))
        cap = Cap(result, sign, [(column, float(factor), float(constant)) for column, factor, constant in options])
        self.caps.append(cap)

        def largest(point: Floats) -> int:
            return int(np.argmax([factor * point[column] + constant for column, factor, constant in cap.options]))

        for switch, (column, factor, constant) in zip(self._choose(len(options), largest), options, strict=True):
            terms = merged([(result, Fraction(sign)), (column, -factor)])
            self._require(_ALWAYS, terms, constant, inf)
            self._require(switch, terms, -inf, constant)
        if function.kind == "abs":
            # Propagation cannot find this in the two rows above.
            self._require(_ALWAYS, ((result, _ONE),), _ZERO, inf)

    def _add_piecewise(self, piecewise: Piecewise) -> None:
        """The incremental model: each piece has the share of it that is used, and starts only when the last is full."""
        points, operand, result = tuple(piecewise.points), piecewise.operand, piecewise.result
        steps = [(right[0] - left[0], right[1] - left[1]) for left, right in pairwise(points)]
        last = len(steps) - 1
        is_upright = piecewise.is_upright.tolist()
        # All of a jump is used or none of it, where only its points are allowed.
        is_whole = piecewise.is_upright & piecewise.only_listed
        shares = [
            self._column(-inf if piece == 0 and not ends else 0.0, inf if piece == last and not ends else 1.0, whole)
            for piece, (ends, whole) in enumerate(zip(is_upright, is_whole.tolist(), strict=True))
        ]
        for axis, column in enumerate((operand, result)):
            terms = merged([(column, _ONE), *((share, -step[axis]) for share, step in zip(shares, steps, strict=True))])
            self._require(_ALWAYS, terms, points[0][axis], points[0][axis])
        passed = [self._column() for _ in range(last)]
        for piece, binary in enumerate(passed):
            self._require(_when(binary, 1), ((shares[piece], _ONE),), _ONE, inf)
            self._require(_when(binary, 0), ((shares[piece + 1], _ONE),), -inf, _ZERO)
        for piece, sign, within in ((0, -1, 0.0), (last, 1, 1.0)):
            if not is_upright[piece]:
                width = steps[piece][0]
                beyond = operand, _float(sign / width), _float(-sign * points[piece][0] / width)
                self.caps.append(Cap(shares[piece], sign, [beyond, (operand, 0.0, within)]))

        @np.errstate(all="ignore")
        def fill(point: Floats) -> None:
            starts, moves = np.array(points[:-1], np.float64), np.array(steps, np.float64)
            offsets = point[[operand, result]] - starts
            used = np.where(is_upright, offsets[:, 1] / moves[:, 1], offsets[:, 0] / moves[:, 0])
            used = np.where(is_whole, np.rint(used), used)
            used = np.clip(np.nan_to_num(used), self.base.lower[shares], self.base.upper[shares])
            piece = int(np.abs(offsets - used[:, None] * moves).max(axis=1).argmin())
            point[shares[:piece] + passed[:piece]] = 1
            point[shares[piece]] = used[piece]

        self._fillers.append(fill)


def _float(number: Fraction) -> float:
    return float(number) if abs(number) < 10**300 else inf if number > 0 else -inf
