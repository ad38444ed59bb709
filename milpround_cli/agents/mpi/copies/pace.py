"""Step sizes for delays that nobody knows in advance. Each agent measures its own round trip, and asks no one."""

from dataclasses import dataclass, replace
from typing import Protocol

from milpround_cli.agents.rules import Steps, centre_steps
from milpround_cli.agents.schedule import Schedule


class Pace(Protocol):
    def steps(self, round_trip: float) -> Steps: ...


@dataclass(frozen=True)
class CentrePace:
    weight: float
    schedule: Schedule

    def steps(self, round_trip: float) -> Steps:
        return centre_steps(self.weight, self.schedule, max(round_trip, self.schedule.round_trip))


@dataclass(frozen=True)
class PaperPace:
    """The default β goes as one over the delay for which it was chosen. For a β that was given, that is infinite."""

    planned: Steps
    planned_round_trip: float

    def steps(self, round_trip: float) -> Steps:
        planned, share = self.planned, min(1.0, self.planned_round_trip / round_trip)
        return replace(planned, dual=share * planned.dual, dual_keep=1 - share * (1 - planned.dual_keep))


class RoundTrip:
    """The ticks from an agent's step to the first that knows the answer to it.

    It rises at once, since steps that are too long diverge, and falls over a few round trips.
    """

    def __init__(self) -> None:
        self.mean = 1.0

    def measure(self, ticks: float) -> float:
        self.mean += (ticks - self.mean) / (4 * self.mean)
        return max(ticks, self.mean)
