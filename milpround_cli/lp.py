"""The one door to HiGHS."""

import threading
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np

from milpround_cli.deadline import Deadline
from milpround_cli.model import Problem
from milpround_cli.records import dataclass
from milpround_cli.sparse import Floats

Status = Literal["optimal", "infeasible", "unbounded", "cut_off", "stopped"]
Settings = Mapping[str, bool | int | float | str]

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.05
_STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kModelEmpty": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kObjectiveBound": "cut_off",
}


@dataclass(frozen=True)
class Outcome:
    """What HiGHS claims, within its tolerances: none of it is a proof.

    `multipliers` are those of the Lagrangian c·z + y·(Az − side): positive at an upper side, negative at a lower one.
    """

    status: Status
    point: Floats | None = None
    multipliers: Floats | None = None
    iterations: int = 0


class Solver:
    """A problem loaded into HiGHS. Solves after a change start from the last basis.

    HiGHS can overrun its time limit and ignores signals, so it runs on a thread that we leave behind when the whole
    run's deadline passes. A solver that was left behind only answers "stopped".
    """

    def __init__(self, problem: Problem, *, integers: bool = False, settings: Settings | None = None) -> None:
        # Many runs end before they need HiGHS, and so save its import.
        import highspy

        self._highs: Any = highspy.Highs()
        self._problem = problem
        self._lower, self._upper = problem.lower, problem.upper
        self._is_left_behind = False
        self.configure({"output_flag": False, "threads": 1, **(settings or {})})
        self._is_loaded = (
            self._highs.passModel(
                problem.column_count,
                problem.row_count,
                problem.matrix.nonzeros,
                int(highspy.MatrixFormat.kColwise),
                int(highspy.ObjSense.kMinimize),
                problem.constant,
                problem.cost,
                problem.lower,
                problem.upper,
                problem.row_lower,
                problem.row_upper,
                *problem.matrix.by_column,
                (problem.is_integer & integers).astype(np.int32),
            ).name
            != "kError"
        )

    @property
    def _is_usable(self) -> bool:
        return self._is_loaded and not self._is_left_behind

    def configure(self, settings: Settings) -> None:
        if not self._is_left_behind:
            for name, value in settings.items():
                self._highs.setOptionValue(name, value)

    def set_box(self, lower: Floats, upper: Floats) -> None:
        if self._is_usable:
            changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
            self._lower, self._upper = lower.copy(), upper.copy()
            self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])

    def set_sides(self, row_lower: Floats, row_upper: Floats) -> None:
        if self._is_usable:
            rows = np.arange(len(row_lower), dtype=np.int32)
            self._highs.changeRowsBounds(len(rows), rows, row_lower, row_upper)

    def set_cost(self, cost: Floats) -> None:
        if self._is_usable:
            self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def set_start(self, point: Floats) -> None:
        if self._is_usable:
            self._highs.setSolution(len(point), np.arange(len(point), dtype=np.int32), point)

    def basis(self) -> Any:
        return self._highs.getBasis() if self._is_usable else None

    def set_basis(self, basis: Any) -> None:
        """Start the next solve from an earlier `basis()`, or afresh from None."""
        if self._is_usable and basis is None:
            self._highs.clearSolver()
        elif self._is_usable:
            self._highs.setBasis(basis)

    def watch(self, on_point: Callable[[Floats], object], should_stop: Callable[[], bool]) -> None:
        """Pass each better point of a MIP to `on_point` at once. Both are called on HiGHS's thread."""
        self._highs.cbMipImprovingSolution.subscribe(lambda event: on_point(np.array(event.data_out.mip_solution)))
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))

    def solve(self, deadline: Deadline) -> Outcome:
        if self._problem.column_count == 0:
            return self._solve_without_columns()
        if self._call(self._highs.run, deadline) is None:
            return Outcome("stopped")
        solution, info = self._highs.getSolution(), self._highs.getInfo()
        return Outcome(
            _STATUSES.get(self._highs.getModelStatus().name, "stopped"),
            np.array(solution.col_value) if solution.value_valid else None,
            -np.array(solution.row_dual) if solution.dual_valid else None,
            max(0, info.simplex_iteration_count) + max(0, info.ipm_iteration_count),
        )

    def infeasibility_ray(self, deadline: Deadline) -> Floats | None:
        """Farkas multipliers after an "infeasible", with the signs of `Outcome.multipliers`."""
        answer = self._call(self._highs.getDualRay, deadline)
        return -np.array(answer[2]) if answer is not None and answer[1] else None

    def _solve_without_columns(self) -> Outcome:
        # HiGHS calls such a problem empty without a look at its rows.
        if np.any(self._problem.row_lower > 0) or np.any(self._problem.row_upper < 0):
            return Outcome("infeasible")
        return Outcome("optimal", np.zeros(0), np.zeros(self._problem.row_count))

    def _call(self, method: Any, deadline: Deadline) -> Any:
        if not self._is_usable or deadline.expired():
            return None
        # HiGHS's clock runs on from one solve to the next.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + deadline.remaining())
        answers: list[Any] = []
        errors: list[Exception] = []

        def work() -> None:
            try:
                answers.append(method())
            except Exception as error:
                errors.append(error)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        while thread.is_alive() and not deadline.whole.expired():
            thread.join(_POLL_SECONDS)
        thread.join(_GRACE_SECONDS)
        if thread.is_alive():
            self._is_left_behind = True
            return None
        if errors and isinstance(errors[0], MemoryError):
            raise errors[0]
        return answers[0] if answers else None


def solve_lp(problem: Problem, deadline: Deadline, settings: Settings | None = None) -> Outcome:
    """Solve the LP relaxation of `problem`."""
    return Solver(problem, settings=settings).solve(deadline)
