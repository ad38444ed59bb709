"""Seeded tiny infeasible models, and oracles that share no code with the product."""

import itertools
import math
from dataclasses import replace

import numpy as np
from support import INFINITY, highs_optimum, make_model

KINDS = ("integer", "mixed", "linear")
_ROOMS = [(0, 0), (0, INFINITY), (INFINITY, 1), (INFINITY, 0), (2, INFINITY), (1, 2)]  # below and above a row's point


def has_point(model, rows=None):
    """By trying every whole point of a small box, and otherwise by SciPy's copy of HiGHS. None if it cannot tell."""
    kept = np.array([rows is None or name in rows for name in model.row_names], dtype=bool)
    model = replace(
        model,
        row_lower=np.where(kept, model.row_lower, -INFINITY),
        row_upper=np.where(kept, model.row_upper, INFINITY),
        cost=0 * model.cost,
    )
    if np.any(model.lower > model.upper):
        return False
    if not model.is_integer.all() or np.prod(model.upper - model.lower + 1) > 1e5:
        # Whole points far out would keep HiGHS busy for ever, and the models' numbers are small.
        reach = np.where(model.is_integer, 200, INFINITY)
        boxed = replace(model, lower=np.maximum(model.lower, -reach), upper=np.minimum(model.upper, reach))
        optimum = highs_optimum(boxed.problem)
        return None if optimum is None else optimum < INFINITY
    ranges = [range(math.ceil(low), math.floor(up) + 1) for low, up in zip(model.lower, model.upper, strict=True)]
    activities = np.array(list(itertools.product(*ranges)), float).reshape(-1, len(ranges)) @ model.matrix.to_dense().T
    return bool(np.all((activities >= model.row_lower - 1e-9) & (activities <= model.row_upper + 1e-9), axis=1).any())


def infeasible_model(seed, kind):
    """Rows are added until no point is left. Each has a point of its own, so most conflicts take several."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    count, unit = int(random.integers(3, 7)), (0.1, 1, 1)[seed % 3]
    lower = random.integers(-2, 1, count).astype(float)
    upper = lower + random.choice([1, 1, 2, 4], count)
    integer = {"integer": True, "linear": False}.get(kind, random.random(count) < 0.6)
    is_open = (random.random(count) < 0.3) & ~np.broadcast_to(integer, count)
    rows, row_lower, row_upper = [], [], []
    for _ in range(100):
        for _ in range(3):
            row = random.integers(-4, 5, count) * (random.random(count) < 0.6)
            row[random.integers(count)] = random.integers(1, 5)
            activity = row @ random.integers(lower, upper + 1)
            below, above = _ROOMS[random.integers(len(_ROOMS))]
            rows.append(np.round(unit * row, 1))
            row_lower.append(round(unit * (activity - below), 1))
            row_upper.append(round(unit * (activity + above), 1))
        cost = random.integers(-3, 4, count)
        model = make_model(cost, rows, row_lower, row_upper, lower, np.where(is_open, INFINITY, upper), integer)
        if has_point(model) is False:
            return model
    raise AssertionError("the model stayed feasible")


def with_only_premises(model, conflict):
    """The model with just the bounds and the integer columns that the conflict names."""
    names = list(model.column_names)
    ends = {"lower": np.full(len(names), -INFINITY), "upper": np.full(len(names), INFINITY)}
    for bound in conflict.bounds:
        assert bound.value == getattr(model, bound.side)[names.index(bound.column)]
        ends[bound.side][names.index(bound.column)] = bound.value
    return replace(model, **ends, is_integer=model.is_integer & np.isin(names, conflict.integers))


def changed(model, changes):
    limits = {name: getattr(model, name).copy() for name in ("row_lower", "row_upper", "lower", "upper")}
    for change in changes:
        prefix, names = ("row_", model.row_names) if change.kind == "row" else ("", model.column_names)
        for side in ("lower", "upper") if change.side == "both" else (change.side,):
            assert limits[prefix + side][list(names).index(change.name)] == change.old != change.new
            limits[prefix + side][list(names).index(change.name)] = change.new
    return replace(model, **limits)
