from enum import IntEnum

from milpround_cli.search._conflicts import LearningDomain
from milpround_cli.sparse import Floats, Indices, Mask

class Memory(IntEnum):
    FORGETS = 0
    LATEST = 1
    DEEPEST = 2

class Diver(LearningDomain):
    def plan(self, order: Indices | None, target: Floats, memory: Memory) -> None: ...
    def set_cutoff(self, limit: float) -> None: ...
    def dive(self, work: int) -> bool: ...
    def branch(self, columns: Indices, values: Floats, is_up: Mask) -> None: ...
