"""What every engine offers, and the local engine's part of it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from milpround_cli.agents.optimality import Iterate
from milpround_cli.agents.runs import Run
from milpround_cli.agents.sides import vector
from milpround_cli.agents.wiring import Blocks
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.results import AgentSummary
from milpround_cli.core.sparse import Floats

# A kernel call of this much work takes well under a tenth of a second.
_SLICE_WORK = 50_000_000
# Below this, to wake a thread twice a tick costs more than it gives.
_THREAD_WORK = 250_000
_SHORTEST_ROUND = 32
_ROUND_SHARE = 16


def tick_work(problem: Problem, *, per_nonzero: float = 1, per_line: float = 2) -> int:
    """The cost of a tick at full rates: by default in nonzeros touched, and with other prices in another unit."""
    return int(per_nonzero * problem.matrix.nonzeros + per_line * (problem.column_count + problem.row_count)) + 100


def round_length(ticks: int) -> int:
    """How long to run after `ticks` before the next look at the iterate, so that the looks cost little."""
    return max(_SHORTEST_ROUND, ticks // _ROUND_SHARE)


class Stall(NamedTuple):
    message: str
    is_final: bool  # no more ticks will come


class Agents(ABC):
    """Primal and dual agents at work on an LP."""

    runs_by_itself = False  # between two calls of `advance`, and so differently each time

    @property
    @abstractmethod
    def ticks(self) -> int: ...

    @abstractmethod
    def advance(self, ticks: int, deadline: Deadline) -> None:
        """Run `ticks` more ticks, or until the deadline."""

    @abstractmethod
    def primal(self) -> Floats:
        """The point, which lies in the box."""

    @abstractmethod
    def multipliers(self) -> Floats:
        """Positive at an upper side and negative at a lower one, in the problem's own units."""

    @abstractmethod
    def residual(self) -> float:
        """The relative error in the conditions of the rule's saddle point."""

    @abstractmethod
    def summary(self) -> AgentSummary: ...

    @abstractmethod
    def start_from(self, point: Floats, multipliers: Floats | None = None) -> None:
        """Go on from `point`, moved into the box. Without `multipliers`, the present ones stay."""

    def is_within(self, tolerance: float) -> bool:
        """Whether the residual is. An engine may know that it is not without measuring it."""
        return self.residual() <= tolerance

    def largest_value(self) -> float:
        """Of the point, without its sign."""
        return float(np.abs(self.primal()).max(initial=0.0))

    def stall(self) -> Stall | None:
        """What is known of agents that have stopped answering."""
        return None

    def pause(self) -> None:  # noqa: B027
        """No ticks are wanted until the next `advance`. Only an engine that runs by itself has to know."""

    def close(self) -> None:  # noqa: B027
        """Release what the engine holds outside this process."""

    def converge(self, tolerance: float, ticks: int, deadline: Deadline) -> bool:
        """Run at most `ticks` more ticks. True if the residual came within `tolerance`."""
        start = self.ticks
        while self.ticks < start + ticks and not deadline.expired():
            self.advance(min(round_length(self.ticks - start), start + ticks - self.ticks), deadline)
            if (stall := self.stall()) and stall.is_final:
                break
            if not deadline.expired() and self.is_within(tolerance):
                return True
        return False


class LocalAgents(Agents):
    """A simulated run: neither the threads nor the way in which it is cut into calls changes its iterates."""

    def __init__(self, problem: Problem, blocks: Blocks, run: Run, threads: int) -> None:
        self._problem, self._blocks, self._run = problem, blocks, run
        self._threads = max(1, min(threads, tick_work(problem) // _THREAD_WORK))

    @property
    def ticks(self) -> int:
        return self._run.ticks

    def advance(self, ticks: int, deadline: Deadline) -> None:
        end, longest = self.ticks + ticks, max(1, _SLICE_WORK // tick_work(self._problem))
        while self.ticks < end and not deadline.expired():
            self._run.proceed(min(end - self.ticks, longest), self._threads)

    def primal(self) -> Floats:
        # A centre is a mean of points of the box, and may leave it by a rounding error.
        return np.minimum(np.maximum(self._run.iterate().point, self._problem.lower), self._problem.upper)

    def multipliers(self) -> Floats:
        return self._run.iterate().multipliers.copy()

    def residual(self) -> float:
        return self._run.residual()

    def summary(self) -> AgentSummary:
        return self._blocks.summary(self.ticks, self._run.messages())

    def start_from(self, point: Floats, multipliers: Floats | None = None) -> None:
        multipliers = self._run.iterate().multipliers if multipliers is None else multipliers
        self._run.start_over(self._problem, starting_iterate(self._problem, point, multipliers))


def starting_iterate(problem: Problem, point: Floats, multipliers: Floats) -> Iterate:
    """Copies, with the point in the box."""
    point = np.clip(vector(point, problem.column_count), problem.lower, problem.upper)
    return Iterate(point, vector(multipliers, problem.row_count).copy())
