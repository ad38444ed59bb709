"""Fix columns along a plan, in slices of work so that the end of the run is seen."""

from collections.abc import Callable

from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.propagation._domain import Domain
from milpround_cli.search.schedule.clock import SLICE_WORK, Budget


def fix(domain: Domain, order: Indices, target: Floats, budget: Budget, keep_free: int = 0) -> bool:
    """Skip the columns that conflict, and stop with `keep_free` integers left. False if the run ends first."""
    return in_slices(lambda columns, work: domain.fix(columns, target, keep_free, work), domain, order, budget)


def force(domain: Domain, order: Indices, target: Floats, budget: Budget) -> bool:
    """Fix every column, even where rows then fail. False if the run ends first."""
    return in_slices(lambda columns, work: domain.force(columns, target, work), domain, order, budget)


def in_slices(
    step: Callable[[Indices, int], int], domain: Domain, order: Indices, budget: Budget, heeds_budget: bool = False
) -> bool:
    while len(order) and (budget.is_open() if heeds_budget else not budget.clock.is_over()):
        work = domain.work
        order = order[step(order, 5 * SLICE_WORK) :]
        budget.clock.charge(domain.work - work)
    return len(order) == 0
