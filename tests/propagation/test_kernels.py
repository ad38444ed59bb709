"""The dive and the local search against enumeration and a plain propagation."""

import itertools

import numpy as np
import pytest
from random_models import random_model
from support import brute_force, exact_violation, make_model

from milpround_cli.propagation._diver import Diver, Memory
from milpround_cli.propagation._domain import Domain
from milpround_cli.search.local._walker import Style, Walker

ENDLESS = 10**12


def plain_propagation(model):
    """Shrink each domain to the values with which every row can still be met; None if one empties."""
    dense, lower, upper = model.matrix.to_dense(), model.lower.copy(), model.upper.copy()
    for _, column in itertools.product(range(12), range(len(lower))):
        kept = []
        for value in np.arange(lower[column], upper[column] + 1):
            lower[column] = upper[column] = value
            ends = np.array([dense * lower, dense * upper])
            least, most = ends.min(axis=0).sum(axis=1), ends.max(axis=0).sum(axis=1)
            if np.all(least <= model.row_upper + 1e-9) and np.all(most >= model.row_lower - 1e-9):
                kept.append(value)
        if not kept:
            return None
        lower[column], upper[column] = min(kept), max(kept)
    return lower.tolist(), upper.tolist()


def test_propagation_equals_its_plain_twin():
    for seed in range(60):
        model = random_model(seed, decimals=seed % 2)
        domain = Domain(model.problem)
        assert (None if domain.is_empty else tuple(side.tolist() for side in domain.box())) == plain_propagation(model)


def optimum_by_dives(model, seed):
    problem, random = model.problem, np.random.default_rng(seed)
    diver, best = Diver(problem), np.inf
    diver.plan(
        random.permutation(problem.column_count).astype(np.int32),
        random.normal(size=problem.column_count),
        Memory(seed % 3),
    )
    while diver.dive(ENDLESS):
        point = diver.box()[0]
        assert exact_violation(model, point) <= 1e-12
        best = problem.objective(point)
        diver.set_cutoff(problem.cost @ point - 0.05)
    return best, diver.conflicts


def test_learning_never_cuts_off_the_optimum():
    conflicts = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        rows = random.integers(-9, 10, (8, 12)) * (random.random((8, 12)) < 0.6) / (1, 10)[seed % 2]
        sides = np.round(rows @ random.integers(0, 2, 12), 1)
        lower = np.where(random.random(8) < 0.3, sides - 1, -np.inf)
        model = make_model(random.integers(-9, 10, 12), rows, lower, sides + 1, upper=[1] * 10 + [4, 3])
        best, count = optimum_by_dives(model, seed)
        assert best == brute_force(model)
        conflicts += count
    assert conflicts > 200


def test_forgetting_nogoods_keeps_the_search_complete():
    pigeons, holes = 9, 8
    rows = np.vstack([np.kron(np.eye(pigeons), np.ones(holes)), np.kron(np.ones(pigeons), np.eye(holes))])
    model = make_model(np.zeros(pigeons * holes), rows, row_lower=[1] * pigeons + [0] * holes, row_upper=1)
    best, conflicts = optimum_by_dives(model, 0)
    assert best == np.inf
    assert conflicts > 3000


@pytest.mark.parametrize("style", Style)
def test_each_style_keeps_only_feasible_points_and_mostly_finds_the_optimum(style):
    hits = []
    for seed in range(80):
        model = random_model(seed, decimals=seed % 2)
        walker, optimum = Walker(model.problem, 0.05), brute_force(model)
        walker.set_style(style)
        walker.place(model.lower)
        for _ in range(3):
            walker.walk(100_000)
        if walker.best_objective < np.inf:
            assert exact_violation(model, walker.best_point()) == 0
            assert model.problem.cost @ walker.best_point() == pytest.approx(walker.best_objective, abs=1e-9)
        if optimum is not None:
            hits.append(walker.best_objective + model.problem.constant <= model.sign * optimum + 1e-9)
    assert np.mean(hits) > 0.8


def test_a_wide_integer_is_not_blamed_for_its_own_cap():
    # With a = b = 1, the rises of both x and y cap x. Blaming that of x alone would rule out b = 1 for good.
    rows = [
        [0, 3, 0, 0, -1, 0],
        [2, 2, 0, 0, 0, -1],
        [0, 0, 0, 0, 1, 1],
        [0, 0, -9, 0, -1, 0],
        [0, 0, 0, -9, -1, 0],
        [0, 1, 1, 1, 0, 0],
    ]
    model = make_model([0, -1, 0, 0, 0, 0], rows, row_upper=[0, 2, 10, -9, -9, 2], upper=[1, 1, 1, 1, 10, 10])
    diver = Diver(model.problem)
    diver.plan(np.arange(6, dtype=np.int32), np.ones(6), Memory.FORGETS)
    assert diver.dive(ENDLESS)
    diver.set_cutoff(brute_force(model))
    assert diver.dive(ENDLESS)
