"""Seeded tiny models of every kind, for the search's tests."""

import numpy as np
from support import INFINITY, make_model


def random_model(seed, *, mixed=False, decimals=False, open_ended=False, columns=None):
    """Equalities, ranges and both senses. The sides lie around a hidden point, so that most models are feasible."""
    random = np.random.default_rng(seed)
    count = columns or int(random.integers(1, 7))
    row_count = int(random.integers(0, count + 2))
    unit = 0.1 if decimals else 1
    rows = np.round(random.integers(-5, 6, (row_count, count)) * unit, 1)
    rows *= random.random(rows.shape) < min(0.7, 4 / count)
    lower = random.integers(-2, 2, count).astype(float)
    upper = lower + random.choice([0, 1, 1, 1, 2, 4], count)
    activity = rows @ random.integers(lower, upper + 1) + unit * random.integers(-2, 3, row_count) * (seed % 3 == 0)
    below, above = (random.choice([0, 0, unit, 4 * unit, INFINITY, INFINITY], row_count) for _ in range(2))
    above[np.isinf(below) & np.isinf(above)] = 0
    if open_ended:
        lower[random.random(count) < 0.3], upper[random.random(count) < 0.3] = -INFINITY, INFINITY
    return make_model(
        np.round(random.integers(-9, 10, count) * unit, 1) * (random.random(count) < 0.8),
        rows,
        np.round(activity - below, 1),
        np.round(activity + above, 1),
        lower,
        upper,
        integer=random.random(count) < 0.6 if mixed else True,
        maximize=bool(seed % 2),
        constant=float(random.integers(-3, 4)),
    )
