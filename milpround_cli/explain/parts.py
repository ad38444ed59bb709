"""The parts of a sum of rows that share no column, and so are sums of their own."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.explain.system import System
from milpround_cli.structure.arrays import joined


class Parts(NamedTuple):
    system: System  # the rows that the sum uses
    multipliers: Floats
    labels: Indices  # the same for the rows of one part


def parts_of_sum(system: System, multipliers: Floats) -> Parts:
    sizes = np.abs(multipliers) * system.row_norms
    is_used = sizes > 1e-9 * sizes.max(initial=0.0)
    used = system.select(system.with_logic_left_out(is_used))
    entries = used.model.matrix.by_column
    return Parts(used, multipliers[is_used], joined(used.row_count, entries.owners(), entries.indices))
