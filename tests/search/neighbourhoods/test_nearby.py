import numpy as np
from searching import Search, each_subsolver, one_step
from support import make_model


@each_subsolver("nearby")
def test_it_follows_the_rows_and_not_the_order_of_the_columns(solver):
    """The rows form a ring through the columns in a random order. Any column may fall to zero once it is free."""
    ring = np.random.default_rng(0).permutation(200)
    rows = np.eye(200)[ring] + np.eye(200)[np.roll(ring, 1)]
    point = np.array(
        Search(make_model(np.ones(200), rows, row_upper=2), np.ones(200))
        .run(f"nearby_{solver}", units=one_step(solver))
        .point
    )
    assert 20 <= (point == 0).sum() <= 100
    assert (point[ring] != np.roll(point[ring], 1)).sum() <= 12
