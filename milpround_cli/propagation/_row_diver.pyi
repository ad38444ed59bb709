from milpround_cli.core.sparse import Floats
from milpround_cli.propagation._diver import Diver

class RowDiver(Diver):
    def aim(self, appeal: Floats, foresight: float, noise: float) -> None: ...
