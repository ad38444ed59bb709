from collections.abc import Mapping
from fractions import Fraction

from milpround_cli.core.sparse import Floats

class ExactView:
    @property
    def count(self) -> int: ...
    def __init__(self, values: Floats, listed: Mapping[int, Fraction]) -> None: ...
