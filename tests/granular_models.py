"""Seeded random models for the inner set and the bounds."""

import numpy as np
from support import INFINITY, make_model

from milpround_cli.bounds.parameters import paper_parameters
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import AgentOptions
from milpround_cli.rounding.locate import locate


def random_model(seed, columns=None, rows=None, room=1.0, open_share=0.0, equalities=0):
    """Mixed columns, decimal coefficients, ranged rows and either sense, around a feasible point.

    With `room` near 1 most are granular, and near 0.3 few are. `open_share` of the bounds are infinite.
    """
    random = np.random.default_rng(seed)
    count, row_count = columns or int(random.integers(2, 8)), rows or int(random.integers(1, 6))
    integer = random.random(count) < 0.7
    lower = random.integers(-4, 2, count).astype(float)
    upper = lower + random.integers(0, 7, count)
    centre = np.rint(random.uniform(lower, upper))
    steps = random.choice([1, 1, 2, 0.25, 0.1], (row_count, 1))
    matrix = np.round(random.integers(-5, 6, (row_count, count)) * steps * (random.random((row_count, count)) < 0.7), 2)
    matrix[:equalities, integer] = 0
    activities, sizes = matrix @ centre, np.abs(matrix).sum(axis=1)
    row_lower, row_upper = (
        np.round(activities + sign * room * sizes * random.uniform(0.1, 1, row_count), 2) for sign in (-1, 1)
    )
    kinds = random.integers(0, 5, row_count)
    row_lower[kinds < 2], row_upper[kinds > 2] = -INFINITY, INFINITY
    row_lower[:equalities] = row_upper[:equalities] = np.round(activities[:equalities], 2)
    lower[random.random(count) < open_share] = -INFINITY
    upper[random.random(count) < open_share] = INFINITY
    cost = np.round(random.normal(0, 3, count), 2)
    return make_model(cost, matrix, row_lower, row_upper, lower, upper, integer, bool(seed % 2), float(seed % 3))


def slater_models(count, **shape):
    """The first `count` random models with slack in an inequality, each with its seed and location."""
    seed = 0
    while count:
        model = random_model(seed, **shape)
        location = locate(model, None, Deadline())
        if location.granular and 1e-3 < location.slater.slack < INFINITY:
            count -= 1
            yield seed, model, location
        seed += 1


def parameters_of(model, xi=None, **options):
    location = locate(model, xi, Deadline())
    return paper_parameters(location.inner, location.slater, AgentOptions(**options))


def assignment(size, seed=0):
    """Each task goes to at most one agent, and each agent takes at most one."""
    identity, ones = np.eye(size), np.ones((1, size))
    rows = np.vstack([np.kron(identity, ones), np.kron(ones, identity)])
    return make_model(np.random.default_rng(seed).normal(size=size * size), rows, row_upper=1)
