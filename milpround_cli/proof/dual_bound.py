"""A lower bound on the LP relaxation from any multipliers, valid in spite of rounding errors.

On a finite box it is the Lagrangian's minimum. On an infinite one, a reduced cost that is wrong by the least amount
makes that minimum −∞. So we derive bounds, and move the multipliers until the remaining signs are right.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.proof import _box
from milpround_cli.proof.box import Box, completed_box
from milpround_cli.proof.lagrangian import Lagrangian, admissible, lagrangian

_REPAIR_PASSES = 200
_MOST_REPAIR_WORK = 20_000_000
# A bound this close to what the multipliers suggest is not worth more work.
_CLOSE = 1e-9

_boxes: WeakKeyDictionary[Problem, Box] = WeakKeyDictionary()


def dual_bound(problem: Problem, multipliers: Floats, deadline: Deadline | None = None) -> float | None:
    """No point of the relaxation has a lower objective. The signs are those of `lp.Outcome.multipliers`."""
    best = -math.inf
    for bound in _bounds(problem, admissible(problem, multipliers), deadline or Deadline()):
        best = max(best, bound)
    return best if math.isfinite(best) else None


def _bounds(problem: Problem, multipliers: Floats, deadline: Deadline) -> Iterator[float]:
    """Valid bounds, the cheapest first."""
    plain = lagrangian(problem, multipliers)
    best = plain.minimum(problem.lower, problem.upper)
    yield best
    if best > -math.inf or deadline.expired():
        return
    hope = _hoped_for(problem, plain)
    enough = hope - _CLOSE * max(1.0, abs(hope))
    if problem not in _boxes:
        _boxes[problem] = completed_box(problem, deadline)
    box = _boxes[problem]
    if box.is_empty:
        yield max(hope, 1.0)
        return
    candidates = [plain]
    yield (best := plain.minimum(box.lower, box.upper))
    for moved in _moved(problem, multipliers, box):
        if best >= enough or deadline.expired():
            return
        candidates.append(lagrangian(problem, moved))
        yield (best := max(best, candidates[-1].minimum(box.lower, box.upper)))
    if best < enough and problem.cost.any() and math.isfinite(hope) and not deadline.expired():
        # A point that costs more than we hope to prove needs no bound, so the cost may serve as one more row.
        cut = completed_box(replace(problem, lower=box.lower, upper=box.upper), deadline, hope)
        yield hope if cut.is_empty else min(hope, max(each.minimum(cut.lower, cut.upper) for each in candidates))
        if not cut.is_empty and best == -math.inf and not deadline.expired():
            yield min(hope, lagrangian(problem, _repaired(problem, multipliers, cut)).minimum(cut.lower, cut.upper))


def _hoped_for(problem: Problem, plain: Lagrangian) -> float:
    """The bound that would hold if wrong signs did no harm."""
    minima = plain.column_minima(problem.lower, problem.upper)
    return plain.offset + float(minima[np.isfinite(minima)].sum())


def _moved(problem: Problem, multipliers: Floats, box: Box) -> Iterator[Floats]:
    yield _repaired(problem, multipliers, Box(problem.lower, problem.upper))
    yield _repaired(problem, multipliers, box)
    # With whole coefficients, short binary fractions make reduced costs exactly zero, as free columns need.
    size = float(np.abs(multipliers).max(initial=0.0))
    if size > 0:
        grid = 2.0 ** (math.frexp(size)[1] - 24)
        yield np.rint(multipliers / grid) * grid


def _repaired(problem: Problem, multipliers: Floats, box: Box) -> Floats:
    """Nearby multipliers that give each column with one finite bound a reduced cost of the right sign."""
    signs = np.isfinite(box.lower).astype(np.int8) - np.isfinite(box.upper).astype(np.int8)
    columns = np.flatnonzero(signs).astype(np.int32)
    entries = problem.matrix.by_column
    squares = np.bincount(entries.indices, entries.values**2, problem.row_count)
    moved = multipliers.copy()
    _box.repair(
        *entries,
        np.ascontiguousarray(problem.cost),
        columns,
        signs[columns],
        1 / np.maximum(squares, 1e-200),
        np.where(np.isfinite(problem.row_lower), -np.inf, 0.0),
        np.where(np.isfinite(problem.row_upper), np.inf, 0.0),
        moved,
        1e-11,
        min(_REPAIR_PASSES * (problem.matrix.nonzeros + 2 * len(columns)), _MOST_REPAIR_WORK),
    )
    return moved
