"""The first answer on a whole model: a point, or some constraints that leave none."""

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.explain.oracle import Oracle, Witness, decided, is_certified, proved, solve_options
from milpround_cli.explain.pace import within
from milpround_cli.explain.race import first_answer
from milpround_cli.explain.relaxation import SubsetRelaxation
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.system import Refutation, System
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.box import implied_box
from milpround_cli.search.local.quick_start import quick_start

# Beyond this many nonzeros, one LP on the whole model costs more than many on its parts.
LARGE = 150_000
# `solve` is the best at points, and our own look at small conflicts. On a small model the look mostly ends at once.
_HEAD_START_OF_LOOK = 0.1
_HEAD_START_OF_SOLVE_PER_NONZERO = 1e-6
# The look then shares the processor with `solve` for at most this long.
_LOOK_SECONDS = 1.0
_LOOK_SECONDS_PER_NONZERO = 1e-5
_LONE_ROWS_TRIED = 3
# Up to this many nonzeros, an LP is solved sooner than the provers are loaded.
_QUICK_LP = 10_000
_SHORT_SUM = 8  # rows, for which the provers are not worth loading


def locate(whole: System, options: ExplainOptions, deadline: Deadline) -> Floats | Refutation | None:
    if (refutation := _at_a_glance(whole, deadline)) is not None:
        return refutation
    is_small, is_large = whole.nonzeros <= _QUICK_LP, whole.nonzeros > LARGE
    if is_small and (answer := _by_propagation(whole, options, deadline)) is not None:
        return answer
    if not is_large:
        incumbent = Incumbent(whole.model, solve_options(options), deadline)
        quick_start(incumbent, options.seed, deadline)
        if incumbent.point is not None:
            return incumbent.point

    look_seconds = _LOOK_SECONDS + _LOOK_SECONDS_PER_NONZERO * whole.nonzeros

    def look(deadline: Deadline) -> Floats | Refutation | None:
        deadline = within(deadline, look_seconds)
        if is_large:
            return grow(whole, options, deadline)
        answer = Oracle(whole, options).test(whole.everything(), 0, deadline)
        return answer.point if isinstance(answer, Witness) else answer

    def solve(deadline: Deadline) -> Floats | Refutation | None:
        return decided(whole, options, deadline)

    if not is_small and (answer := _by_propagation(whole, options, deadline)) is not None:
        return answer
    if is_large:
        head_start = 0.0 if options.threads > 1 else _HEAD_START_OF_SOLVE_PER_NONZERO * whole.nonzeros
        return first_answer(solve, look, head_start, deadline)
    # With no integers, both would solve the same LP.
    return first_answer(look, solve, look_seconds if whole.is_linear_program else _HEAD_START_OF_LOOK, deadline)


def _by_propagation(whole: System, options: ExplainOptions, deadline: Deadline) -> Refutation | None:
    """If propagation leaves no point, the shorter of a small model's Farkas sum and a prover's answer."""
    if not implied_box(whole.widened, deadline, integers=True).is_empty:
        return None
    found = []
    if whole.nonzeros <= _QUICK_LP:
        answer = SubsetRelaxation(whole).test(whole.everything(), deadline)
        if isinstance(answer, Refutation) and (not options.certified or is_certified(answer, deadline)):
            if answer.system.size <= _SHORT_SUM:
                return answer
            found.append(answer)
    if isinstance(answer := proved(whole, options, deadline), Refutation):
        found.append(answer)
    return min(found, key=lambda refutation: refutation.system.size, default=None)


def _at_a_glance(whole: System, deadline: Deadline) -> Refutation | None:
    """One column whose bounds cross, or one row that the bounds leave no point."""
    problem = whole.widened
    if (crossed := np.flatnonzero(problem.lower > problem.upper)).size:
        return Refutation(whole.select(~whole.everything(), np.arange(len(problem.lower)) == crossed[0]), "propagation")
    entries = problem.matrix.by_column
    ends = [entries.values * np.repeat(end, entries.lengths()) for end in (problem.lower, problem.upper)]
    least, most = (np.bincount(entries.indices, pick(*ends), whole.row_count) for pick in (np.minimum, np.maximum))
    is_crossed = problem.row_lower > problem.row_upper
    rows = np.flatnonzero(is_crossed | (least > problem.row_upper) | (most < problem.row_lower))
    for row in rows[np.argsort(whole.row_lengths[rows], kind="stable")[:_LONE_ROWS_TRIED]]:
        part = whole.select(np.arange(whole.size) == row)
        if is_crossed[row]:
            return Refutation(
                part, "divisibility" if whole.model.row_lower[row] <= whole.model.row_upper[row] else "propagation"
            )
        if implied_box(part.widened, deadline, integers=True).is_empty:
            return Refutation(part, "propagation")
    return None


def grow(whole: System, options: ExplainOptions, deadline: Deadline) -> Floats | Refutation | None:
    """Take in the constraints that a point violates, find a point of those, and so on.

    Every point violates a member of each conflict, so a conflict of k constraints is inside after k rounds.
    """
    problem = whole.problem
    point, kept = whole.inside(np.zeros(len(whole.columns))), ~whole.everything()
    while not deadline.expired() and (violated := whole.violated(point)) is not None:
        if not violated.any():
            return point
        kept |= violated
        part = whole.select(kept)
        places = whole.places_of(part)
        # Columns keep to the bound at which they stand, so that few other rows break.
        cost = (point <= problem.lower).astype(np.float64) - (point >= problem.upper)
        answer = Oracle(part, options, point[places], cost[places]).test(part.everything(), 1, deadline)
        if not isinstance(answer, Witness):
            return answer
        point[places] = answer.point
    return None
