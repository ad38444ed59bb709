import numpy as np

from milpround_cli.search.pool import Pool
from milpround_cli.search.tuning import POOL_SIZE

WIDTH = 10 * (POOL_SIZE + 1)


def distant(number):
    """Any two of these differ in 20 columns."""
    return (np.arange(WIDTH) // 10 == number).astype(float)


def objectives(pool):
    return [objective for objective, _ in pool.members]


def full_pool():
    pool = Pool(np.arange(WIDTH))
    for number in reversed(range(POOL_SIZE)):
        pool.add(number, distant(number))
    return pool


def test_the_best_comes_first():
    assert objectives(full_pool()) == list(range(POOL_SIZE))


def test_points_with_the_same_integers_count_as_one():
    pool = Pool(np.array([0, 1]))
    for objective, continuous in ((5, 0.5), (3, 0.1), (4, 0.9)):
        pool.add(objective, np.array([1, 0, continuous]))
    assert [(objective, values.tolist()) for objective, values in pool.members] == [(3, [1, 0])]


def test_a_different_point_replaces_the_worst_if_it_is_better():
    pool = full_pool()
    pool.add(100, distant(POOL_SIZE))
    assert objectives(pool) == list(range(POOL_SIZE))
    pool.add(-1, distant(POOL_SIZE))
    assert objectives(pool) == list(range(-1, POOL_SIZE - 1))


def test_a_similar_point_replaces_its_twin_so_that_the_pool_stays_varied():
    pool, twin = full_pool(), distant(2)
    twin[-1] = 1
    pool.add(1.5, twin)
    assert objectives(pool) == [0, 1, 1.5, *range(3, POOL_SIZE)]
