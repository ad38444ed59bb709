"""What a caller may choose. `None` leaves the choice to us."""

from dataclasses import field
from typing import TYPE_CHECKING, Literal

from milpround_cli.core.records import dataclass
from milpround_cli.core.scalars import with_plain_fields

if TYPE_CHECKING:
    from pathlib import Path

Method = Literal["auto", "guaranteed", "paper"]
Engine = Literal["local", "mpi"]


@with_plain_fields
@dataclass(frozen=True)
class AgentOptions:
    primal_agents: int | None = None
    dual_agents: int | None = None
    comm_rate: float = 1.0
    comp_rate: float = 1.0
    max_delay: int | None = None
    dual_period: int = 1
    iterations: int | None = None
    xi: float | None = None
    alpha: float | None = None
    delta: float | None = None
    phi: float | None = None
    gamma: float | None = None
    beta: float | None = None
    trace: "Path | None" = None
    engine: Engine = "local"
    blocks: str = "runs"  # how columns and rows are dealt to agents: "runs", "auto", or the path of a .dec file
    latency: float = 0.0  # seconds for which MPI holds back every message


@with_plain_fields
@dataclass(frozen=True)
class SolveOptions:
    method: Method = "auto"
    seed: int = 0
    first: bool = False
    gap: float = 1e-4
    target: float | None = None  # in the model's own sense
    polish: bool = True
    threads: int = 1
    agents: AgentOptions = field(default_factory=AgentOptions)
    tolerance: float = 1e-6  # absolute, as in `verify`; it stands for its shortest decimal
    certified: bool = False  # take no verdict from HiGHS
    certificate: bool = False  # keep the proof of `infeasible` as text; implies `certified`
    absolute_gap: float = 0.0  # as `gap`, for the plain difference of objective and bound
    only: tuple[str, ...] = ()  # names of heuristics or stages, as in a report
    without: tuple[str, ...] = ()
    gives_up_target: bool = False  # also stop, with a point, once a bound rules the target out
    duals: bool = False
    solutions: int | None = None  # how many points with different integers are wanted

    @property
    def takes_highs_word(self) -> bool:
        return self.polish and not (self.certified or self.certificate)

    @property
    def asks_for_agents(self) -> bool:
        """Whether a flag of the agents is set, besides those that also serve the search."""
        return self.agents != AgentOptions(engine=self.agents.engine, latency=self.agents.latency)

    def allows(self, *names: str) -> bool:
        """Whether the heuristic of these names, its own and its stage's, may run."""
        return not set(names) & set(self.without) and (not self.only or bool(set(names) & set(self.only)))
