from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.propagation._domain import Domain

class Balance:
    def __init__(self, domain: Domain, problem: Problem, guide: Floats, shifts: Floats, weights: Floats) -> None: ...
    def round(self, order: Indices, work: int) -> int: ...
