"""Models for the adapters' tests, each of which writes them again in its own library."""

import math
import tempfile
from functools import cache
from pathlib import Path

import pytest
from commandline import market_split
from random_models import random_model
from support import highs_optimum

from milpround_cli import read_model, verify_solution

SEEDS = range(16)


def seeded(seed):
    """A tiny model and its optimum in its own sense, which is None if it is infeasible."""
    model = random_model(seed, mixed=True, columns=2 + seed % 4)
    optimum = highs_optimum(model.problem)
    return model, None if optimum is None or math.isinf(optimum) else model.sign * optimum


@cache
def endless(with_slack):
    """No search ends on it. With slack a point is easy, and without it none turns up."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        path.write_text(market_split(with_slack))
        return read_model(path)


def poor_start(model):
    """The point of `endless(True)` in which the slacks do all the work."""
    return [model.row_lower[int(name[1:])] if name[0] == "s" else 0.0 for name in model.column_names]


def finite(number):
    return float(number) if math.isfinite(number) else None


def rows(model):
    return zip(
        model.matrix.to_dense().tolist(), map(finite, model.row_lower), map(finite, model.row_upper), strict=True
    )


def assert_optimal(model, optimum, values, objective):
    assert objective == pytest.approx(optimum, rel=1e-4, abs=1e-5)
    verdict = verify_solution(model, values)
    assert (verdict.status, verdict.objective) == ("feasible", pytest.approx(objective))
