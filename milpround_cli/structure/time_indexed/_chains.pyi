from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.structure.arrays import Array

def find_chains(starts: Indices, sets: Indices, set_starts: Indices, members: Indices) -> tuple[Array, Floats]: ...
