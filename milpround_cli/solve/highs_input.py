"""What HiGHS's branch-and-cut gets, and when its word would be worth nothing. `lp` does the scaling."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Compressed, Mask, Matrix
from milpround_cli.lp.scaling import LARGEST_ENTRY, scaling_for
from milpround_cli.proof.box import implied_box
from milpround_cli.proof.lagrangian import EPSILON

# HiGHS drops an entry of this size. That is harmless if it moves its row by less than HiGHS's own tolerance.
_LEAST_ENTRY, _NEGLIGIBLE_EFFECT = 1e-9, 1e-7


def fit_for_highs(problem: Problem, deadline: Deadline) -> Problem:
    """It keeps every point with whole integers."""
    sizes, reach = np.abs(problem.matrix.by_column.values), np.maximum(-problem.lower, problem.upper)
    is_tiny = sizes <= _LEAST_ENTRY
    if is_tiny.any():
        problem = _without(problem, is_tiny & (sizes * reach[problem.matrix.by_column.owners()] <= _NEGLIGIBLE_EFFECT))
    if _is_big_m(problem).any() and _has_big_m_once_scaled(problem):
        smaller = _with_smaller_big_ms(problem, deadline)
        return problem if _has_big_m_once_scaled(smaller) else smaller
    return problem


def _has_big_m_once_scaled(problem: Problem) -> bool:
    scaling = scaling_for(problem)
    return bool(_is_big_m(problem if scaling is None else scaling.applied_to(problem)).any())


def _is_big_m(problem: Problem) -> Mask:
    entries = problem.matrix.by_column
    return np.repeat(problem.is_integer, entries.lengths()) & (np.abs(entries.values) > LARGEST_ENTRY)


def _with_smaller_big_ms(problem: Problem, deadline: Deadline) -> Problem:
    """No scaling brings a big M near the other entries of its row, but bounds may show that less will do."""
    from milpround_cli.transform._presolve import activity_ranges
    from milpround_cli.transform.presolvers.coefficients import tighten_coefficients

    entries, is_big = problem.matrix.by_column, _is_big_m(problem)
    # An M cancels against its side, and that sum's rounding error must not cut off a point.
    room = 16 * EPSILON * np.bincount(entries.indices, np.abs(entries.values) * is_big, problem.row_count)
    room *= np.minimum(np.abs(problem.row_lower), np.abs(problem.row_upper)) > LARGEST_ENTRY / 2
    problem = replace(problem, row_lower=problem.row_lower - room, row_upper=problem.row_upper + room)
    if (box := implied_box(problem, deadline, integers=True)).is_empty:
        return problem
    problem = replace(problem, lower=box.lower, upper=box.upper)
    least, most = activity_ranges(problem)
    is_idle = (least >= problem.row_lower) & (most <= problem.row_upper)
    ends = np.where(is_idle, -np.inf, problem.row_lower), np.where(is_idle, np.inf, problem.row_upper)
    is_needless = is_idle[entries.indices] | (box.lower == box.upper)[entries.owners()]
    problem = _without(replace(problem, row_lower=ends[0], row_upper=ends[1]), is_big & is_needless)
    return tighten_coefficients(problem) or problem


def _without(problem: Problem, is_dropped: Mask) -> Problem:
    """The sides give way by all that these entries can add."""
    entries, count, places = problem.matrix.by_column, problem.row_count, np.flatnonzero(is_dropped)
    columns = entries.owners()[places]
    terms = np.sort(entries.values[places] * [problem.lower[columns], problem.upper[columns]], axis=0)
    least, most = (np.bincount(entries.indices[places], one, count) for one in terms)
    starts = (entries.starts - np.searchsorted(places, entries.starts)).astype(np.int32)
    matrix = Matrix(count, Compressed(starts, entries.indices[~is_dropped], entries.values[~is_dropped]))
    return replace(problem, matrix=matrix, row_lower=problem.row_lower - most, row_upper=problem.row_upper - least)


def why_left_out(problem: Problem, is_altered: bool) -> str | None:
    sizes = np.abs(problem.matrix.by_column.values)
    if not is_altered and sizes.max(initial=0.0) <= LARGEST_ENTRY:
        return None
    span = f"its coefficients run from {sizes.min(initial=1.0):.0e} to {sizes.max(initial=1.0):.0e}"
    return (
        f"HiGHS was not asked for a verdict: {span} even with the best scaling that was found, "
        "and its tolerances would not hold; a smaller big M, or other units, would let it help"
    )
