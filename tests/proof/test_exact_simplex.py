"""The simplex method in fractions, against vertex enumeration and HiGHS. Its multipliers are checked as proofs."""

import os
import random
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from vertices import dot, is_within, vertices

from milpround_cli.core.deadline import Deadline
from milpround_cli.proof.exact import Effort, cancelling, solve_exactly, whole_multiple

SEEDS = range(int(os.environ.get("MILPROUND_SEEDS", 120)))
# Beyond every vertex of the LPs here.
REACH = 10**200


class Lp(NamedTuple):
    """Dense rows, and ends for the columns and then the rows."""

    rows: list
    lower: list
    upper: list
    cost: list

    @property
    def ranges(self):
        axes = [[int(at == axis) for at in range(len(self.cost))] for axis in range(len(self.cost))]
        return list(zip(self.lower, axes + self.rows, self.upper, strict=True))


def sparse(numbers):
    return {at: Fraction(number) for at, number in enumerate(numbers) if number}


def solved(lp, most=10**6, deadline=None):
    lower, upper = ([None if end is None else Fraction(end) for end in ends] for ends in (lp.lower, lp.upper))
    rows = [sparse(row) for row in lp.rows]
    return solve_exactly(rows, lower, upper, sparse(lp.cost), Effort(most, deadline or Deadline()))


def random_lp(seed, columns, rows, kind="plain"):
    """In a `degenerate` one, most ends pass through one point. A `wide` one has scales from 1e-12 to 1e12."""
    draw = random.Random(seed)

    def scale():
        return Fraction(10) ** draw.randint(-12, 12) if kind == "wide" else 1

    def number():
        return draw.choice([0, 1, -1, Fraction(draw.randint(-30, 30), draw.choice([1, 3, 7, 10]))])

    units, centre = [scale() for _ in range(columns)], [draw.randint(-3, 3) for _ in range(columns)]
    matrix = [[number() for _ in range(columns)] for _ in range(rows)]
    if kind == "degenerate":
        matrix[-1] = [one + other for one, other in zip(matrix[0], matrix[1], strict=True)]
    factors = [scale() for _ in matrix]
    middles = [*centre, *(dot(row, centre) for row in matrix)]
    lower, upper = [], []
    for middle, factor in zip(middles, [1 / Fraction(unit) for unit in units] + factors, strict=True):
        is_moved = draw.random() < (0.1 if kind == "degenerate" else 0.6)
        low = middle + is_moved * draw.randint(-6, 3)
        high = low + draw.choice([0, 1, 4, 9])
        lower.append(None if draw.random() < 0.35 else low * factor)
        upper.append(None if draw.random() < 0.45 else high * factor)
    matrix = [
        [factor * one * unit for one, unit in zip(row, units, strict=True)]
        for row, factor in zip(matrix, factors, strict=True)
    ]
    return Lp(matrix, lower, upper, [number() * unit for unit in units])


def by_vertices(lp):
    """The status and the optimum. Only an unbounded LP has its best vertex far out."""
    points = vertices(lp.ranges, len(lp.cost), REACH)
    if not points:
        return "infeasible", None
    least = min(dot(lp.cost, point) for point in points)
    return ("unbounded", None) if least < -(10**100) else ("optimal", least)


def lagrangian_bound(lp, cost, multipliers):
    """The least of cost·z + Σ multiplier·(row − side) within the columns' ends. It fails if an end is missing."""
    count, total = len(cost), 0
    for row, multiplier in multipliers.items():
        cost = [one + multiplier * entry for one, entry in zip(cost, lp.rows[row], strict=True)]
        total -= multiplier * (lp.upper if multiplier > 0 else lp.lower)[count + row]
    return total + sum(one * (lp.lower if one > 0 else lp.upper)[at] for at, one in enumerate(cost) if one)


def assert_proven(lp, outcome):
    if outcome.status == "infeasible":
        assert lagrangian_bound(lp, [0] * len(lp.cost), outcome.multipliers) > 0
    else:
        assert is_within(lp.ranges, outcome.point)
    if outcome.status == "optimal":
        assert lagrangian_bound(lp, lp.cost, outcome.multipliers) == dot(lp.cost, outcome.point)


@pytest.mark.parametrize("kind", ["plain", "degenerate", "wide"])
def test_against_vertex_enumeration(kind):
    statuses = Counter()
    for seed in SEEDS:
        lp = random_lp(seed, 3 if seed % 6 == 0 else 2, 3, kind)
        outcome, (status, optimum) = solved(lp), by_vertices(lp)
        assert outcome.status == status, seed
        assert optimum is None or dot(lp.cost, outcome.point) == optimum, seed
        assert_proven(lp, outcome)
        statuses[status] += 1
    assert len(statuses) == 3


@pytest.mark.parametrize("kind", ["plain", "degenerate"])
def test_larger_ones_against_highs(kind):
    statuses = Counter()
    for seed in SEEDS[::3]:
        lp = random_lp(seed, 9, 8, kind)
        lower, upper = (
            [far if end is None else float(end) for end in ends]
            for ends, far in ((lp.lower, -np.inf), (lp.upper, np.inf))
        )
        rows = LinearConstraint(np.array(lp.rows, float), lower[9:], upper[9:])
        peer = milp(
            np.array(lp.cost, float), constraints=rows, bounds=Bounds(lower[:9], upper[:9]), options={"presolve": False}
        )
        outcome = solved(lp)
        assert outcome.status == {0: "optimal", 2: "infeasible", 3: "unbounded"}[peer.status], seed
        assert peer.status or float(dot(lp.cost, outcome.point)) == pytest.approx(peer.fun, rel=1e-7, abs=1e-7)
        assert_proven(lp, outcome)
        statuses[outcome.status] += 1
    assert statuses["optimal"] > 0 < statuses["unbounded"]


def test_beales_example_does_not_cycle():
    quarter, half = Fraction(1, 4), Fraction(1, 2)
    rows = [[quarter, -8, -1, 9], [half, -12, -half, 3], [0, 0, 1, 0]]
    lp = Lp(rows, [0] * 4 + [None] * 3, [None] * 4 + [0, 0, 1], [-3 * quarter, 20, -half, 6])
    outcome = solved(lp, most=2000)
    assert dot(lp.cost, outcome.point) == Fraction(-5, 4)
    assert_proven(lp, outcome)


@pytest.mark.parametrize(("hair", "status"), [(0, "optimal"), (Fraction(1, 10**40), "infeasible")])
def test_a_hair_decides(hair, status):
    lp = Lp([[3, 7], [3, 7]], [None, None, 10**15 + hair, None], [None, None, None, 10**15], [3, 7])
    outcome = solved(lp)
    assert outcome.status == status
    assert_proven(lp, outcome)


@pytest.mark.parametrize(
    ("lp", "status"),
    [
        (Lp([], [], [], []), "optimal"),
        (Lp([], [1, None], [2, 5], [-1, -1]), "optimal"),
        (Lp([], [None], [0], [1]), "unbounded"),
        (Lp([[0]], [0, 1], [1, 2], [1]), "infeasible"),
        (Lp([[1, -1]], [0, 0, 1], [0, None, None], [0, -1]), "infeasible"),
    ],
    ids=["nothing", "no rows", "one open column", "an empty row", "no point though the cost has a ray"],
)
def test_edges(lp, status):
    outcome = solved(lp)
    assert outcome.status == status
    assert_proven(lp, outcome)


@pytest.mark.parametrize("lower", [0, 1], ids=["from a feasible start", "from an infeasible one"])
def test_it_gives_no_answer_once_its_effort_is_spent(lower):
    lp, ended = Lp([[1, 2]], [0, 0, lower], [None, None, 4], [-1 + lower, 0]), Deadline()
    ended.interrupt.set()
    assert solved(lp).status == "optimal"
    assert solved(lp, most=1) is None
    assert solved(lp, deadline=ended) is None


def test_cancelling_solves_the_equations_and_keeps_the_free_unknowns():
    for seed in SEEDS[::3]:
        draw = random.Random(seed)
        rows = random_lp(seed, 7, 4, "degenerate").rows
        rank, rough = np.linalg.matrix_rank(np.array(rows, float)), [Fraction(draw.random()) for _ in range(7)]
        found = cancelling(map(sparse, rows), dict(enumerate(rough)), Effort(10**6, Deadline()))
        values = [found[at] for at in range(7)]
        assert [dot(row, values) for row in rows] == [0] * 4
        assert sum(one != other for one, other in zip(values, rough, strict=True)) == rank


def test_the_whole_multiple_is_the_least():
    assert whole_multiple({0: Fraction(-4, 3), 1: Fraction(0), 2: Fraction(2, 5)}) == {0: -10, 2: 3}
