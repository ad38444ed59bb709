"""Fix columns along a plan, in slices of work so that the end of the run is seen."""

from collections.abc import Callable

from milpround_cli.search._domain import Domain
from milpround_cli.search.clock import Budget
from milpround_cli.sparse import Floats, Indices


def fix(domain: Domain, order: Indices, target: Floats, budget: Budget, keep_free: int = 0) -> bool:
    """Skip the columns that conflict, and stop with `keep_free` integers left. False if the run ends first."""
    return _in_slices(lambda columns, work: domain.fix(columns, target, keep_free, work), domain, order, budget)


def force(domain: Domain, order: Indices, target: Floats, budget: Budget) -> bool:
    """Fix every column, even where rows then fail. False if the run ends first."""
    return _in_slices(lambda columns, work: domain.force(columns, target, work), domain, order, budget)


def _in_slices(step: Callable[[Indices, int], int], domain: Domain, order: Indices, budget: Budget) -> bool:
    while len(order) and not budget.clock.is_over():
        work = domain.work
        order = order[step(order, 20 * budget.slice()) :]
        budget.clock.charge(domain.work - work)
    return len(order) == 0
