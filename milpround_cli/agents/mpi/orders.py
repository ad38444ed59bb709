"""What rank 0 tells a rank, and the report that it gets back. Orders arrive in the order in which they were sent."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from milpround_cli.agents.mpi.pace import Pace
from milpround_cli.agents.mpi.parts import Part
from milpround_cli.agents.optimality import Iterate
from milpround_cli.sparse import Floats


@dataclass(frozen=True)
class Begin:
    part: Part
    pace: Pace


@dataclass(frozen=True)
class Run:
    """Tick until the clock reaches `horizon`. With None, pause."""

    horizon: int | None


@dataclass(frozen=True)
class Ask:
    """Send one report: when the clock has reached `tick`, or on a pause or the end."""

    tick: int


@dataclass(frozen=True)
class Restart:
    pace: Pace
    iterate: Iterate | None


class End:
    """This problem is done. Another may follow."""


@dataclass(frozen=True)
class Exit:
    """The job is done. Every rank exits with its code, since MPICH's mpiexec can miss that of the last to end."""

    code: int


Order = Begin | Run | Ask | Restart | End | Exit


class Tally(NamedTuple):
    clock: float = 0
    ticks: float = 0  # that this rank has taken itself
    deliveries: float = 0
    round_trip: float = 1  # in those ticks


class Report:
    """A rank's tally and iterate, as one message."""

    def __init__(self, column_count: int, row_count: int) -> None:
        self.message: Floats = np.zeros(len(Tally._fields) + column_count + row_count)
        self._tally, point, multipliers = np.split(self.message, np.cumsum([len(Tally._fields), column_count]))
        self.iterate = Iterate(point, multipliers)

    @property
    def tally(self) -> Tally:
        return Tally(*self._tally.tolist())

    def fill(self, tally: Tally, iterate: Iterate) -> None:
        self._tally[:] = tally
        self.iterate.point[:], self.iterate.multipliers[:] = iterate
