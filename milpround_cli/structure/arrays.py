"""Sums, extremes and components over labelled items, which every recogniser needs."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.structure import _arrays

Array: TypeAlias = NDArray[Any]


def tally(labels: Array, count: int, weights: Array | None = None) -> Array:
    return np.bincount(labels, weights, count)


def marked(places: Array, count: int) -> Mask:
    mask = np.zeros(count, bool)
    mask[places] = True
    return mask


def scattered(places: Array, values: Any, count: int, default: float = -1) -> Array:
    """Where a place repeats, its last value stays."""
    result = np.full(count, default)
    result[places] = values
    return result


def least(labels: Array, values: Array, count: int) -> Floats:
    result = np.full(count, np.inf)
    np.minimum.at(result, labels, values.astype(np.float64, copy=False))
    return result


def most(labels: Array, values: Array, count: int) -> Floats:
    return -least(labels, -values.astype(np.float64, copy=False), count)


def common(labels: Array, values: Array, count: int) -> Array:
    """For each label, the whole number that all of its items have; -1 if they differ or there are none."""
    result = scattered(labels, values, count)
    result[labels[result[labels] != values]] = -1
    return result


def renumbered(labels: Array) -> tuple[Array, int]:
    """The labels as 0, 1, ... in their order, and how many there are. Negative ones become -1."""
    is_used = marked(labels[labels >= 0], int(labels.max(initial=0)) + 1)
    return np.where(labels >= 0, np.cumsum(is_used)[np.maximum(labels, 0)] - 1, -1), int(is_used.sum())


def starts_of(labels: Array, count: int) -> Array:
    """Where each label would start in the sorted items."""
    return np.append(0, np.cumsum(tally(labels, count)))


def spanning_forest(count: int, tails: Array, heads: Array, steps: Array) -> tuple[Array, Floats]:
    """Each node's root and height. An edge that joins two trees puts its head a step above its tail."""
    tails, heads = (np.ascontiguousarray(ends, np.int32) for ends in (tails, heads))
    return _arrays.spanning_forest(count, tails, heads, np.ascontiguousarray(steps, np.float64))


def components(count: int, tails: Array, heads: Array) -> Array:
    """A node that stands for each node's component."""
    return spanning_forest(count, tails, heads, np.zeros(len(tails)))[0]


def joined(count: int, labels: Array, nodes: Array) -> Array:
    """The components in which the nodes of each label hang together."""
    return components(count, scattered(labels, nodes, int(labels.max(initial=0)) + 1)[labels], nodes)


def depths(count: int, tails: Array, heads: Array) -> Array:
    """The most arcs on a path into each node, or -1 on or behind a cycle."""
    in_order = heads[np.argsort(tails, kind="stable")]
    return _arrays.depths(starts_of(tails, count).astype(np.int32), in_order.astype(np.int32))
