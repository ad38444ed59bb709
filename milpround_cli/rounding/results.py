"""What `check` returns."""

from dataclasses import dataclass
from typing import Literal

from milpround_cli.core.sparse import Floats

CheckStatus = Literal["granular", "not_granular", "undecided"]
# With logical constraints, an answer is about the rows and bounds alone.
Coverage = Literal["model", "linear_part"]


@dataclass(frozen=True)
class Bracket:
    """An unknown value lies from `lower` to `upper`. `None` leaves that end open."""

    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class SlaterSummary:
    """Slater's condition: a point of the inner set meets every inequality strictly. `None` is undecided."""

    holds: bool | None = None
    slack: float | None = None  # the distance from that point to the nearest inequality; None if there is none
    holds_at_xi_e: bool | None = None  # the paper's Assumption 2
    is_maximal: bool = False  # no point has more slack
    equalities: int = 0  # rows on continuous columns alone, which the point meets without slack


@dataclass(frozen=True)
class CheckResult:
    status: CheckStatus
    reason: str  # the verdict in a sentence or two
    xi_min: float | None = None  # None where only the bracket is known
    xi_min_bracket: Bracket = Bracket()
    xi_e: float | None = None
    xi: float | None = None
    slater: SlaterSummary = SlaterSummary()
    blocking_rows: tuple[str, ...] = ()
    blocking_columns: tuple[str, ...] = ()  # their bounds leave no value
    witness: Floats | None = None  # the verified rounding of a point of the inner set
    witness_objective: float | None = None
    warnings: tuple[str, ...] = ()
    covers: Coverage = "model"
