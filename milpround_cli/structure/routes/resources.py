"""What a route uses up along its arcs: time, load or length."""

from dataclasses import dataclass

import numpy as np

from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.structure.arrays import Array, common, marked, scattered, tally
from milpround_cli.structure.routes.graph import NO_ARC, Graph
from milpround_cli.structure.routes.labels import Links, Steps
from milpround_cli.structure.shapes import Shapes

# A flow for each customer is no resource. The completion's LP finds such flows.
_MOST_RESOURCES = 6


@dataclass(eq=False)
class Resource:
    """A route starts with 0, adds each arc's weight, waits for `earliest`, and must come home with at most 0."""

    weights: Floats  # by layer, tail and head
    earliest: Floats  # by layer and node
    latest: Floats
    potentials: Array  # by layer and node, the column that holds `sign` times the level, or -1
    flows: Array  # by layer, tail and head, the column that holds the load on board, or -1
    demands: Floats  # by layer and node, for those flows
    signs: Floats  # by layer; -1 also for a flow that runs against the route
    is_used: Mask  # by layer

    @property
    def is_additive(self) -> bool:
        """No route ever waits, and none is late without being so at its end. So only the sum of the weights counts."""
        weights, earliest, latest = self.weights[:, 1:, 1:], self.earliest[:, 1:], self.latest[:, 1:]
        with np.errstate(invalid="ignore"):
            waits = earliest[:, :, None] + weights < earliest[:, None, :] - 1e-9
            recovers = latest[:, None, :] - weights > latest[:, :, None] + 1e-9
        return (
            bool(np.isfinite(self.weights).all())
            and not ((waits | recovers) & ~np.eye(len(weights[0]), dtype=bool)).any()
        )


class Resources:
    def __init__(self, shapes: Shapes, graph: Graph) -> None:
        self._shapes, self._graph = shapes, graph
        self.resources: list[Resource] = []
        self.rows, self.columns = np.zeros(shapes.row_count, bool), np.zeros(shapes.column_count, bool)
        self.rests = np.zeros(shapes.column_count)

    def _free_resource(self, layers: Array) -> Resource | None:
        """One that these layers do not use yet."""
        resource = next((one for one in self.resources if not one.is_used[layers].any()), None)
        if resource is None and len(self.resources) < _MOST_RESOURCES:
            shape = self._graph.arcs.shape
            windows = np.full(shape[:2], -np.inf), np.full(shape[:2], np.inf)
            columns = np.full(shape[:2], -1, np.int32), np.full(shape, -1, np.int32)
            by_layer = np.ones(shape[0]), np.zeros(shape[0], bool)
            resource = Resource(np.zeros(shape), *windows, *columns, np.zeros(shape[:2]), *by_layer)
            self.resources.append(resource)
        if resource is not None:
            resource.is_used[layers] = True
        return resource

    def _families(self, arcs: Array, families: Array) -> list[Array]:
        """The places of each family that reaches most customers."""
        places = np.flatnonzero(self._graph.cells[arcs] >= 0)
        places = places[np.argsort(families[places], kind="stable")]
        parts = np.split(places, np.flatnonzero(np.diff(families[places])) + 1)
        return [part for part in parts if 2 * len(part) >= self._graph.arcs.shape[1]]

    def add_potentials(self, steps: Steps) -> None:
        problem, table, count = self._shapes.problem, self._graph.arcs, self._shapes.column_count
        for part in self._families(steps.arcs, steps.families):
            layers, tails, heads = np.unravel_index(self._graph.cells[steps.arcs[part]], table.shape)
            columns, ends = np.unique(np.append(steps.tails[part], steps.heads[part]), return_inverse=True)
            first, second = ends[: len(part)], ends[len(part) :]
            # A load may count up or down along the route.
            readings = [common(ends, np.append(*nodes), len(columns)) for nodes in ((tails, heads), (heads, tails))]
            sign = 1 if (readings[0] >= 0).sum() >= (readings[1] >= 0).sum() else -1
            nodes, (first, second) = readings[sign < 0], (first, second)[::sign]
            used = np.flatnonzero(marked(layers, len(table)))
            if (nodes < 0).any() or (resource := self._free_resource(used)) is None:
                continue
            lower, upper = np.sort(sign * np.array([problem.lower[columns], problem.upper[columns]]), axis=0)
            lower = np.where(np.isinf(lower), np.minimum(upper - steps.weights[part].max() * table.shape[1], 0), lower)
            at = np.ix_(used, nodes[nodes > 0])
            resource.potentials[at], resource.signs[used] = columns[nodes > 0], sign
            resource.earliest[at], resource.latest[at] = lower[nodes > 0], upper[nodes > 0]
            weights = resource.weights
            weights[used] = -np.inf
            weights[used, 0], weights[used, :, 0] = resource.earliest[used], -resource.latest[used]
            own = steps.weights[part] + np.where(tails == 0, lower[first], 0) - np.where(heads == 0, upper[second], 0)
            np.maximum.at(weights, (layers, tails, heads), own)
            # The time of coming home is left to the side constraints if it has a cost.
            is_end = marked(second[heads == 0], len(columns))
            is_left = is_end & ((problem.cost[columns] != 0) | np.isinf(upper))
            self.columns[columns[~is_left]] = True
            self.rests[columns] = sign * np.where(is_end & ~is_left, upper, lower)
            self.rows[steps.rows[part][~is_left[second]]] = True
            self._add_depot_steps(resource, scattered(columns[nodes > 0], nodes[nodes > 0], count), sign)
            _fill_gaps(weights, table, used)

    def _add_depot_steps(self, resource: Resource, nodes: Array, sign: int) -> None:
        """Rows with one potential and an arc from the depot or to it, such as the first travel time."""
        shapes, graph = self._shapes, self._graph
        differences = shapes.differences
        potentials = np.maximum(differences.tails, differences.heads)
        is_single = differences.is_one & (shapes.other_counts == 1) & (nodes[potentials] > 0)
        entries = shapes.binary_entries.of(is_single & (shapes.binary_counts <= len(graph.arcs)))
        rows, arcs, values = entries.where((graph.cells[entries.columns] >= 0) & (entries.values > 0))
        layers, tails, heads = np.unravel_index(graph.cells[arcs], graph.arcs.shape)
        node, is_upper = nodes[potentials[rows]], (differences.tails[rows] >= 0) == (sign > 0)
        fits = np.where(is_upper, (tails == node) & (heads == 0), (tails == 0) & (heads == node))
        np.maximum.at(resource.weights, (layers[fits], tails[fits], heads[fits]), (values - shapes.sides[rows])[fits])
        self.rows[rows[fits]] = True

    def add_flows(self, links: Links) -> None:
        table, families = self._graph.arcs, self._families(links.arcs, links.families)
        for part in families if len(families) <= _MOST_RESOURCES * len(table) else ():
            cells = layers, tails, heads = np.unravel_index(self._graph.cells[links.arcs[part]], table.shape)
            rows, ends = np.unique(np.append(links.tails[part], links.heads[part]), return_inverse=True)
            readings = [common(ends, np.append(*nodes), len(rows)) for nodes in ((tails, heads), (heads, tails))]
            sign = 1 if (readings[0] >= 0).sum() >= (readings[1] >= 0).sum() else -1
            nodes, used = readings[sign < 0], np.flatnonzero(marked(layers, len(table)))
            if (nodes < 0).any() or (resource := self._free_resource(used)) is None:
                continue
            demands = scattered(nodes[rows >= 0], links.demands[rows[rows >= 0]], table.shape[1], 0.0)
            resource.demands[used], resource.signs[used], resource.flows[cells] = demands, sign, links.flows[part]
            # The whole load crosses the arc at the depot.
            is_full = (tails if sign > 0 else heads) == 0
            capacities = np.minimum(links.capacities[part], self._shapes.problem.upper[links.flows[part]])
            limits = np.full(table.shape[:2], capacities.max())
            np.minimum.at(limits, (layers[is_full], (heads if sign > 0 else tails)[is_full]), capacities[is_full])
            weights = resource.weights if sign > 0 else resource.weights.transpose(0, 2, 1)
            weights[used] = demands
            weights[used, 0] -= limits[used]
            self.columns[links.flows[part]] = self.rows[links.rows[part]] = self.rows[rows[rows >= 0]] = True
            self.rows[links.depots] = True

    def add_limits(self) -> None:
        """A knapsack row in the columns of one vehicle. On a single tour of all nodes, it is better priced."""
        shapes, graph = self._shapes, self._graph
        layer_count, size = graph.arcs.shape[:2]
        if layer_count == 1 and graph.is_required[1:].all():
            return
        visits = scattered(graph.visits[graph.visits >= 0], np.flatnonzero(graph.visits >= 0), shapes.column_count)
        layers = np.where(visits >= 0, visits // size, graph.cells // size**2)
        is_knapsack = shapes.is_inequality & (shapes.negative_counts == 0) & (2 * shapes.lengths >= size) & ~graph.rows
        entries = shapes.entries.of(is_knapsack & shapes.rows_within(layers >= 0))
        of_row, by_row = common(entries.rows, layers[entries.columns], shapes.row_count), shapes.problem.matrix.by_row
        for row in np.flatnonzero((of_row >= 0) & (graph.fleet[of_row] == 1)):
            if (resource := self._free_resource(of_row[[row]])) is None:
                continue
            span, weights = slice(by_row.starts[row], by_row.starts[row + 1]), resource.weights[of_row[row]]
            columns, values = by_row.indices[span], by_row.values[span]
            is_visit = visits[columns] >= 0
            weights.flat[graph.cells[columns[~is_visit]] % size**2] = values[~is_visit]
            weights += tally(visits[columns[is_visit]] % size, size, values[is_visit])[:, None]
            weights[0] -= shapes.sides[row]
            _fill_gaps(resource.weights, graph.arcs, of_row[[row]])
            self.rows[row] = True


def _fill_gaps(weights: Floats, table: Array, layers: Array) -> None:
    """The moves may cross an arc that does not exist, at a penalty. It weighs as the others into its head do."""
    for layer in layers:
        own, is_missing = weights[layer], table[layer] == NO_ARC
        largest = np.where(is_missing[1:], -np.inf, own[1:]).max(axis=0)
        own[1:] = np.where(is_missing[1:], np.where(np.isfinite(largest), largest, 0.0), own[1:])
        own[0, 0] = 0.0
