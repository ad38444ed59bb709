"""The immutable model as its file states it, and the plain minimisation that the solvers work on."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats, Mask, Matrix

if TYPE_CHECKING:
    from milpround_cli.core.logic import Logical

INFINITE_SIDE = 1e20  # a bound or right-hand side of this size is infinite, as in the solvers that write them


@dataclass(frozen=True, eq=False)
class Problem:
    """min cost·z + constant, row_lower ≤ Az ≤ row_upper, lower ≤ z ≤ upper. A missing side is ±inf."""

    cost: Floats
    constant: float
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: Mask

    @property
    def row_count(self) -> int:
        return self.matrix.row_count

    @property
    def column_count(self) -> int:
        return self.matrix.column_count

    def objective(self, point: Floats) -> float:
        return float(self.cost @ point) + self.constant

    def worst_miss(self, point: Floats) -> float:
        """Of any row, in plain floats."""
        activity = self.matrix.times(point)
        return float(np.maximum(self.row_lower - activity, activity - self.row_upper).max(initial=0.0))

    def rounded(self, point: Floats) -> Floats:
        # Adding zero turns -0.0 into 0.0.
        return np.where(self.is_integer, np.rint(point), point) + 0.0

    def within(self, lower: Floats, upper: Floats) -> "Problem":
        """With these variable bounds, those of integer columns rounded inward. It serves heuristics, not proofs."""
        lower = np.where(self.is_integer, np.ceil(lower - 1e-7) + 0.0, lower)
        upper = np.where(self.is_integer, np.floor(upper + 1e-7), upper)
        is_crossed_by_a_hair = (lower > upper) & (lower <= upper + 1e-7)
        return replace(self, lower=np.where(is_crossed_by_a_hair, upper, lower), upper=upper)

    def tightened(self, lower: Floats, upper: Floats, columns: Mask) -> "Problem":
        """With the tighter of its own and these variable bounds, on `columns`."""
        lower = np.where(columns, np.maximum(lower, self.lower), self.lower)
        return replace(self, lower=lower, upper=np.where(columns, np.minimum(upper, self.upper), self.upper))


@dataclass(frozen=True, eq=False)
class Decimals:
    """What floats lose of a file's numbers, by position in the model's array of the same name.

    A float stands for its shortest decimal (its `repr`), which is the file's own number up to 15 digits.
    Only a number for which that may be wrong is listed here.
    """

    cost: Mapping[int, Fraction] = field(default_factory=dict)
    constant: Fraction | None = None
    entries: Mapping[int, Fraction] = field(default_factory=dict)  # positions in `matrix.by_column.values`
    row_lower: Mapping[int, Fraction] = field(default_factory=dict)
    row_upper: Mapping[int, Fraction] = field(default_factory=dict)
    lower: Mapping[int, Fraction] = field(default_factory=dict)
    upper: Mapping[int, Fraction] = field(default_factory=dict)


def exact(values: Floats, listed: Mapping[int, Fraction], position: int) -> Fraction:
    """The decimal that the finite `values[position]` stands for."""
    number = listed.get(position)
    return Fraction(repr(float(values[position]))) if number is None else number


@dataclass(frozen=True, eq=False)
class Model:
    """A mixed-integer linear program in its own sense, with its names. It has no free rows and no stored zeros.

    The arrays, and so `problem`, leave out the constraints in `logic`. Where there are any, they are a relaxation.
    """

    name: str
    maximize: bool
    cost: Floats
    constant: float
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: Mask
    row_names: Sequence[str]
    column_names: Sequence[str]
    decimals: Decimals = field(default_factory=Decimals)
    warnings: tuple[str, ...] = ()
    logic: tuple["Logical", ...] = ()

    @property
    def sign(self) -> float:
        """Turns an objective of `problem` into the model's own sense, and back."""
        return -1.0 if self.maximize else 1.0

    @property
    def exact_constant(self) -> Fraction:
        return self.decimals.constant or Fraction(repr(float(self.constant)))

    @cached_property
    def gap_noise(self) -> float:
        """Objectives this close count as equal. Where all costs are small, so is a difference that matters."""
        return 1e-9 * min(1.0, float(np.abs(self.cost).max(initial=0.0)) or 1.0)

    @cached_property
    def problem(self) -> Problem:
        return Problem(
            self.sign * self.cost,
            self.sign * self.constant,
            self.matrix,
            self.row_lower,
            self.row_upper,
            self.lower,
            self.upper,
            self.is_integer,
        )
