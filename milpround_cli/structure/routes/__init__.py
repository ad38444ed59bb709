"""Routes: binaries for arcs with one in and one out, and potentials or a flow that forbid subtours."""

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import marked
from milpround_cli.structure.found import Structure
from milpround_cli.structure.routes.graph import Graph, find_graph
from milpround_cli.structure.routes.labels import Links, Steps, find_links, find_steps
from milpround_cli.structure.routes.resources import Resource, Resources
from milpround_cli.structure.shapes import Shapes

# The arcs must be this share of the binaries, or the routes are too small a part to move by themselves.
_LEAST_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Routes(Structure):
    graph: Graph
    resources: list[Resource]
    rests: Floats  # the value of each derived column where no route passes


def find_routes(shapes: Shapes) -> Routes | None:
    if shapes.is_binary.all() or not (shapes.is_equality & shapes.is_unit & (shapes.other_counts == 0)).any():
        return None
    steps, links = find_steps(shapes), find_links(shapes)
    sources: tuple[Steps, Links] = (steps, links)
    for source in sources:
        graph = find_graph(shapes, *source.ends(shapes.column_count)) if len(source.arcs) else None
        if graph is not None and graph.columns.sum() >= _LEAST_SHARE * shapes.is_binary.sum():
            break
    else:
        return None
    found = Resources(shapes, graph)
    found.add_potentials(steps)
    found.add_flows(links)
    found.add_limits()
    decisions = marked(graph.arcs[graph.arcs >= 0], shapes.column_count) | graph.columns
    return Routes(graph.rows | found.rows, decisions, found.columns, graph, found.resources, found.rests)
