from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.propagation._kernel import Kernel

class SmallSimplex(Kernel):
    def __init__(self, problem: Problem, cost: Floats) -> None: ...
