"""The course of a run, sampled at ticks that lie evenly on a logarithmic axis."""

import os
from collections.abc import Callable
from dataclasses import astuple, dataclass, fields, replace

import numpy as np

from milpround_cli.agents.base import Agents
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.output import Destination
from milpround_cli.core.sparse import Floats
from milpround_cli.rounding.inner_set import InnerSet
from milpround_cli.verify import is_feasible

_SAMPLE_SHARE = 20
_MOST_KEPT_VALUES = 20_000_000


@dataclass(frozen=True)
class TraceRow:
    """Objectives are in the model's own sense. No field depends on the clock, so one seed gives one file."""

    tick: int
    messages: int
    objective: float
    violation: float  # of the worst row of the inner set
    residual: float
    distance: float | None  # from the point to the saddle point
    rounded_objective: float
    rounding_feasible: bool  # of the plain rounding, by the verifier


class Trace:
    def __init__(self, model: Model, inner: InnerSet, reference: Floats | None = None) -> None:
        self.rows: list[TraceRow] = []
        self._model, self._inner, self._reference = model, inner, reference
        self._next_sample = 0
        self._points: list[Floats] = []

    def follow(
        self, agents: Agents, ticks: int, deadline: Deadline, on_progress: Callable[[int], None] | None = None
    ) -> None:
        """Run and sample `ticks` more ticks, the last one included."""
        self.advance(agents, ticks, deadline, on_progress)
        self.record(agents)

    def advance(
        self, agents: Agents, ticks: int, deadline: Deadline, on_progress: Callable[[int], None] | None = None
    ) -> None:
        end = agents.ticks + ticks
        while agents.ticks < end and not deadline.expired():
            if agents.ticks >= self._next_sample:
                self.record(agents)
            agents.advance(min(end, self._next_sample) - agents.ticks, deadline)
            if on_progress is not None:
                on_progress(agents.ticks)

    def record(self, agents: Agents) -> None:
        if self.rows and self.rows[-1].tick == agents.ticks:
            return
        model, problem, point = self._model, self._inner.problem, agents.primal()
        activity, rounded = problem.matrix.times(point), self._inner.rounded(point)
        row = TraceRow(
            tick=agents.ticks,
            messages=agents.summary().messages,
            objective=model.sign * problem.objective(point) + 0.0,
            violation=float(np.maximum(activity - problem.row_upper, problem.row_lower - activity).max(initial=0.0)),
            residual=agents.residual(),
            distance=None if self._reference is None else _distance(point, self._reference),
            rounded_objective=model.sign * model.problem.objective(rounded) + 0.0,
            rounding_feasible=is_feasible(model, rounded),
        )
        self.rows.append(row)
        self._next_sample = agents.ticks + max(1, agents.ticks // _SAMPLE_SHARE)
        if self._reference is None and len(self.rows) * len(point) <= _MOST_KEPT_VALUES:
            self._points.append(point)

    def measure_from_end(self) -> None:
        """Take the last point of a run that converged for the saddle point, if all points could be kept."""
        if len(self._points) == len(self.rows):
            self.rows = [
                replace(row, distance=_distance(point, self._points[-1]))
                for row, point in zip(self.rows, self._points, strict=True)
            ]

    def write(self, path: str | os.PathLike[str]) -> None:
        lines = [",".join(field.name for field in fields(TraceRow))]
        lines += [",".join(map(_cell, astuple(row))) for row in self.rows]
        Destination(path).write("\n".join([*lines, ""]).encode())


def _distance(first: Floats, second: Floats) -> float:
    return float(np.sqrt(np.sum((first - second) ** 2)))


def _cell(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(int(value))
