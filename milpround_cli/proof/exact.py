"""Linear algebra and the simplex method in exact numbers, for what floats leave open."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from milpround_cli.core.deadline import Deadline

Sparse = dict[int, Fraction]
End = Fraction | None  # None is infinite

# What one operation on fractions costs, in the kernels' unit of work.
OPERATION_WORK = 500


class Effort:
    """Counts operations, and says when there have been enough."""

    def __init__(self, most: int, deadline: Deadline) -> None:
        self.operations = 0
        self._most, self._deadline = most, deadline

    def allows(self, operations: int) -> bool:
        self.operations += operations
        return self.operations <= self._most and not self._deadline.expired()


def whole_multiple(numbers: Mapping[int, Fraction]) -> dict[int, int]:
    """The least positive multiple in which all are whole, without the zeros."""
    scale = math.lcm(*(number.denominator for number in numbers.values()))
    return _reduced({key: number.numerator * (scale // number.denominator) for key, number in numbers.items()})


def _reduced(numbers: dict[int, int]) -> dict[int, int]:
    divisor = math.gcd(*numbers.values())
    return {key: number // divisor for key, number in numbers.items() if number}


def cancelling(equations: Iterable[Sparse], rough: Sparse, effort: Effort) -> Sparse | None:
    """A solution of homogeneous equations that keeps the `rough` values of the unknowns that they leave free."""
    left = dict(enumerate(map(whole_multiple, equations)))
    holders: defaultdict[int, set[int]] = defaultdict(set)
    for number, equation in left.items():
        for unknown in equation:
            holders[unknown].add(number)
    queue = sorted((len(equation), number) for number, equation in left.items())
    pivots: list[tuple[int, dict[int, int]]] = []
    while queue:
        length, number = heapq.heappop(queue)
        if number not in left or len(left[number]) != length or not (equation := left.pop(number)):
            continue
        for unknown in equation:
            holders[unknown].remove(number)
        # The shortest equation, and its rarest unknown, keep the others sparse (Markowitz).
        pivot = min(equation, key=lambda unknown: len(holders[unknown]))
        pivots.append((pivot, equation))
        for other in list(holders[pivot]):
            old, factor = left[other], left[other][pivot]
            if not effort.allows((len(old) + len(equation)) * (1 + factor.bit_length() // 200) // 3):
                return None
            new = {unknown: value * equation[pivot] for unknown, value in old.items()}
            for unknown, value in equation.items():
                new[unknown] = new.get(unknown, 0) - factor * value
                (holders[unknown].add if new[unknown] else holders[unknown].discard)(other)
            left[other] = _reduced(new)
            heapq.heappush(queue, (len(left[other]), other))
    solution = dict(rough)
    for pivot, equation in reversed(pivots):
        if not effort.allows(len(equation)):
            return None
        rest = sum((value * solution[unknown] for unknown, value in equation.items() if unknown != pivot), Fraction(0))
        solution[pivot] = -rest / equation[pivot]
    return solution


class ExactOutcome(NamedTuple):
    status: Literal["optimal", "infeasible", "unbounded"]
    point: list[Fraction]
    multipliers: Sparse  # by row, positive at an upper side: the Farkas sum, or the optimum's


def solve_exactly(
    rows: Sequence[Sparse], lower: Sequence[End], upper: Sequence[End], cost: Sparse, effort: Effort
) -> ExactOutcome | None:
    """Minimise over ends that do not cross, which list the columns first and then the rows. None if it takes long."""
    tableau = _Tableau(rows, lower, upper, cost)
    while (basic := tableau.first_violated()) is not None:
        rises = not tableau.can_move(basic, upward=False)
        row = tableau.rows[basic]
        entering = min((other for other in row if tableau.can_move(other, (row[other] > 0) == rises)), default=None)
        if entering is None:
            sign = 1 if rises else -1
            multipliers = {basic: Fraction(-sign), **{other: sign * value for other, value in row.items()}}
            return tableau.outcome("infeasible", multipliers)
        step = (tableau.end(basic, not rises) - tableau.values[basic]) / row[entering]
        if not effort.allows(tableau.move(entering, step) + tableau.exchange(basic, entering)):
            return None
    while True:
        costs = tableau.rows[_OBJECTIVE]
        entering = min((other for other in costs if tableau.can_move(other, costs[other] < 0)), default=None)
        if entering is None:
            return tableau.outcome("optimal", {other: -value for other, value in costs.items()})
        sign = 1 if costs[entering] < 0 else -1
        if (block := tableau.first_block(entering, sign)) is None:
            return tableau.outcome("unbounded", {})
        if not effort.allows(tableau.move(entering, sign * block[0])):
            return None
        if block[1] != entering:
            effort.allows(tableau.exchange(block[1], entering))


_OBJECTIVE = -1


class _Tableau:
    """Each basic variable as a sum of the others. The least index wins every choice, so nothing cycles (Bland)."""

    def __init__(self, rows: Sequence[Sparse], lower: Sequence[End], upper: Sequence[End], cost: Sparse) -> None:
        self._count = count = len(lower) - len(rows)
        # The objective is the last variable, and free.
        self._ends = [*lower, None], [*upper, None]
        self.rows = {count + number: dict(row) for number, row in enumerate(rows)} | {_OBJECTIVE: dict(cost)}
        self.values = [Fraction(0)] * (len(lower) + 1)
        for column in range(count):
            start = min((end for end in (lower[column], upper[column]) if end is not None), key=abs, default=None)
            self.values[column] = start or Fraction(0)
        for basic, row in self.rows.items():
            self.values[basic] = sum((value * self.values[column] for column, value in row.items()), Fraction(0))

    def end(self, variable: int, is_upper: bool) -> Fraction:
        end = self._ends[is_upper][variable]
        assert end is not None
        return end

    def can_move(self, variable: int, upward: bool) -> bool:
        end, value = self._ends[upward][variable], self.values[variable]
        return end is None or (value < end if upward else value > end)

    def first_violated(self) -> int | None:
        for basic in sorted(self.rows):
            lower, upper, value = self._ends[0][basic], self._ends[1][basic], self.values[basic]
            if (lower is not None and value < lower) or (upper is not None and value > upper):
                return basic
        return None

    def first_block(self, entering: int, sign: int) -> tuple[Fraction, int] | None:
        """How far a variable can move, and the one whose end stops it."""
        slopes = {basic: sign * row[entering] for basic, row in self.rows.items() if entering in row}
        slopes[entering] = Fraction(sign)
        ends = ((variable, slope, self._ends[slope > 0][variable]) for variable, slope in slopes.items())
        steps = (((end - self.values[variable]) / slope, variable) for variable, slope, end in ends if end is not None)
        return min(steps, default=None)

    def move(self, variable: int, step: Fraction) -> int:
        self.values[variable] += step
        for basic, row in self.rows.items():
            if variable in row:
                self.values[basic] += step * row[variable]
        return len(self.rows)

    def exchange(self, leaving: int, entering: int) -> int:
        old = self.rows.pop(leaving)
        pivot = old.pop(entering)
        new = {other: -value / pivot for other, value in old.items()} | {leaving: 1 / pivot}
        operations = len(new)
        for row in self.rows.values():
            if factor := row.pop(entering, None):
                operations += 2 * len(new)
                for other, value in new.items():
                    if total := row.pop(other, 0) + factor * value:
                        row[other] = total
        self.rows[entering] = new
        return operations

    def outcome(self, status: Literal["optimal", "infeasible", "unbounded"], multipliers: Sparse) -> ExactOutcome:
        count = self._count
        by_row = {variable - count: value for variable, value in multipliers.items() if variable >= count}
        return ExactOutcome(status, self.values[:count], by_row)
