"""What `solve` returns, and what it tells a watcher while it runs. Objectives are in the model's own sense."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, Protocol

from milpround_cli.core.named import NamedValues
from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats

SolveStatus = Literal["optimal", "feasible", "infeasible", "unbounded", "not_granular", "no_point_found"]
StopReason = Literal[
    "first", "gap", "target", "time_limit", "interrupt", "work_limit", "iterations", "converged", "proof", "stalled"
]
Proof = Literal[
    "dual_bound",
    "exhaustive_search",  # only in stored reports: `branch_and_bound` covers it
    "propagation",
    "farkas_certificate",
    "improving_ray",
    "divisibility",
    "branch_and_bound",
    "highs",  # HiGHS's word, which is not certified
    "unchecked_search",  # only from `explain`, and not certified either: a search in floats has run out of cases
]

# HiGHS takes less for zero, in a reduced cost and in a gap.
HIGHS_RESOLUTION = 1e-6


class Conclusion(NamedTuple):
    status: SolveStatus
    proof: Proof | None = None
    rows: tuple[str, ...] = ()
    certificate: str | None = None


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
    heuristics: tuple["StageSummary", ...] = ()  # the same figures for each heuristic of the stage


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
    coupling_rows: int = 0  # rows with columns of more than one primal agent


class Recognised(NamedTuple):
    """A structure, with how much of the model it covers."""

    kind: str
    rows: int
    columns: int


class StartCounts(NamedTuple):
    given: int
    matched: int  # of those, the values whose names the model has
    kept: int  # and of those, the ones that the reported point still has


class NamedViolation(Protocol):
    """A `Violation` of the verifier."""

    @property
    def kind(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def amount(self) -> float: ...


@dataclass(frozen=True)
class Nearest:
    """The least violated point that was seen, as `verify` judges it. Its integer columns are whole."""

    point: Floats
    max_violation: float
    violations: tuple[NamedViolation, ...]  # the worst, worst first
    violation_count: int


@dataclass(frozen=True)
class Duals:
    """The objective's change for one more unit of each side and bound, as HiGHS computes it in floats."""

    rows: NamedValues
    columns: NamedValues
    integers_fixed: bool  # they are those of the LP with the point's integers and logical choices


class Alternative(NamedTuple):
    """One of several verified points that differ in their integers."""

    point: Floats
    objective: float


class NewSolution(NamedTuple):
    """A verified point that is better than all before it."""

    point: Floats
    objective: float
    seconds: float


class RayStop(NamedTuple):
    """A missing bound that would block the ray."""

    column: str
    side: Literal["lower", "upper"]
    is_enough: bool  # with it, HiGHS finds no other improving ray


class Ray(NamedTuple):
    """A step that a point can take again and again, checked exactly. The names are those of the results' fields."""

    ray: Mapping[str, float]
    ray_gain: float  # by how much each step improves the objective
    ray_stops: tuple[RayStop, ...]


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
    certified: bool = False  # the status rests on our own exact or safely rounded checks
    highs_bound: float | None = None  # HiGHS's bound, where it is tighter than `dual_bound`; not certified
    nearest: Nearest | None = None  # where there is no point
    proof_rows: tuple[str, ...] = ()  # the rows that a certified proof of `infeasible` used
    certificate: str | None = None  # that proof as the text of a file, if the options asked for it
    workers: int = 1  # how many took part in the search, on all ranks
    structure: tuple[Recognised, ...] = ()
    start: StartCounts | None = None
    fixed_columns: int = 0  # with any, the status and the bounds speak of the model with them held
    duals: Duals | None = None
    solutions: tuple[Alternative, ...] = ()  # best first
    no_more_solutions: Proof | None = None  # what shows that no point has other integers than these
    ray: Mapping[str, float] | None = None
    ray_gain: float | None = None
    ray_stops: tuple[RayStop, ...] = ()

    @property
    def best_bound(self) -> float | None:
        """The tighter of the two bounds, and so perhaps not certified."""
        return self.dual_bound if self.highs_bound is None else self.highs_bound

    @property
    def best_gap(self) -> float | None:
        if self.highs_bound is None or self.objective is None:
            return self.gap
        lower, upper = sorted((self.objective, self.highs_bound))
        return relative_gap(upper, lower, HIGHS_RESOLUTION if self.proof == "highs" else 0.0)


@dataclass(frozen=True)
class Progress:
    stage: str
    objective: float | None
    dual_bound: float | None
    point: Floats | None  # the verified incumbent: the same array until it improves
    fraction: float | None = None  # of the stage's work, where that is known
    highs_bound: float | None = None


Watcher = Callable[[Progress], None]


def relative_gap(objective: float, bound: float, noise: float = 1e-9) -> float:
    """|objective − bound| / max(|objective|, |bound|), and 0 where they differ by at most `noise`."""
    difference = objective - bound
    return 0.0 if difference <= noise else difference / max(abs(objective), abs(bound))
