"""The other mistakes of a model: conflicts among the rows that no earlier conflict has, until the rest has a point."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.explain.elastic import Elastic, Limits
from milpround_cli.explain.locate import locate
from milpround_cli.explain.parts import parts_of_sum
from milpround_cli.explain.relaxation import refutation_by_sum
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.shortfall import with_shortfall
from milpround_cli.explain.small import small_conflict
from milpround_cli.explain.system import Refutation, SmallConflict, System
from milpround_cli.lp.highs import Solver

# One conflict may take this share of the time that is left.
_SHARE = 0.4
# A sum that is this many times longer than any conflict so far may hide several, and waits for the thorough way.
_LONGER = 3


def other_conflicts(
    whole: System,
    known: Sequence[System],
    options: ExplainOptions,
    deadline: Deadline,
    take: Callable[[SmallConflict], None],
) -> Floats | None:
    """Gives the point of the rest, or None if the time runs out before."""
    options, rest = replace(options, certificate=False), _without(whole, known)
    largest, may_repeat = max(conflict.size for conflict in known), True

    def reduced(region: System, refutation: Refutation) -> System | None:
        # Each conflict gets the allowances of a first one, which grow with the time that a run has taken.
        own = replace(deadline.share(_SHARE), start=time.monotonic())
        if (found := small_conflict(region, refutation, options, own)) is not None:
            take(with_shortfall(rest, found, own))
        return found and found.refutation.system

    while not deadline.expired():
        if not isinstance(answer := locate(rest, options, deadline), Refutation):
            return answer
        if (conflict := reduced(rest, answer)) is None:
            options = replace(options, certified=True)
            continue
        rest = _without(rest, [conflict])
        if may_repeat and 0 < conflict.size <= largest:
            sums = _separate_sums(rest, _LONGER * largest, deadline.share(_SHARE))
            repeats = list(filter(None, (reduced(one.system, one) for one in sums if not deadline.expired())))
            rest, may_repeat = _without(rest, repeats), bool(repeats)
        largest = max(largest, conflict.size)
    return None


def _separate_sums(system: System, most_rows: int, deadline: Deadline) -> Iterator[Refutation]:
    """A mistake in the data often repeats. One LP for the least violation has a sum for each place, with no link."""
    limits = Limits(system)
    elastic = Elastic(limits, limits.of(np.ones(system.row_count), np.zeros(len(system.columns))) > 0)
    outcome = Solver(elastic.model(elastic.costs()).problem).solve(deadline)
    if outcome.status != "optimal" or outcome.multipliers is None:
        return
    used, multipliers, parts = parts_of_sum(system, outcome.multipliers)
    for part in np.flatnonzero(np.bincount(parts)).tolist():
        is_part = parts == part
        if is_part.sum() <= most_rows and (found := refutation_by_sum(used, multipliers * is_part)) is not None:
            yield found


def _without(system: System, conflicts: Sequence[System]) -> System:
    """All columns stay. A conflict of no rows is a column whose bounds cross, and then those go."""
    kept = system.everything()
    for conflict in conflicts:
        kept[np.searchsorted(system.constraints, conflict.constraints)] = False
        if not conflict.size:
            is_crossed, model = system.columns_in(conflict), system.model
            kept[system.row_count :] &= np.array([not is_crossed[list(one.columns)].any() for one in model.logic], bool)
            lower, upper = np.where(is_crossed, -np.inf, model.lower), np.where(is_crossed, np.inf, model.upper)
            system = system.with_limits(lower=lower, upper=upper)
    return system.select(kept, np.ones(len(system.columns), dtype=bool))
