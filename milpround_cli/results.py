"""What `solve` returns, and what it tells a watcher while it runs. Objectives are in the model's own sense."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from milpround_cli.records import dataclass
from milpround_cli.sparse import Floats

SolveStatus = Literal["optimal", "feasible", "infeasible", "unbounded", "not_granular", "no_point_found"]
StopReason = Literal[
    "first", "gap", "target", "time_limit", "interrupt", "work_limit", "iterations", "converged", "proof"
]
Proof = Literal["dual_bound", "exhaustive_search", "propagation", "farkas_certificate", "improving_ray"]


@dataclass(frozen=True)
class FirstFeasible:
    seconds: float
    found_by: str


class Improvement(NamedTuple):
    seconds: float
    objective: float
    found_by: str


@dataclass(frozen=True)
class StageSummary:
    name: str
    seconds: float
    objective: float | None  # the best verified point of this stage itself
    improvements: int = 0  # how often it gave a new incumbent


@dataclass(frozen=True)
class AgentSummary:
    ticks: int
    messages: int
    links: int
    primal_agents: int
    dual_agents: int
    converged: bool = False
    inner_objective: float | None = None  # the last iterate's value on the inner set, before rounding
    rounding: Literal["plain", "blended", "slater"] | None = None  # where the agents' point came from


@dataclass(frozen=True)
class SolveResult:
    status: SolveStatus
    stopped_by: StopReason
    point: Floats | None = None
    objective: float | None = None
    dual_bound: float | None = None
    gap: float | None = None
    guaranteed: bool = False
    found_by: str | None = None
    first_feasible: FirstFeasible | None = None
    proof: Proof | None = None  # why the status is optimal, infeasible or unbounded
    blocking_rows: tuple[str, ...] = ()
    stages: tuple[StageSummary, ...] = ()
    history: tuple[Improvement, ...] = ()  # every incumbent, in order
    agents: AgentSummary | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Progress:
    stage: str
    objective: float | None
    dual_bound: float | None
    point: Floats | None  # the verified incumbent: the same array until it improves
    fraction: float | None = None  # of the stage's work, where that is known


Watcher = Callable[[Progress], None]
