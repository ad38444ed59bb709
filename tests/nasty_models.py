"""Seeded tiny models whose numbers are hard on floats, and brute force in whole numbers that says what is true."""

import itertools
import math
import random
from fractions import Fraction

from support import INFINITY, decimal, make_model

KINDS = ("hairs", "fractions", "scales", "big_m", "free", "unbounded")
_HAIRS = (0, 0, 1e-9, 1e-7, 3e-7, 9e-7, 1e-6, 1.1e-6, 2e-6, 1e-5)
# Brute force tries an integer this far beyond its one bound, or from zero.
_WINDOW = 4
_SHARES = (0, Fraction(1, 8), Fraction(1, 2), Fraction(31, 32), 1)


def nasty_model(seed):
    """Its kind is `KINDS[seed % len(KINDS)]`. The sides lie around a hidden point."""
    numbers, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    pick = numbers.choice
    is_integer = [True] * numbers.randint(1, 3) + [False] * pick([1, 2] if kind in ("big_m", "free") else [0, 0, 1, 2])

    def hair():
        return pick(_HAIRS) * pick([-1, 1]) * (kind == "hairs" or numbers.random() < 0.2)

    def entry():
        whole = numbers.randint(-5, 5)
        if kind == "fractions":
            return round(whole / pick([1, 3, 3, 7]), 7)
        return float(f"{whole}e{numbers.randint(-10, 16)}") if kind == "scales" and numbers.random() < 0.4 else whole

    lower = [numbers.randint(-2, 1) for _ in is_integer]
    upper = [low + pick([0, 1, 1, 2, 3, 3]) for low in lower]
    hidden = [numbers.randint(low, up) for low, up in zip(lower, upper, strict=True)]
    rows = [[entry() for _ in is_integer] for _ in range(numbers.randint(1, 3))]
    row_lower, row_upper = [], []
    for row in rows:
        activity = sum(value * at for value, at in zip(row, hidden, strict=True)) + pick([0, 0, 0, 0, 1, -1, 0.5])
        side = round(round(activity, pick([0, 7]) if kind == "fractions" else 10) + hair(), 10)
        below, above = pick([(0, 0), (0, INFINITY), (INFINITY, 0), (0, 1)])
        row_lower.append(side - below)
        row_upper.append(side + above)
    if kind == "big_m":
        lower[0], upper[0], lower[-1], upper[-1] = 0, 1, 0, pick([3, 1e6])
        rows.append([-(10.0 ** numbers.randint(4, 12))] + [0] * (len(is_integer) - 2) + [1])
        row_lower.append(-INFINITY)
        row_upper.append(hair())
    for column, whole in enumerate(is_integer):
        lower[column], upper[column] = round(lower[column] + hair(), 10), round(upper[column] + hair(), 10)
        if kind == ("unbounded" if whole else "free") and numbers.random() < 0.8:
            lower[column], upper[column] = pick([-INFINITY, -INFINITY, lower[column]]), INFINITY
    cost = [entry() if numbers.random() < 0.2 else numbers.randint(-9, 9) for _ in is_integer]
    return make_model(cost, rows, row_lower, row_upper, lower, upper, is_integer, maximize=numbers.random() < 0.5)


def _eliminated(inequalities, place):
    """Fourier-Motzkin, on tuples that stand for terms·z ≤ 0."""
    kept = {terms for terms in inequalities if terms[place] == 0}
    for high, low in itertools.product(inequalities, repeat=2):
        if high[place] > 0 > low[place]:
            kept.add(tuple(-low[place] * one + high[place] * other for one, other in zip(high, low, strict=True)))
    return kept


def least_objectives(model, tolerance=1e-6):
    """For each choice of integers that has a point, the least cost of the minimisation, and the share of the tolerance
    that its continuous columns needed. Rows and bounds without such a column may use all of it.
    """
    count, integers = len(model.cost), [column for column, whole in enumerate(model.is_integer) if whole]
    units = [[int(column == at) for at in range(count)] for column in range(count)]
    sides = zip([*model.row_lower, *model.lower], [*model.row_upper, *model.upper], strict=True)
    # The places are the columns, then the objective, the share of the tolerance, and one.
    inequalities = [[*(decimal(model.sign * value) for value in model.cost), -1, 0, 0]]
    for row, ends in zip([*model.matrix.to_dense(), *units], sides, strict=True):
        is_pure = all(column in integers for column, value in enumerate(row) if value)
        for sign, end in zip((-1, 1), ends, strict=True):
            if abs(end) < 1e20:
                room = -decimal(tolerance) * (not is_pure), -sign * decimal(end) - decimal(tolerance) * is_pure
                inequalities.append([*(sign * decimal(value) for value in row), 0, *room])
    scale = math.lcm(*(Fraction(value).denominator for terms in inequalities for value in terms))
    projected = {tuple(int(value * scale) for value in terms) for terms in inequalities}
    for column in set(range(count)) - set(integers):
        projected = _eliminated(projected, column)

    def least(values, share):
        best = -INFINITY
        for terms in projected:
            total = sum(terms[column] * value for column, value in zip(integers, values, strict=True))
            total += terms[-2] * share + terms[-1]
            if terms[count]:
                best = max(best, Fraction(total, -terms[count]))
            elif total > 0:
                return INFINITY
        return best

    def window(column):
        low, up = model.lower[column], model.upper[column]
        first = round(low) if low > -INFINITY else -_WINDOW
        return range(first, 1 + (round(up) if up < INFINITY else max(first, 0) + _WINDOW))

    choices = itertools.product(*map(window, integers))
    costs = ([least(values, share) for share in _SHARES] for values in choices if least(values, 1) < INFINITY)
    return [next((cost, share) for cost, share in zip(row, _SHARES, strict=True) if cost < INFINITY) for row in costs]


def is_enumerated(model):
    """Whether brute force has tried all whole values."""
    return all(math.isfinite(width) for width in (model.upper - model.lower)[model.is_integer])
