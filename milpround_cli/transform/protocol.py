"""What every transformation of a problem offers."""

from typing import Protocol

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats


class Transformation(Protocol):
    def transformed(self) -> Problem: ...

    def project(self, point: Floats) -> Floats:
        """A point of the original, in the transformed problem's columns."""

    def restore(self, point: Floats) -> Floats:
        """A point of the transformed problem, in the original's columns."""

    def restore_multipliers(self, multipliers: Floats) -> Floats: ...
