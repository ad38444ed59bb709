"""What the moves on routes look up, made from the recognised graph."""

import numpy as np

from milpround_cli.core.sparse import Floats
from milpround_cli.structure.routes import Routes
from milpround_cli.structure.routes.graph import NO_ARC
from milpround_cli.structure.routes.resources import Resource

_NEIGHBOURS = 64
_GUIDE_SHARE, _FAINT = 0.5, 1e-4


class RouteTables:
    """The resources come in order: the additive ones, those with windows, and those that never bind."""

    def __init__(self, routes: Routes, cost: Floats) -> None:
        arcs = routes.graph.arcs
        binding = [one for one in routes.resources if _binds(one)]
        additive = [one for one in binding if one.is_additive]
        self.resources = [*additive, *(one for one in binding if one not in additive)]
        self.resources += [one for one in routes.resources if one not in binding]
        self.additive_count, self.binding_count = len(additive), len(binding)
        self.sizes = np.array([_sizes(one.weights) for one in additive]).reshape(len(additive), arcs.shape[1])
        self.layers = np.repeat(np.arange(len(arcs)), routes.graph.fleet)
        costs = np.append(cost, (0.0, 0.0))[arcs]
        self.guides = None if self._has_lengths(costs) else self._guides(routes, costs, cost)
        lengths = costs if self.guides is None else self.guides
        lengths = np.where(arcs == NO_ARC, np.inf, lengths).min(axis=0)
        # A prize for a visit is no distance.
        for axis in (0, 1) if lengths.min() < 0 else ():
            lengths = lengths - np.nan_to_num(lengths.min(axis=axis, keepdims=True), posinf=0.0)
        self.depot_distances = np.nan_to_num(np.minimum(lengths[0], lengths[:, 0]), posinf=0.0)
        between = np.minimum(lengths, lengths.T)[1:, 1:]
        np.fill_diagonal(between, -np.inf)
        nearest = np.argsort(between, axis=1)[:, :_NEIGHBOURS]
        self.neighbours = np.vstack([nearest[:1], nearest]) + 1  # each list starts with the node itself
        near = np.take_along_axis(between, nearest[:, 1:6], axis=1)
        self.short_arc = float(near[np.isfinite(near)].sum() / near.size)
        self.has_scale = self.guides is None or bool(costs.any() or cost[routes.decisions].any())
        self.long_arc = float(np.abs(costs).max())

    def _has_lengths(self, costs: Floats) -> bool:
        """The costs tell near from far, and are not just prizes for the visits."""
        inner = np.where(np.eye(costs.shape[1] - 1, dtype=bool), np.nan, costs[0, 1:, 1:])
        return not self.resources or all(np.nanmax(inner, axis).sum() > np.nanmin(inner, axis).sum() for axis in (0, 1))

    def _guides(self, routes: Routes, costs: Floats, cost: Floats) -> Floats:
        """A stand-in for lengths: what each arc uses up, at a price at which a short arc is a part of a prize."""
        resource = max(self.resources, key=lambda one: np.ptp(one.weights[0, 1:, 1:].clip(0), axis=0).min() > 0)
        weights = np.nan_to_num(resource.weights.clip(0), posinf=0.0)
        weights[:, 0], weights[:, :, 0] = (np.median(weights[0, 1:, 1:]),) * 2
        prizes = np.abs(np.append(cost, 0.0)[np.append(routes.graph.visits, routes.graph.skips)])
        prize = max(prizes.sum() / len(weights[0]) / len(weights), np.abs(costs).mean())
        short = np.sort(weights[0, 1:, 1:], axis=1)[:, 1:6].mean()
        return weights * (_GUIDE_SHARE * prize / short if prize and short else _FAINT)


def _binds(resource: Resource) -> bool:
    weights = resource.weights
    longest = weights[:, 0, 1:].max() + np.maximum(weights[:, 1:, 1:].max(axis=(0, 1)), 0).sum()
    if (resource.potentials >= 0).any():
        # The first customer's weight is that of the arc from the depot.
        longest -= max(weights[:, 1:, 1:].max(axis=(0, 1)).min(), 0)
    return bool(longest + weights[:, 1:, 0].max() > 1e-9)


def _sizes(weights: Floats) -> Floats:
    """What each customer adds to any route, or -inf if that depends on its neighbours."""
    count = weights.shape[1] - 1
    nodes = np.arange(count)
    left, right, far = ((nodes + shift) % count + 1 for shift in (1, 2, -1))
    tries = [
        weights[:, before, nodes + 1] + weights[:, nodes + 1, after] - weights[:, before, after]
        for before, after in ((left, right), (right, left), (far, left), (0 * left, right), (left, 0 * left))
    ]
    is_alike = np.ptp(tries, axis=0).max(axis=0) < 1e-9
    return np.append(0.0, np.where(is_alike, np.min(tries, axis=(0, 1)), -np.inf))
