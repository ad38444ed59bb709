"""The agents as the LP solver of `check` and `bounds`, for problems that are too large for simplex."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from milpround_cli.model import Problem

if TYPE_CHECKING:
    from milpround_cli.agents.fast_solver import FastSolver


def first_order_solver(threads: int) -> Callable[[Problem], "FastSolver"]:
    def start(problem: Problem) -> "FastSolver":
        # Most models never get here, and so save the agents' import.
        from milpround_cli.agents.fast_solver import FastSolver
        from milpround_cli.options import AgentOptions

        return FastSolver(problem, AgentOptions(), 0, threads)

    return start
