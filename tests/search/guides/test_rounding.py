"""Each new guide is rounded towards the best point at once."""

import numpy as np
import pytest
from searching import Search, covering, knapsack
from support import highs_optimum


@pytest.mark.parametrize("method", ["simplex", "first_order"])
@pytest.mark.parametrize(("model", "start"), [(knapsack(300), np.zeros(300)), (covering(), np.ones(40))])
def test_packing_and_covering_come_close_to_the_relaxation(model, start, method):
    search = Search(model, start).run(method)
    assert search.objective == pytest.approx(model.sign * highs_optimum(model.problem, integers=False), rel=0.03)
    assert search.wrong_points == []
