import numpy as np
from structured import generated, recognised

from benchmarks.applications.changes import disguised


def found(name, size):
    return recognised(disguised(generated(name, size), 0))[1]


def test_a_colour_is_a_bin_with_conflicts_alone():
    bins = found("colouring", 12)["bins"]
    assert bins.sizes.shape == (12, 7, 0)
    items, colours = np.divmod(bins.conflicts, 7)
    assert np.array_equal(*colours)
    assert np.all(items[0] != items[1])
    assert np.count_nonzero(~bins.rows) == 6  # the colours' order


def test_a_bin_may_have_two_capacities():
    sizes = found("bin_packing", 10)["bins"].sizes
    assert sizes.shape == (10, 7, 2)
    assert 0.15 <= sizes.min() <= sizes.max() <= 0.5


def test_a_warehouse_has_a_capacity_and_a_median_none():
    warehouses, medians = found("sites", 16)["sites"], found("medians", 12)["sites"]
    assert warehouses.serves.shape == (5, 16)
    assert warehouses.uses.sum(axis=1).max() > 1
    assert not medians.uses.any()
    assert np.count_nonzero(~medians.rows) == 1


def test_a_limit_on_a_cover_is_a_side_constraint():
    assert np.count_nonzero(~found("covering", 30)["covering"].rows) == 1
