"""Tries the recognisers in turn, from the most specific structure to the most general."""

from collections.abc import Callable, Collection

from milpround_cli.core.model import Problem
from milpround_cli.structure.bins import find_bins
from milpround_cli.structure.blocks import find_small_blocks
from milpround_cli.structure.covering import find_covering
from milpround_cli.structure.decisions import find_decisions
from milpround_cli.structure.found import Structure
from milpround_cli.structure.network_design import find_network_design
from milpround_cli.structure.paths import find_paths
from milpround_cli.structure.rosters import find_rosters
from milpround_cli.structure.routes import find_routes
from milpround_cli.structure.sequences import find_sequences
from milpround_cli.structure.shapes import Shapes
from milpround_cli.structure.sites import find_sites
from milpround_cli.structure.switches import find_switches
from milpround_cli.structure.time_indexed import find_time_indexed

RECOGNISERS: dict[str, Callable[[Shapes], Structure | None]] = {
    "routes": find_routes,
    "sequences": find_sequences,
    "time_indexed": find_time_indexed,
    "switches": find_switches,
    "network_design": find_network_design,
    "paths": find_paths,
    "bins": find_bins,
    "sites": find_sites,
    "covering": find_covering,
    "rosters": find_rosters,
    "blocks": find_small_blocks,
    "decisions": find_decisions,
}
# Prices on the coupling rows also give a bound, so these are searched as blocks too.
_ALSO_BLOCKS = ("paths", "rosters")


def recognise(problem: Problem, kinds: Collection[str], is_over: Callable[[], bool]) -> dict[str, Structure]:
    """`problem` is a normal form."""
    if not problem.is_integer.any() or problem.row_count == 0:
        return {}
    shapes = Shapes(problem)
    found: dict[str, Structure] = {}
    for kind, find in RECOGNISERS.items():
        is_wanted = not found or (kind == "blocks" and any(one in found for one in _ALSO_BLOCKS))
        if kind in kinds and is_wanted and not is_over() and (structure := find(shapes)) is not None:
            found[kind] = structure
    # Continuous flows whose binaries are their own, as in lot sizing, gain nothing from being rerouted.
    if "paths" in found and "blocks" in found and not problem.is_integer[found["paths"].decisions].any():
        del found["paths"]
    return found
