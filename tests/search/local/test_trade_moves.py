import numpy as np
import pytest
from searching import Search, covering, optimum
from support import make_model


def test_it_needs_a_point():
    assert not Search(covering()).is_ready("trade_moves")


def test_it_trades_three_columns_for_one_that_covers_the_same():
    model = make_model([2, 2, 2, 5], [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]], row_lower=1)
    assert Search(model, [1, 1, 1, 0]).run("trade_moves").point == [0, 0, 0, 1]


@pytest.mark.parametrize("seed", range(3))
def test_it_solves_small_covering_models(seed):
    model = covering(60, 100, seed)
    assert Search(model, np.ones(60)).run("trade_moves", turns=3, units=0.3).objective == optimum(model)
