"""The one door to HiGHS."""

import math
import os
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Compressed, Floats, Indices
from milpround_cli.lp.scaling import Scaling, scaling_for

Status = Literal["optimal", "infeasible", "unbounded", "cut_off", "stopped"]
Settings = Mapping[str, bool | int | float | str]

POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.05
# Beside a busy thread of the usual priority, this leaves it a twentieth of the core.
_NICENESS = 13
_OBJECTIVE_OPTIONS = ("objective_bound", "mip_abs_gap")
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
    nodes: int = 0


class Solver:
    """A problem loaded into HiGHS. Solves after a change start from the last basis.

    HiGHS can overrun its time limit and ignores signals, so it runs on a thread that we leave behind when the whole
    run's deadline passes. A solver that was left behind, or that HiGHS has refused a problem or a change,
    only answers "stopped". With `inline` there is no thread, which suits solves that take milliseconds.

    HiGHS gets a badly scaled problem in other units. All that goes in and out here is in the problem's own.
    """

    def __init__(
        self, problem: Problem, settings: Settings | None = None, *, integers: bool = False, inline: bool = False
    ) -> None:
        # Many runs end before they need HiGHS, and so save its import.
        import highspy

        self.problem = problem
        self.inline = inline
        self._highs: Any = highspy.Highs()
        self._lower, self._upper = problem.lower, problem.upper
        self._is_usable = True
        scaling = scaling_for(problem)
        self.is_scaled = scaling is not None
        self.scaling = scaling or Scaling(np.ones(problem.row_count), np.ones(problem.column_count))
        self.cost_factor = 1.0
        if self.is_scaled:
            self.cost_factor = self.scaling.of_cost(problem.cost)
            problem = self.scaling.applied_to(problem, self.cost_factor)
        self.configure({"output_flag": False, "threads": 1, **(settings or {})})
        status = self._highs.passModel(
            *(problem.column_count, problem.row_count, problem.matrix.nonzeros),
            *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), problem.constant, problem.cost),
            *(problem.lower, problem.upper, problem.row_lower, problem.row_upper, *problem.matrix.by_column),
            (problem.is_integer & integers).astype(np.int32),
        )
        self._is_usable = _worked(status)
        self.is_altered = status.name != "kOk"  # a warning means that HiGHS has dropped coefficients, for example

    def configure(self, settings: Settings) -> None:
        for name, value in settings.items() if self._is_usable else ():
            value = float(value) * self.cost_factor if name in _OBJECTIVE_OPTIONS else value
            if not _worked(self._highs.setOptionValue(name, value)):
                raise RuntimeError(f"HiGHS refused the option {name} = {value!r}")

    def _change(self, method: str, *arguments: Any) -> None:
        self._is_usable = self._is_usable and _worked(getattr(self._highs, method)(*arguments))

    def set_box(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        self._lower, self._upper = lower.copy(), upper.copy()
        units = self.scaling.units[changed]
        self._change("changeColsBounds", len(changed), changed, lower[changed] / units, upper[changed] / units)

    def set_bounds(self, column: int, lower: float, upper: float) -> None:
        """For a trial: the caller must put back the bounds of the last `set_box`."""
        unit = self.scaling.units[column]
        self._change("changeColBounds", column, lower / unit, upper / unit)

    def add_rows(self, rows: Compressed, row_lower: Floats, row_upper: Floats) -> None:
        factors = self.scaling.of_rows(rows) if self.is_scaled else np.ones(len(row_lower))
        self.scaling = self.scaling._replace(rows=np.append(self.scaling.rows, factors))
        rows = rows._replace(values=rows.values * self.scaling.units[rows.indices] * factors[rows.owners()])
        self._change("addRows", len(factors), row_lower * factors, row_upper * factors, len(rows.values), *rows)

    def delete_rows(self, rows: Indices) -> None:
        self.scaling = self.scaling._replace(rows=np.delete(self.scaling.rows, rows))
        self._change("deleteRows", len(rows), rows)

    def set_sides(self, row_lower: Floats, row_upper: Floats) -> None:
        row_lower, row_upper = row_lower * self.scaling.rows, row_upper * self.scaling.rows
        self._change("changeRowsBounds", *_all_places(row_lower), row_lower, row_upper)

    def set_cost(self, cost: Floats) -> None:
        if self.is_scaled:
            self.cost_factor = self.scaling.of_cost(cost)
            self._change("changeObjectiveOffset", self.problem.constant * self.cost_factor)
        self._change("changeColsCost", *_all_places(cost), cost * self.scaling.units * self.cost_factor)

    def set_start(self, point: Floats) -> bool:
        """False if HiGHS refuses the point, and so will start without it."""
        return self._is_usable and _worked(self._highs.setSolution(*_all_places(point), point / self.scaling.units))

    def basis(self) -> Any:
        return self._highs.getBasis() if self._is_usable else None

    def set_basis(self, basis: Any) -> None:
        """Start the next solve from an earlier `basis()`, or afresh from None or from one that HiGHS refuses."""
        if basis is None or not (self._is_usable and _worked(self._highs.setBasis(basis))):
            self._change("clearSolver")

    def basic_columns(self) -> Indices:
        """For each place in the basis its column, or a negative number where it holds a row."""
        status, basic = self._highs.getBasicVariables()
        return basic if _worked(status) else np.zeros(0, np.int32)

    def tableau_multipliers(self, place: int) -> Floats | None:
        """The sum of rows in which, of all basic columns, only the one at `place` is left."""
        status, multipliers = self._highs.getBasisInverseRow(place)
        if not _worked(status):
            return None
        # The basic column must keep the coefficient 1. Only integer columns give cuts, and their unit is 1.
        return multipliers * self.scaling.rows

    def watch(self, on_point: Callable[[Floats], object], should_stop: Callable[[], bool]) -> None:
        """Pass each better point of a MIP to `on_point` at once. Both are called on HiGHS's thread."""
        self._highs.cbMipImprovingSolution.subscribe(lambda event: on_point(self._point(event.data_out.mip_solution)))
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))

    def solve(self, deadline: Deadline) -> Outcome:
        if self.problem.column_count == 0:
            return self._solve_without_columns()
        if (status := self._call(self._highs.run, deadline)) is None or not _worked(status):
            return Outcome("stopped")
        solution, info = self._highs.getSolution(), self._highs.getInfo()
        return Outcome(
            _STATUSES.get(self._highs.getModelStatus().name, "stopped"),
            self._point(solution.col_value) if solution.value_valid else None,
            np.array(solution.row_dual) * self.scaling.rows / -self.cost_factor if solution.dual_valid else None,
            max(0, info.simplex_iteration_count) + max(0, info.ipm_iteration_count),
            max(0, info.mip_node_count),
        )

    def estimate(self, deadline: Deadline) -> tuple[float, int]:
        """Solve for the objective and the count of iterations alone: inf if infeasible, NaN on a failure."""
        if (status := self._call(self._highs.run, deadline)) is None or not _worked(status):
            return math.nan, 0
        info, is_infeasible = self._highs.getInfo(), self._highs.getModelStatus().name == "kInfeasible"
        objective = info.objective_function_value / self.cost_factor
        return math.inf if is_infeasible else objective, max(0, info.simplex_iteration_count)

    def infeasibility_ray(self, deadline: Deadline) -> Floats | None:
        """Farkas multipliers after an "infeasible", with the signs of `Outcome.multipliers`."""
        answer = self._call(self._highs.getDualRay, deadline)
        has_ray = answer is not None and _worked(answer[0]) and answer[1]
        return -np.array(answer[2]) * self.scaling.rows if has_ray else None

    def _point(self, values: Any) -> Floats:
        return np.array(values) * self.scaling.units

    def _solve_without_columns(self) -> Outcome:
        # HiGHS calls such a problem empty without a look at its rows.
        if np.any(self.problem.row_lower > 0) or np.any(self.problem.row_upper < 0):
            return Outcome("infeasible")
        return Outcome("optimal", np.zeros(0), np.zeros(self.problem.row_count))

    def _call(self, method: Any, deadline: Deadline) -> Any:
        if not self._is_usable or deadline.expired():
            return None
        # HiGHS's clock runs on from one solve to the next.
        self.configure({"time_limit": self._highs.getRunTime() + deadline.remaining()})
        if self.inline:
            return self._call_inline(method)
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
            thread.join(POLL_SECONDS)
        thread.join(_GRACE_SECONDS)
        if thread.is_alive():
            self._is_usable = False
            lower_priority(thread)  # the run now has its result to write
            return None
        if errors and isinstance(errors[0], MemoryError):
            raise errors[0]
        return answers[0] if answers else None

    def _call_inline(self, method: Any) -> Any:
        answer = method()
        if getattr(answer, "name", "") == "kError" and self._highs.getModelStatus().name == "kNotset":
            # The caller's program may have run HiGHS on this thread with more threads. Zero accepts any number.
            self.configure({"threads": 0})
            return method()
        return answer


def lower_priority(thread: threading.Thread) -> None:
    """Only Linux has one for each thread."""
    if sys.platform == "linux" and thread.native_id:
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, thread.native_id, os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS)


def iteration_work(problem: Problem) -> float:
    """About what one simplex iteration costs, in the kernels' unit."""
    return 1000 + 0.5 * (problem.row_count + problem.column_count) + 0.1 * problem.matrix.nonzeros


def _worked(status: Any) -> bool:
    return status.name != "kError"


def _all_places(values: Floats) -> tuple[int, Indices]:
    return len(values), np.arange(len(values), dtype=np.int32)


def solve_lp(problem: Problem, deadline: Deadline, settings: Settings | None = None) -> Outcome:
    """Solve the LP relaxation of `problem`."""
    return Solver(problem, settings=settings).solve(deadline)
