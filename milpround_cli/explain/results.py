"""What a caller of `explain` may choose, and what it returns."""

import dataclasses
from collections.abc import Mapping
from typing import Literal

from milpround_cli.core.model import Model
from milpround_cli.core.records import dataclass
from milpround_cli.core.results import Proof, RayStop
from milpround_cli.core.scalars import with_plain_fields
from milpround_cli.core.sparse import Floats

ExplainStatus = Literal["infeasible", "feasible", "undecided"]
ExplainStop = Literal["finished", "time_limit", "interrupt", "work_limit"]


@with_plain_fields
@dataclass(frozen=True)
class ExplainOptions:
    tolerance: str | float = "1e-6"
    repair: bool = False
    keep: tuple[str, ...] = ()  # patterns of the rows and columns that a repair may not change
    certified: bool = False
    certificate: bool = False  # keep the proof as text; implies `certified`
    seed: int = 0
    threads: int = 1
    all: bool = False  # go on to the conflicts among the other rows
    relax: tuple[tuple[str, float], ...] = ()  # patterns and weights; with any, nothing else may change
    spread: bool = False


# A conflict can have 100,000 of these two, which the standard decorator makes much more quickly.
@dataclasses.dataclass(frozen=True)
class Bound:
    column: str
    side: Literal["lower", "upper"]
    value: float


@dataclasses.dataclass(frozen=True)
class Constraint:
    """A member of a conflict as the modeller wrote it. A long row is shortened."""

    name: str
    kind: str  # "row", or the kind of a logical constraint
    text: str
    weight: float | None = None  # in the conflict's sum


@dataclass(frozen=True)
class Terms:
    rows: tuple[str, ...]
    bounds: tuple[Bound, ...]


@dataclass(frozen=True)
class Sum:
    """A weighted sum of the conflict's rows and bounds, in which every column cancels and `needed` > `allowed`."""

    needed: float
    allowed: float
    needing: Terms
    allowing: Terms


@dataclass(frozen=True)
class Shortfall:
    """The conflict's sum with the rows that it does without, which misses by more."""

    needed: float
    allowed: float
    needing: Terms
    allowing: Terms
    further_rows: tuple[str, ...]
    in_whole_numbers: bool  # some sides count only as far as whole numbers can reach


@dataclass(frozen=True)
class Multiple:
    """The integer part of a row, or of a sum of equations, is a multiple of `step`, and its limits are none."""

    rows: tuple[str, ...]
    step: float
    lower: float | None
    upper: float | None
    has_other_terms: bool = False  # what those can add has been taken off the limits


@dataclass(frozen=True)
class Conflict:
    """These rows and logical constraints leave no point, even with only these bounds and integer columns."""

    rows: tuple[str, ...]
    bounds: tuple[Bound, ...]
    integers: tuple[str, ...]
    irreducible: bool  # without any one row, the others have a point within all bounds and with all integers whole
    constraints: tuple[Constraint, ...] = ()
    sum: Sum | None = None
    shortfall: Shortfall | None = None
    multiples: tuple[Multiple, ...] = ()
    bounds_minimal: bool = False  # without any one of them, the rest of the conflict has a point
    integers_minimal: bool = False
    certified: bool = False
    proof: Proof | None = None
    group: int = 1  # conflicts with as many rows of each family have the same


@dataclass(frozen=True)
class Change:
    kind: Literal["row", "bound"]
    name: str
    side: Literal["lower", "upper", "both"]  # both sides of an equality or a fixed column move together
    old: float
    new: float


@dataclass(frozen=True)
class Repair:
    status: Literal["repaired", "blocked", "undecided"]
    changes: tuple[Change, ...] = ()
    total: float | None = None  # the sum of the changes' relative sizes
    point: Floats | None = None  # it has passed the verifier on the changed model
    blocked_by: Conflict | None = None  # among what may not change
    certified: bool = False  # the point was verified, or the proof of `blocked_by` was checked
    cost: float | None = None  # what was made small: the weighted cost, or with `spread` the largest weighted size
    objective: float | None = None  # the model's own, at the point
    objective_status: Literal["optimal", "feasible", "unbounded"] | None = None  # in the changed model
    objective_proof: Proof | None = None
    model: Model | None = None  # with the changes made


@dataclass(frozen=True)
class ExplainResult:
    status: ExplainStatus
    stopped_by: ExplainStop
    conflict: Conflict | None = None
    certified: bool = False
    proof: Proof | None = None  # of the conflict
    repair: Repair | None = None
    point: Floats | None = None  # of a feasible model
    conflict_model: Model | None = None  # the conflict alone, with no objective
    certificate: str | None = None
    warnings: tuple[str, ...] = ()
    conflicts: tuple[Conflict, ...] | None = None  # with `all`; no two share a row
    conflicts_complete: bool = False  # without them, the rest has a verified point
    ray: Mapping[str, float] | None = None  # of a feasible model that is unbounded
    ray_gain: float | None = None
    ray_stops: tuple[RayStop, ...] = ()

    def with_a_point(self, model: Model) -> Model | None:
        """The repaired model, or the given one if it needs no repair."""
        return model if self.status == "feasible" else None if self.repair is None else self.repair.model
