"""A run of `solve` for a Python caller: on a thread of its own, with a callback, and with a result at any time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from queue import SimpleQueue

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.log import Log
from milpround_cli.core.model import Model
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.results import NewSolution, Progress, SolveResult, StopReason
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.solutions.points import Solution
from milpround_cli.lp.own_thread import Errands, on_own_thread
from milpround_cli.solve.answer import Answer
from milpround_cli.solve.start import Held, counts, with_fixed


class SolveCall:
    def __init__(self, options: SolveOptions, on_solution: Callable[[NewSolution], object] | None) -> None:
        self._options, self._on_solution = options, on_solution
        self._answer: Answer | None = None
        self._result: SolveResult | None = None
        self._start: Solution | None = None
        self._held: Held | None = None

    def run(
        self, model: Model, start: Solution | None, fixed: Sequence[str], deadline: Deadline, log: Log | None
    ) -> SolveResult:
        """`fixed` has the patterns of the columns that keep the start's values."""
        if fixed:
            if start is None:
                raise InputError("fix needs a start that holds a point")
            self._held = with_fixed(model, start, fixed, self._options.tolerance)
        errands: Errands = SimpleQueue()
        told: Floats | None = None

        def watch(progress: Progress) -> None:
            nonlocal told
            if log is not None:
                log.watch(progress)
            point, objective = progress.point, progress.objective
            if self._on_solution is not None and point is not None and point is not told and objective is not None:
                told = point
                errands.put(partial(self._on_solution, NewSolution(point.copy(), objective, deadline.elapsed())))

        def work() -> SolveResult:
            self._result = answer.run(None if start is None else start.start())
            return self._result

        self._start = start
        self._answer = answer = Answer(self._held.model if self._held else model, self._options, deadline, watch)
        return self._noted(on_own_thread(work, deadline, errands))

    def so_far(self, cause: StopReason = "interrupt") -> SolveResult:
        reason = too_soon(cause)
        if self._answer is None:
            return SolveResult("no_point_found", cause, warnings=(reason,))
        return self._noted(self._result or self._answer.so_far(cause, reason))

    def _noted(self, result: SolveResult) -> SolveResult:
        result = result if self._held is None else self._held.noted_in(result)
        if self._start is None:
            return result
        survivors = counts(self._start, result.point, self._options.tolerance)
        return replace(result, start=survivors, warnings=(*self._start.warnings, *result.warnings))


def too_soon(cause: str) -> str:
    return f"{'the run was stopped' if cause == 'interrupt' else 'the time limit passed'} before there was a result"
