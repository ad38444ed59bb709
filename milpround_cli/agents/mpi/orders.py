"""What rank 0 tells a rank, and what a rank must be able to do. Orders arrive in the order in which they were sent."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from milpround_cli.agents.mpi.channels import Channels, Communicator
from milpround_cli.agents.optimality import Iterate
from milpround_cli.core.sparse import Floats
from milpround_cli.transport.exchange import Job, Mail

StepsT = TypeVar("StepsT")


class Rank(Protocol):
    """One rank's share of the agents."""

    channels: Channels
    clock: int  # the job's tick

    @property
    def ticks(self) -> int:
        """How many it has taken itself."""

    @property
    def deliveries(self) -> int: ...

    @property
    def round_trip(self) -> float:
        """To its slowest neighbour, in its own ticks."""

    @property
    def staleness(self) -> int:
        """How many steps the oldest copy has served."""

    @property
    def is_between_ticks(self) -> bool: ...

    def step(self, horizon: int) -> bool:
        """False if it has to wait, or has nothing to do before the clock may pass `horizon`."""

    def report(self) -> Floats:
        """What rank 0 needs to review the run."""

    def iterate(self) -> Iterate: ...

    def restart(self, order: "Restart[Any]") -> None: ...


@dataclass(frozen=True)
class Begin:
    number: int  # of the rank
    build: Callable[[Communicator], Rank]
    latency: float


@dataclass(frozen=True)
class Run:
    """Tick until the clock reaches `horizon`. With None, pause."""

    horizon: int | None


@dataclass(frozen=True)
class Ask:
    """Send the counters and a report: when the clock has reached `tick`, or on a pause or the end."""

    tick: int


class Fetch:
    """Send the iterate of the last report."""


@dataclass(frozen=True)
class Restart(Generic[StepsT]):
    steps: StepsT
    iterate: Iterate | None = None  # without one, from where the rank stands


@dataclass(frozen=True)
class Search:
    """Run this beside whatever the agents do."""

    job: Job
    number: int  # of the rank


@dataclass(frozen=True)
class Deliver:
    mail: Mail | None  # for the search; None ends it


class Ping:
    """To take this order is to answer it."""


class End:
    """This problem is done. Another may follow."""


@dataclass(frozen=True)
class Exit:
    """The job is done. Every rank exits with its code, since MPICH's mpiexec can miss that of the last to end."""

    code: int


Order = Begin | Run | Ask | Fetch | Restart | Search | Deliver | Ping | End | Exit  # type: ignore[type-arg]


class Counters(NamedTuple):
    """What precedes a report."""

    clock: float = 0
    ticks: float = 0
    deliveries: float = 0
    round_trip: float = 1
    bytes_to_neighbours: float = 0
    bytes_reported: float = 0
