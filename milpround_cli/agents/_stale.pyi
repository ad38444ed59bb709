import numpy as np
from numpy.typing import NDArray

from milpround_cli.agents.rules import Steps
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.sides import Columns, Rows
from milpround_cli.agents.wiring import Wiring
from milpround_cli.sparse import Floats, Indices

class PrimalAgents:
    point: Floats
    centre: Floats
    outbox: Floats
    computations: NDArray[np.int64]
    def __init__(self, columns: Columns, wiring: Wiring, start: Floats) -> None: ...
    def set_steps(self, steps: Steps) -> None: ...
    def set_box(self, lower: Floats, upper: Floats) -> None: ...
    def step(self, block: int, multipliers: Floats) -> None: ...

class DualAgents:
    activity: Floats
    multipliers: Floats
    def __init__(self, rows: Rows, blocks: Indices) -> None: ...
    def set_steps(self, steps: Steps) -> None: ...
    def step(self, block: int) -> None: ...

class Network:
    ticks: int
    inbox: Floats
    deliveries: NDArray[np.int64]
    def __init__(
        self, primal: PrimalAgents, dual: DualAgents, wiring: Wiring, schedule: Schedule, seed: int
    ) -> None: ...
    def run(self, ticks: int, threads: int) -> None: ...
