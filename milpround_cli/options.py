"""What a caller may choose. `None` leaves the choice to us."""

from dataclasses import field
from typing import TYPE_CHECKING, Literal

from milpround_cli.records import dataclass

if TYPE_CHECKING:
    from pathlib import Path

Method = Literal["auto", "guaranteed", "paper"]
Engine = Literal["local", "mpi"]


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
