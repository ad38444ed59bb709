"""The changes that let a point pass, in numbers that a person would type, and the verifier's word on them."""

import math
from collections.abc import Callable
from dataclasses import replace
from decimal import ROUND_CEILING, Decimal
from functools import cache
from itertools import chain

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.explain.elastic import Limits
from milpround_cli.explain.results import Change, Repair

# A change is rounded up to this many digits.
_DIGITS = 6
# A limit this close to a short decimal, relative to its size, is that decimal but for rounding errors.
_NOISE = 1e-10
# A repair of up to this many changes is worked out even if the time is up.
_QUICK_CHANGES = 1000


def verified_repair(
    limits: Limits, point: Floats, cost: Callable[[Floats], float], deadline: Deadline
) -> Repair | None:
    """None unless the point passes once the limits that it misses have moved. `cost` takes the sizes of the moves."""
    moved = np.flatnonzero(limits.sizes(point))
    reached, slack = limits.reached(point), float(limits.system.tolerance)
    # A poor repair has many changes, but few different ones.
    shortest, rounded_outward = cache(_shortest), cache(_rounded_outward)
    for allowance in (_NOISE, -_NOISE):
        values, changes = limits.values.copy(), []
        for count, limit in enumerate(moved.tolist()):
            if count > _QUICK_CHANGES:
                deadline.require_time()
            twin = (limit + limits.half) % len(values)
            old, value, is_equality = float(values[limit]), float(reached[limit]), values[limit] == limits.values[twin]
            noise = min(_NOISE * max(abs(value), abs(old)), slack / 4)
            new = shortest(value, noise) if is_equality else rounded_outward(old, value, noise, allowance > 0)
            values[[limit, twin] if is_equality else limit] = new
            changes.append(_change(limits, limit, is_equality, new))
        changed = limits.system.with_limits(**limits.split(values))
        if (verdict := changed.verdict(point)).status == "feasible":
            sizes = np.zeros(len(values))
            sizes[moved] = np.abs(values[moved] - limits.values[moved]) / limits.scales[moved]
            repair = Repair("repaired", tuple(changes), float(sizes.sum()), point, certified=True, cost=cost(sizes))
            return replace(repair, objective=verdict.objective, objective_status="feasible", model=changed.model)
    return None


def _change(limits: Limits, limit: int, is_equality: bool, new: float) -> Change:
    model, old = limits.system.model, float(limits.values[limit])
    side = "both" if is_equality else "lower" if limit < limits.half else "upper"
    column = limit % limits.half - limits.system.row_count
    if column < 0:
        return Change("row", model.row_names[limit % limits.half], side, old, new)  # type: ignore[arg-type]
    return Change("bound", model.column_names[column], side, old, new)  # type: ignore[arg-type]


def _shortest(value: float, noise: float) -> float:
    roundings = chain([0.0], (float(f"{value:.{digits}g}") for digits in range(1, 18)))
    return next(rounded for rounded in roundings if abs(rounded - value) <= noise)


def _rounded_outward(old: float, value: float, noise: float, may_fall_short: bool) -> float:
    """At least as far from `old` as `value`: less the noise, or else and a hair more."""
    sign = math.copysign(1.0, value - old)
    step = Decimal(1).scaleb(math.floor(math.log10(abs(value - old))) + 1 - _DIGITS)
    needed = sign * value - noise if may_fall_short else sign * value + noise + 1e-13 * abs(value)
    return sign * float((Decimal(repr(needed)) / step).to_integral_value(ROUND_CEILING) * step) + 0.0
