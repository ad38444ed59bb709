"""By how much a point violates logical constraints, judged as they are written and in exact arithmetic."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import inf
from weakref import WeakKeyDictionary

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.logic import Function, Indicator, Logical, Piecewise, Semi, Side, Sos, opposite_sides
from milpround_cli.core.model import Decimals, Model, exact
from milpround_cli.core.sparse import Floats, Matrix
from milpround_cli.formats.models.extension import Row, extended
from milpround_cli.formats.solutions.points import Solution
from milpround_cli.formats.text.decimals import only_where
from milpround_cli.verify.checks import Checkable, Findings, RowCheck, Violation, finite
from milpround_cli.verify.piecewise import height, piecewise_miss
from milpround_cli.verify.rules import Rule

Value = Callable[[int], Fraction]

_ZERO = Fraction(0)
_BETWEEN_LOOKS_AT_THE_CLOCK = 1024


def logic_checks(model: Model, solution: Solution, deadline: Deadline | None) -> Iterator[Checkable]:
    """A binary counts as its nearest integer; how far it is from that is the integrality check's matter."""
    if model not in _PREPARED:
        _PREPARED[model] = _Prepared(model)
    prepared = _PREPARED[model]
    if len(prepared.binaries):
        yield _IndicatorCheck(prepared.active_rows(solution.values), solution, deadline)
    if prepared.others:
        yield _ExactCheck(prepared.others, solution, deadline)


class _Prepared:
    """The rows of the indicators as a model of their own, which the verifier's kernel can judge."""

    def __init__(self, model: Model) -> None:
        indicators = [one for one in model.logic if isinstance(one, Indicator) and one.arrow != "<-"]
        self.others = [one for one in model.logic if not isinstance(one, Indicator) or one.arrow != "->"]
        self.binaries = np.array([one.binary for one in indicators], np.intp)
        self._values = np.array([one.value for one in indicators])
        without_rows = replace(
            model,
            matrix=Matrix.from_dense(np.zeros((0, model.matrix.column_count))),
            row_lower=np.zeros(0),
            row_upper=np.zeros(0),
            row_names=(),
            decimals=Decimals(),
            logic=(),
        )
        self._rows = extended(without_rows, rows=[Row(one.name, one.terms, one.lower, one.upper) for one in indicators])

    def active_rows(self, point: Floats) -> Model:
        rows, is_active = self._rows, np.rint(point[self.binaries]) == self._values
        listed = rows.decimals
        return replace(
            rows,
            row_lower=np.where(is_active, rows.row_lower, -inf),
            row_upper=np.where(is_active, rows.row_upper, inf),
            decimals=replace(
                listed,
                row_lower=only_where(listed.row_lower, is_active),
                row_upper=only_where(listed.row_upper, is_active),
            ),
        )


_PREPARED: "WeakKeyDictionary[Model, _Prepared]" = WeakKeyDictionary()


class _IndicatorCheck(RowCheck):
    kind = "indicator"


class _ExactCheck:
    def __init__(self, constraints: list[Logical], solution: Solution, deadline: Deadline | None) -> None:
        floats = solution.values.tolist()
        self._value: Value = cache(lambda at: exact(solution.values, solution.decimals, at) if floats[at] else _ZERO)
        self._misses: list[tuple[Logical, Fraction]] = []
        for count, constraint in enumerate(constraints):
            if deadline is not None and count % _BETWEEN_LOOKS_AT_THE_CLOCK == 0:
                deadline.require_time()
            if miss := _miss(constraint, self._value, floats):
                self._misses.append((constraint, miss))

    def holds(self, rule: Rule) -> bool:
        return not self._violated(rule)

    def findings(self, rule: Rule, limit: int) -> Findings:
        violated = self._violated(rule)
        worst = heapq.nlargest(limit, violated, key=lambda found: found[1])
        return Findings(
            _as_float(max((miss for _, miss in self._misses), default=_ZERO)),
            len(violated),
            [Violation(constraint.kind, constraint.name, _as_float(miss)) for constraint, miss in worst],
        )

    def _violated(self, rule: Rule) -> list[tuple[Logical, Fraction]]:
        return [(one, miss) for one, miss in self._misses if miss > rule.tolerance * self._unit(one, rule)]

    def _unit(self, constraint: Logical, rule: Rule) -> Fraction | int:
        """A relative rule treats a result, or a semi-continuous column, as it treats a bound."""
        if rule.is_relative and not isinstance(constraint, Indicator | Sos):
            return max(abs(self._value(constraint.columns[0])), Fraction(1))
        return 1


def result_of(constraint: Function | Piecewise, value: Value) -> Fraction | None:
    """The value that the operands give the result. None at a jump, and beyond a vertical end."""
    if isinstance(constraint, Function):
        return Fraction(_function_value(constraint, value))
    return height(constraint, value(constraint.operand))


def _miss(constraint: Logical, value: Value, floats: list[float]) -> Fraction:
    """The least tolerance at which the constraint holds."""
    if isinstance(constraint, Semi):
        own = value(constraint.column)
        return own and min(abs(own), _distance(own, constraint.lower, constraint.upper))
    if isinstance(constraint, Sos):
        return _set_miss(constraint, value, floats)
    if isinstance(constraint, Function):
        return abs(value(constraint.result) - _function_value(constraint, value))
    if isinstance(constraint, Piecewise):
        return piecewise_miss(constraint, value(constraint.operand), value(constraint.result))
    if round(value(constraint.binary)) == constraint.value:
        return _ZERO
    # The arrow points backwards, so with the binary's other value the row must fail.
    activity = sum((coefficient * value(column) for column, coefficient in constraint.terms), _ZERO)
    return min((_distance(activity, *sides) for sides in opposite_sides(constraint)), default=Fraction(1))


def _distance(number: Fraction, lower: Side, upper: Side) -> Fraction:
    below = Fraction(lower) - number if number < lower else _ZERO
    return max(below, number - Fraction(upper)) if number > upper else below


def _set_miss(sos: Sos, value: Value, floats: list[float]) -> Fraction:
    """The largest member that is left outside the best choice of one member, or of two neighbours."""
    sizes = {place: abs(value(column)) for place, column in enumerate(sos.columns) if floats[column]}
    largest = heapq.nlargest(3, sizes, key=sizes.__getitem__)
    if len(largest) > 1 and sos.width == 2 and abs(largest[0] - largest[1]) == 1:
        del largest[1]
    return sizes[largest[1]] if len(largest) > 1 else _ZERO


def _function_value(function: Function, value: Value) -> Fraction | int:
    operands = [value(column) for column in function.operands]
    if function.kind == "abs":
        return abs(operands[0])
    if function.kind in ("and", "or"):
        return int((all if function.kind == "and" else any)(round(operand) for operand in operands))
    operands += [] if function.constant is None else [function.constant]
    return min(operands) if function.kind == "min" else max(operands)


def _as_float(number: Fraction) -> float:
    try:
        return float(number)
    except OverflowError:
        return finite(inf)
