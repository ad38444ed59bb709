"""Seeded models of up to 14 columns whose scales lie far apart, and their optimum by enumeration in fractions."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
from support import INFINITY, decimal, make_model

from milpround_cli.core.logic import Indicator, Sos

KINDS = ("columns", "rows", "costs", "pinned", "integers", "large", "big_m")
_MOST_CHOICES = 96


def wide_model(seed):
    """A model with small numbers around a hidden point, in other units. Its kind is `KINDS[seed % len(KINDS)]`."""
    numbers, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    pick = numbers.choice
    upper = []
    for _ in range(numbers.randint(1, 6)):
        if math.prod(end + 1 for end in upper) * 2 <= _MOST_CHOICES:
            upper.append(pick([1, 1, 1, 2]))
    whole_count = len(upper)
    upper += [pick([1, 3, 10, INFINITY]) for _ in range(numbers.randint(2, 8))]
    count = len(upper)
    is_integer = [column < whole_count for column in range(count)]
    lower = [pick([0, 0, 0, -1]) * (not whole) for whole in is_integer]
    hidden = [pick([0, numbers.randint(0, min(end, 4))]) for end in upper]
    cost = [numbers.randint(-9 if end < INFINITY else -2, 9) for end in upper]
    rows, row_lower, row_upper = [], [], []

    def add_row(terms, side, below, above):
        rows.append([terms.get(column, 0) for column in range(count)])
        row_lower.append(side - below)
        row_upper.append(side + above)

    for _ in range(numbers.randint(2, 8)):
        columns = numbers.sample(range(count), numbers.randint(2, min(count, 5)))
        terms = {column: pick([-5, -3, -2, -1, -1, 1, 1, 2, 4, 7, 0.5, 1.25]) for column in columns}
        side = sum(value * hidden[column] for column, value in terms.items()) + pick([0] * 8 + [1, -1, 0.5])
        add_row(terms, side, *pick([(0, 0), (0, INFINITY), (INFINITY, 0), (INFINITY, 1), (2, INFINITY), (0, 1)]))
    if kind == "pinned":
        # A row holds a profitable column at zero, so only the tolerance can move it.
        lower[-1], lower[-2], cost[-1] = 0, 0, -numbers.randint(1, 9)
        add_row({count - 1: 1, count - 2: 1}, 0, INFINITY, 0)
    for _ in range(3 * (kind == "big_m")):
        switch, column, size = (
            numbers.randrange(whole_count),
            numbers.randrange(whole_count, count),
            10 ** numbers.randint(6, 12),
        )
        is_on = numbers.random() < 0.5
        add_row({column: 1, switch: size if is_on else -size}, size * is_on + pick([0, 1]), INFINITY, 0)

    def power(chance, signs=(-1, 1)):
        return pick(signs) * numbers.randint(3, 8) if numbers.random() < chance else 0

    by_column = [
        power(0.5 if kind == "integers" else 0.0, [1]) if whole else power(0.5 * (kind != "big_m"))
        for whole in is_integer
    ]
    by_row = [power(0.4 if kind == "rows" else 0.0) for _ in rows]
    by_cost = [power(0.3 if kind == "costs" else 0.0) for _ in cost]
    if kind == "pinned":
        by_column[-2:] = [numbers.randint(3, 8)] * 2
        by_row[-1] = -by_column[-1]
    if kind == "large":
        size = numbers.randint(6, 12)
        by_column = [0 if whole else -size for whole in is_integer]
        by_row = [size * any(row[whole_count:]) for row in rows]

    def shifted(values, powers):
        pairs = zip(values, powers, strict=True)
        return [float(f"{value}e{places}") if math.isfinite(value) else value for value, places in pairs]

    by_bound = [0 if whole else -places for whole, places in zip(is_integer, by_column, strict=True)]
    sign = pick([-1, 1])
    return make_model(
        shifted([sign * value for value in cost], np.add(by_column, by_cost)),
        [shifted(row, np.add(by_column, places)) for row, places in zip(rows, by_row, strict=True)],
        shifted(row_lower, by_row),
        shifted(row_upper, by_row),
        shifted(lower, by_bound),
        shifted(upper, by_bound),
        is_integer,
        maximize=sign < 0,
    )


def with_logic(model, seed):
    """The model with some rows under indicators and perhaps an SOS1, and the linear models whose union that is."""
    numbers, dense = random.Random(seed), model.matrix.to_dense()
    binaries = np.flatnonzero(model.is_integer & (model.upper == 1)).tolist()
    rows = numbers.sample(range(len(dense)), 2 * bool(binaries))
    switches = {row: (numbers.choice(binaries), numbers.randint(0, 1)) for row in rows}
    members = numbers.sample(np.flatnonzero(~model.is_integer).tolist(), 2 * (not rows or numbers.random() < 0.5))
    logic = [Sos("set", "sos1", tuple(members), (Fraction(1), Fraction(2)))] if members else []
    for row, switch in switches.items():
        terms = tuple((column, decimal(value)) for column, value in enumerate(dense[row]) if value)
        logic.append(
            Indicator(f"if{row}", *switch, terms, decimal(model.row_lower[row]), decimal(model.row_upper[row]))
        )

    def without(dropped, fixed):
        is_kept, lower, upper = ~np.isin(range(len(dense)), dropped), model.lower.copy(), model.upper.copy()
        lower[list(fixed)] = upper[list(fixed)] = list(fixed.values())
        sides = model.row_lower[is_kept], model.row_upper[is_kept]
        return make_model(model.cost, dense[is_kept], *sides, lower, upper, model.is_integer, model.maximize)

    used, parts = sorted({binary for binary, _ in switches.values()}), []
    for *values, zero in itertools.product(*[(0, 1)] * len(used), members or [None]):
        fixed = dict(zip(used, values, strict=True)) | ({} if zero is None else {zero: 0})
        parts.append(without([row for row, (binary, value) in switches.items() if fixed[binary] != value], fixed))
    return replace(without(rows, {}), logic=tuple(logic)), parts


def least_cost(cost, rows, sides):
    """min cost·x with rows·x ≤ sides and x ≥ 0, by the textbook's dictionaries with the least index (Bland)."""
    count = len(cost)
    # Each line gives a basic variable as its last number plus the sum over the others. The artificial one is -1.
    lines = [[*(-value for value in row), 1, side] for row, side in zip(rows, sides, strict=True)]
    lines += [[*cost, 0, 0], [0] * count + [1, 0]]
    others, basic = [*range(count), -1], list(range(count, count + len(rows)))

    def pivot(row, column):
        line, inverse = lines[row], 1 / Fraction(lines[row][column])
        line[:] = [inverse if place == column else -value * inverse for place, value in enumerate(line)]
        for other in lines:
            if other is not line and (factor := other[column]):
                other[column] = 0
                other[:] = [old + factor * new if new else old for old, new in zip(other, line, strict=True)]
        basic[row], others[column] = others[column], basic[row]

    def minimum(objective):
        while gaining := [(name, at) for at, name in enumerate(others) if objective[at] < 0 and name >= 0]:
            column = min(gaining)[1]
            steps = [
                (lines[at][-1] / -Fraction(lines[at][column]), name, at)
                for at, name in enumerate(basic)
                if lines[at][column] < 0
            ]
            if not steps:
                return -INFINITY
            pivot(min(steps)[2], column)
        return objective[-1]

    if min(sides, default=0) < 0:
        pivot(sides.index(min(sides)), count)
        if minimum(lines[-1]) > 0:
            return INFINITY
        assert -1 in others
    return minimum(lines[-2])


def _cost_of(model, integers, tolerance, share):
    """The least cost of the minimisation with these integers, which come first among the columns.

    Rows without a continuous column may use the tolerance, and all else this share of it.
    """
    first, room = len(integers), decimal(tolerance) * share
    start = [*map(Fraction, integers), *(decimal(end) - room for end in model.lower[first:])]
    cost = [decimal(model.sign * value) for value in model.cost]
    rows, sides = [], []
    for row, *ends in zip(model.matrix.to_dense(), model.row_lower, model.row_upper, strict=True):
        terms = [decimal(value) if value else 0 for value in row]
        activity = sum(term * value for term, value in zip(terms, start, strict=True) if term)
        for sign, end in zip((-1, 1), ends, strict=True):
            if math.isfinite(end):
                rows.append([sign * term for term in terms[first:]])
                sides.append(sign * (decimal(end) - activity) + (room if any(rows[-1]) else decimal(tolerance)))
    for column, end in enumerate(model.upper[first:]):
        if end < INFINITY:
            rows.append([int(at == column) for at in range(len(cost) - first)])
            sides.append(decimal(end) + room - start[first + column])
    return least_cost(cost[first:], rows, sides) + sum(one * other for one, other in zip(cost, start, strict=True))


def optimum(parts, tolerance, share, integers=None):
    """Over the union of linear models, with any integers or only with these."""
    costs = []
    for model in parts:
        ends = zip(model.lower[model.is_integer], model.upper[model.is_integer], strict=True)
        choices = itertools.product(*(range(int(low), int(up) + 1) for low, up in ends))
        costs += [_cost_of(model, choice, tolerance, share) for choice in choices if integers in (None, choice)]
    return min(costs, default=INFINITY)
