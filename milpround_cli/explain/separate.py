"""The other mistakes of a model: conflicts among the rows that no earlier conflict has, until the rest has a point."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.explain.locate import locate
from milpround_cli.explain.relaxation import SubsetRelaxation
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.shortfall import with_shortfall
from milpround_cli.explain.small import small_conflict
from milpround_cli.explain.system import Refutation, SmallConflict, System

# One conflict may take this share of the time that is left.
_SHARE = 0.4
_WARM_NONZEROS = 1_000_000


def other_conflicts(
    whole: System,
    first: SmallConflict,
    options: ExplainOptions,
    deadline: Deadline,
    take: Callable[[SmallConflict], None],
) -> Floats | None:
    """Gives the point of the rest, or None if the time runs out before."""
    options, rest = replace(options, certificate=False), _without(whole, first.refutation)
    largest, relaxation = first.refutation.system.size, None
    while not deadline.expired():
        # A mistake in the data often repeats, and then one LP from the last basis finds each in turn.
        answer = None if relaxation is None else relaxation.test(relaxation.system.constraints_in(rest), deadline)
        if isinstance(answer, Refutation) and answer.system.size <= largest:
            region = answer.system
        else:
            answer, region = locate(rest, options, deadline), rest
        if not isinstance(answer, Refutation):
            return answer
        # Each conflict gets the allowances of a first one, which grow with the time that a run has taken.
        own = replace(deadline.share(_SHARE), start=time.monotonic())
        found = small_conflict(region, answer, options, own)
        if found is None:
            options, relaxation = replace(options, certified=True), None
            continue
        take(with_shortfall(rest, found, own))
        rest, size = _without(rest, found.refutation), found.refutation.system.size
        if not size:
            relaxation = None
        elif relaxation is None and size <= largest and rest.nonzeros <= _WARM_NONZEROS:
            relaxation = SubsetRelaxation(rest)
        largest = max(largest, size)
    return None


def _without(system: System, conflict: Refutation) -> System:
    """All columns stay. A conflict of no rows is a column whose bounds cross, and then those go."""
    every_column, kept = np.ones(len(system.columns), dtype=bool), ~system.constraints_in(conflict.system)
    if conflict.system.size:
        return system.select(kept, every_column)
    is_crossed, model = system.columns_in(conflict.system), system.model
    kept[system.row_count :] = [not is_crossed[list(one.columns)].any() for one in model.logic]
    lower, upper = np.where(is_crossed, -np.inf, model.lower), np.where(is_crossed, np.inf, model.upper)
    return system.with_limits(lower=lower, upper=upper).select(kept, every_column)
