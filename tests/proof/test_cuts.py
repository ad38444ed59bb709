"""The cut separator, against all points that pass the verifier: integers listed, and the rest by vertices."""

import math
import os
import random
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from support import make_model
from vertices import dot, is_within, vertices

from milpround_cli.core.deadline import Deadline
from milpround_cli.proof.farkas import SafeRows
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.proof.tree._cuts import Separator
from milpround_cli.proof.tree.cuts import Cut, separate, stacked
from milpround_cli.proof.tree.node_lp import NodeLp

SEEDS = range(int(os.environ.get("MILPROUND_SEEDS", 40)))
# A cut that leans the wrong way on a column with no bound fails this far out, however slightly it leans.
REACH = 10**40


def random_model(seed, kind):
    """Three integer columns, and up to two others. Its rows pass near a fractional point."""
    draw = random.Random(seed)
    others = 0 if kind == "integer" else 1 + (seed % 4 == 0)
    units = [1] * 3 + [10.0 ** draw.randint(-3, 8) if kind == "wide" else 1 for _ in range(others)]
    lower = [draw.choice([0, 0, -2, 10**6 if kind == "wide" else 3]) for _ in range(3)] + [
        draw.choice([0, -1.5])
    ] * others
    upper = [low + draw.randint(1, 3) for low in lower]
    centre = [draw.uniform(low, high) for low, high in zip(lower, upper, strict=True)]
    rows = [
        [draw.choice([0, 1, draw.randint(-9, 9), draw.randint(-9, 9), draw.randint(-90, 90) / 10]) for _ in units]
        for _ in range(3)
    ]
    if others and seed % 2:
        rows[0] = [-draw.randint(2, 6), 0, 0, 1, 0][: len(units)]
    ends = []
    for row in rows:
        factor = 10.0 ** draw.randint(-2, 5) if kind == "wide" else 1
        side = float(f"{round(dot(row, centre), draw.randint(0, 2)) * factor:.12g}")
        ends.append(draw.choice([(-math.inf, side)] * 3 + [(side, math.inf)] * 2 + [(side, side), (side, side + 2)]))
        row[:] = [float(f"{entry * factor / unit:.12g}") for entry, unit in zip(row, units, strict=True)]
    if kind == "open":
        lower[3], upper[3] = draw.choice([(lower[3], math.inf)] * 2 + [(-math.inf, upper[3]), (-math.inf, math.inf)])
    cost = [draw.randint(-9, 9) / unit for unit in units]
    box = np.multiply(lower, units), np.multiply(upper, units)
    return make_model(cost, rows, *zip(*ends, strict=True), *box, [True] * 3 + [False] * others)


def decimal(number):
    return Fraction(repr(float(number)))


def extreme_points(model, tolerance):
    """Every point that passes at the tolerance is a mean of these. The integer columns come first."""
    slack, count = decimal(tolerance), int(model.is_integer.sum())
    normals = [*np.eye(len(model.cost)), *model.matrix.to_dense()]
    lower = [decimal(end) - slack if end > -math.inf else None for end in (*model.lower, *model.row_lower)]
    upper = [decimal(end) + slack if end < math.inf else None for end in (*model.upper, *model.row_upper)]
    ranges = [(low, list(map(decimal, normal)), high) for low, normal, high in zip(lower, normals, upper, strict=True)]
    for whole in product(*(range(math.ceil(lower[at]), math.floor(upper[at]) + 1) for at in range(count))):
        rest = []
        for low, normal, high in ranges[count:]:
            used = dot(normal[:count], whole)
            rest.append((None if low is None else low - used, normal[count:], None if high is None else high - used))
        if count < len(model.cost):
            yield from ([*whole, *point] for point in vertices(rest, len(model.cost) - count, REACH))
        elif is_within(rest, []):
            yield list(whole)


def rounds_of_cuts(model, tolerance, count=4):
    """Each LP point with its cuts, as at the root of the tree. Later rounds may sum earlier cuts."""
    rows = SafeRows(Tolerant(model, tolerance), Deadline())
    lp = NodeLp(rows)
    for _ in range(count):
        outcome = lp.solver.solve(rows.deadline)
        if outcome.status != "optimal":
            return
        yield outcome.point, (cuts := separate(rows, lp, outcome.point))
        if not cuts:
            return
        lp.add_cuts(stacked(cuts), np.array([cut.side for cut in cuts]))


def assert_sound(cut, model, points, cut_off):
    values, columns = list(map(Fraction, cut.values.tolist())), cut.columns.tolist()
    least = min((dot(values, [point[column] for column in columns]) for point in points), default=math.inf)
    assert least >= Fraction(cut.side)
    distance = (cut.side - cut.values @ cut_off[cut.columns]) / np.linalg.norm(cut.values)
    assert 0 < cut.efficacy == pytest.approx(distance, rel=1e-3)
    assert model.is_integer[cut.split_columns].all()
    assert all(float(number).is_integer() for number in (*cut.split_values, cut.split_side))


@pytest.mark.parametrize("kind", ["integer", "mixed", "open", "wide"])
def test_no_cut_loses_a_point(kind):
    count = 0
    for seed in range(len(SEEDS) * (4 if kind == "integer" else 1)):
        model, tolerance = random_model(seed, kind), (0, 1e-6, 1e-3)[seed % 3]
        found = [(point, cut) for point, cuts in rounds_of_cuts(model, tolerance) for cut in cuts]
        points = list(extreme_points(model, tolerance)) if found else []
        for point, cut in found:
            assert_sound(cut, model, points, point)
        count += len(found) * bool(points)
    assert count >= len(SEEDS) // 2


@pytest.mark.parametrize("kind", ["integer", "mixed", "open", "wide"])
def test_any_sum_at_any_point_gives_a_sound_cut_or_none(kind):
    """The multipliers and the point only guide the separator, so it must not trust them."""
    count = 0
    for seed in SEEDS[::2]:
        model, tolerance, draw = random_model(seed // 2, kind), (0, 1e-6, 1e-3)[seed % 3], np.random.default_rng(seed)
        rows, points = SafeRows(Tolerant(model, tolerance), Deadline()), list(extreme_points(model, tolerance))
        sizes = np.abs(model.matrix.to_dense()[:, :3]).max(axis=1).clip(1e-2)
        for _ in range(30):
            point = draw.uniform(np.nan_to_num(model.lower, neginf=-5) - 1, np.nan_to_num(model.upper, posinf=9) + 1)
            separator = Separator(rows.domain, point, rows.matrix.times(point), np.zeros(3, np.uint8))
            summed = draw.permutation(3)[: draw.integers(1, 4)].astype(np.int32)
            if fields := separator.cut_from(summed, draw.normal(0, 3, len(summed)) / sizes[summed], 10):
                assert_sound(Cut(*fields), model, points, point)
                count += 1
    assert count >= len(SEEDS)


@pytest.mark.parametrize(
    ("model", "optimum"),
    [
        (make_model([-1, -1], [[3, 2]], row_upper=4), -1),
        (make_model([1, 1], [[3, 2]], row_lower=4, upper=5), 2),
        (make_model([-1, 2], [[1, -1]], row_upper=2.5, upper=[9, math.inf], integer=[True, False]), -2),
        (make_model([10, 0], [[-20, 1], [0, 1]], [-math.inf, 7], [0, math.inf], upper=[1, 50], integer=[1, 0]), 10),
        (make_model([-1] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], row_upper=1), -1),
    ],
    ids=["packing", "covering", "mixed-integer rounding", "fixed charge", "odd cycle"],
)
def test_textbook_cuts_close_the_gap(model, optimum):
    (first, _), *_, (last, _) = rounds_of_cuts(model, 0)
    assert model.cost @ first < optimum - 0.1
    assert model.cost @ last == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(
    ("rows", "sides", "point", "summed"),
    [
        ([[4, -1, 0]], [6], [1.5, 0, 0], [0]),
        ([[0, -1, -1], [-10, 1, 0]], [-7, 0], [0.7, 7, 0], [0, 1]),
        ([[0, 1, -1], [4, -1, -1]], [6, 0], [1.5, 6, 0], [0, 1]),
    ],
    ids=["one row", "a column counted from its link", "a column cancelled by another row"],
)
def test_a_promising_sum_needs_no_tableau(rows, sides, point, summed):
    model = make_model([0, 0, 0], rows, row_upper=sides, upper=[3, 50, 50], integer=[True, False, False])
    own, point = SafeRows(Tolerant(model, 1e-6), Deadline()), np.array(point)
    separator = Separator(own.domain, point, own.matrix.times(point), np.zeros(len(rows), np.uint8))
    found, multipliers = separator.promising_sum(0)
    assert list(found) == summed
    assert_sound(Cut(*separator.cut_from(found, multipliers, 10)), model, list(extreme_points(model, 1e-6)), point)


def test_a_point_that_needs_the_tolerance_is_kept():
    model = make_model([-1, -1], [[2, 2], [3, 0]], row_upper=[3.9995, 2.9995], upper=3)
    points = list(extreme_points(model, 1e-3))
    assert [1, 1] in points
    for point, cuts in rounds_of_cuts(model, 1e-3):
        for cut in cuts:
            assert_sound(cut, model, points, point)
    *_, (last, _) = rounds_of_cuts(model, 0)
    assert model.cost @ last > -1.9


def test_a_whole_point_gets_no_cut():
    ((point, cuts),) = rounds_of_cuts(make_model([-1, -2], [[1, 1], [2, 2], [0, 3]], row_upper=[1, 2, 3]), 1e-6)
    assert (list(point), cuts) == ([0, 1], [])


def test_the_cuts_of_a_round_point_different_ways_and_heed_the_deadline():
    draw = np.random.default_rng(0)
    weights = draw.integers(1, 30, (12, 20)) * (draw.random((12, 20)) < 0.4)
    model = make_model(-draw.integers(1, 30, 20), weights, row_upper=weights.sum(axis=1) // 2)
    ((point, cuts),) = rounds_of_cuts(model, 1e-6, count=1)
    directions = [np.bincount(cut.columns, cut.values, 20) / np.linalg.norm(cut.values) for cut in cuts]
    assert len(cuts) > 3
    assert max(one @ other for one, other in combinations(directions, 2)) < 0.9
    rows = SafeRows(Tolerant(model, 1e-6), Deadline())
    lp = NodeLp(rows)
    lp.solver.solve(rows.deadline)
    rows.deadline.interrupt.set()
    assert separate(rows, lp, point) == []
