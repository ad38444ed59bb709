"""The agents as the LP solver of `check` and `bounds`, for problems that are too large for simplex."""

from typing import Any

from milpround_cli.lp.highs import Outcome
from milpround_cli.rounding.effort import LargeLpSolver


def first_order_solver(threads: int) -> LargeLpSolver:
    def solve(*arguments: Any, **keywords: Any) -> Outcome:
        # Most models never get here, and so save the agents' import.
        from milpround_cli.agents.first_order import solve_first_order

        return solve_first_order(*arguments, **{"threads": threads, **keywords})

    return solve
