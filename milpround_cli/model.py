"""The immutable model as its file states it, and the plain minimisation that the solvers work on."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from fractions import Fraction
from functools import cached_property

import numpy as np

from milpround_cli.records import dataclass
from milpround_cli.sparse import Floats, Mask, Matrix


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

    def rounded(self, point: Floats) -> Floats:
        # Adding zero turns -0.0 into 0.0.
        return np.where(self.is_integer, np.rint(point), point) + 0.0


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
    """A mixed-integer linear program in its own sense, with its names. It has no free rows and no stored zeros."""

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

    @property
    def sign(self) -> float:
        """Turns an objective of `problem` into the model's own sense, and back."""
        return -1.0 if self.maximize else 1.0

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
