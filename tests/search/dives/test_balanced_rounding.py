import numpy as np
import pytest
from searching import Search, facilities, knapsack, optimum
from support import make_model


def test_rounding_errors_cancel_along_a_row():
    # The relaxation's centre is 0.3 everywhere, and plain rounding would give all zeros.
    model = make_model(np.ones(100), [np.ones(100)], 30, 30)
    search = Search(model).run("finer_first_order")
    assert search.guide == pytest.approx(0.3, abs=0.01)
    assert sum(search.run("balanced_rounding").points[0]) == 30


@pytest.mark.parametrize("model", [knapsack(100), facilities()], ids=["knapsack", "facilities"])
def test_it_comes_close_to_the_optimum(model):
    search = Search(model).run("finer_first_order").run("balanced_rounding", turns=4, units=0.1)
    assert search.objective == pytest.approx(optimum(model).expected, rel=0.1)
    assert search.wrong_points == []
