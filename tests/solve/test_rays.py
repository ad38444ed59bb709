"""Unbounded models whose ray has no short fractions, and bounded ones that are a hair from having a ray."""

import random

import numpy as np
import pytest
from support import INFINITY, make_model

from milpround_cli import solve_model
from milpround_cli.core.deadline import Deadline
from milpround_cli.proof import short_ray
from milpround_cli.proof.exact import Effort
from milpround_cli.proof.ray import improving_ray
from milpround_cli.solve import tree_prover


def economy(count, *, inequalities=False, integer=False, units=(0,)):
    """Each sector uses up less than it makes, so the last column can grow without limit."""
    numbers, rows = random.Random(count), np.eye(count, count + 1)
    for sector, row in enumerate(rows):
        used = numbers.sample([other for other in range(count + 1) if other != sector], 4)
        row[[*used, count]] = [-numbers.randint(10, 140) / 1000 for _ in range(5)]
    powers = numbers.choices(units, k=count + 1)
    rows = [[float(f"{value}e{power}") for value, power in zip(row, powers, strict=True)] for row in rows]
    sides = np.array([numbers.randint(1, 60) for _ in rows], float)
    upper = np.where(inequalities & (np.arange(count) % 2 == 0), INFINITY, sides)
    is_last = np.arange(count + 1) == count
    return make_model(is_last, rows, sides, upper, upper=INFINITY, integer=is_last & integer, maximize=True)


@pytest.mark.parametrize("kind", [{}, {"inequalities": True}, {"integer": True}, {"units": (-8, 0, 6)}], ids=str)
def test_the_ray_is_repaired_exactly(kind):
    result = solve_model(economy(60, **kind))
    assert (result.status, result.proof, result.certified) == ("unbounded", "improving_ray", True)


def test_a_ray_that_takes_too_long_to_repair_is_highss_word(monkeypatch):
    monkeypatch.setattr(tree_prover, "_RAY_OPERATIONS", 100)
    monkeypatch.setattr(short_ray, "_OPERATIONS", 100)
    result = solve_model(economy(60))
    assert (result.status, result.proof, result.certified, result.dual_bound) == ("unbounded", "highs", False, None)
    assert solve_model(economy(60), certified=True).proof == "improving_ray"


@pytest.mark.parametrize("hair", [1e-9, 1e-12, 1e-15])
def test_a_ray_that_holds_only_in_floats_is_none(hair):
    model = make_model([-1, 0], [[1, -1], [-1, 1 + hair]], row_upper=1, upper=INFINITY, integer=False)
    assert improving_ray(model, Deadline(), 100, Effort(10**6, Deadline())) is None
