from milpround_cli.core.sparse import Indices
from milpround_cli.propagation._domain import Domain

class Prober(Domain):
    finds: int
    def probe(self, columns: Indices, work: int) -> int: ...
    def equivalences(self) -> list[tuple[int, int]]: ...
