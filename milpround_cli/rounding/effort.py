"""How much work the LPs behind a verdict may take, and which solver gets them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import Outcome, Settings

# Above this many nonzeros the first-order solver goes before simplex.
LARGE = 200_000
# Loading and presolving cost HiGHS about this many passes over the matrix.
_SETUP_PASSES = 30
MOST_ITERATIONS = 2**31 - 1


class LargeLpSolver(Protocol):
    """The agents as an LP solver. `work` counts nonzeros touched; `accept` may end the run at a point it likes."""

    def __call__(
        self,
        problem: Problem,
        deadline: Deadline,
        work: float | None = ...,
        tolerance: float = ...,
        accept: Callable[[Floats], bool] | None = ...,
    ) -> Outcome: ...


@dataclass(frozen=True)
class LpEffort:
    work: float | None = None  # nonzeros touched for each LP; None is no limit
    first_order: LargeLpSolver | None = None

    def at_most(self, work: float) -> "LpEffort":
        return LpEffort(work if self.work is None else min(work, self.work), self.first_order)

    def first_order_for(self, problem: Problem) -> LargeLpSolver | None:
        return self.first_order if problem.matrix.nonzeros > LARGE else None

    def simplex_settings(self, problem: Problem) -> Settings | None:
        """The settings that keep simplex within the work, or None if it could not even start."""
        if self.work is None:
            return {}
        size = problem.row_count + problem.column_count + 1
        left = self.work - _SETUP_PASSES * (problem.matrix.nonzeros + size)
        # An iteration prices a share of the matrix and passes over a few vectors.
        iterations = int(min(left / (size + problem.matrix.nonzeros / 4), MOST_ITERATIONS))
        return {"simplex_iteration_limit": iterations} if iterations > 0 else None
