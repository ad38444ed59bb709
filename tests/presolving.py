"""Runs one presolver, and holds it to brute force."""

import itertools

import numpy as np
import pytest
from random_models import random_model
from support import INFINITY, make_model

from milpround_cli.transform.presolve import Presolved


def applied(presolver, model):
    presolved = Presolved(model.problem)
    presolved.apply(presolver(presolved.problem))
    return presolved


def whole_points(problem):
    """Every feasible point of a problem whose columns are all bounded integers."""
    ranges = [np.arange(low, up + 0.5) for low, up in zip(problem.lower, problem.upper, strict=True)]
    points = list(itertools.product(*ranges))
    points = np.array(points).reshape(len(points), len(ranges))
    activities = points @ problem.matrix.to_dense().T
    return points[np.all((activities >= problem.row_lower - 1e-9) & (activities <= problem.row_upper + 1e-9), axis=1)]


def logic_model(seed):
    """Binaries in short rows of ones, with some rows repeated at another scale."""
    random = np.random.default_rng(seed)
    rows = np.zeros((8, 6))
    for row in rows:
        columns = random.choice(6, random.choice([2, 2, 3]), replace=False)
        row[columns] = random.choice([1, 1, 1, -1], len(columns))
    sides = 1.0 - (rows < 0).sum(axis=1)
    is_equality, scales = random.random(8) < 0.15, random.choice([1, 2, 0.5], 8)
    lower = np.where(is_equality, sides * scales, -INFINITY)
    return make_model(random.integers(-5, 5, 6), rows * scales[:, None], lower, sides * scales)


def assert_keeps_the_optimum(presolver):
    """On seeded models, every point comes back feasible, and the best is as good as before."""
    changed = 0
    for model in [random_model(seed, columns=5) for seed in range(60)] + [logic_model(seed) for seed in range(60)]:
        before, presolved = whole_points(model.problem), applied(presolver, model)
        after = [] if presolved.is_empty else [presolved.restore(point) for point in whole_points(presolved.problem)]
        assert {tuple(point.round(9)) for point in after} <= set(map(tuple, before))
        best = (min(map(model.problem.objective, points), default=INFINITY) for points in (before, after))
        assert next(best) == pytest.approx(next(best))
        changed += presolved.is_empty or _numbers(presolved.problem) != _numbers(model.problem)
    assert changed >= 5


def _numbers(problem):
    parts = (problem.lower, problem.upper, problem.row_lower, problem.row_upper, problem.matrix.by_column.values)
    return [part.tolist() for part in parts]
