from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.propagation._domain import Domain

class SmallTree(Domain):
    point: Floats | None
    nodes: int
    def __init__(self, problem: Problem, centre: Floats, pseudocosts: Floats, noise: Floats) -> None: ...
    def solve(self, cutoff: float, least_gain: float, loyalty: float, work: int) -> bool: ...
