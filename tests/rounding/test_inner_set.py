import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from granular_models import random_model
from hypothesis import given, settings
from hypothesis import strategies as st
from support import INFINITY, decimal, exact_violation, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Decimals
from milpround_cli.lp.highs import solve_lp
from milpround_cli.rounding.inner_set import DEFAULT_XI, inner_set

HALF = Fraction(1, 2)


def exact_inner_rows(model, xi):
    """Definition 1 in fractions: for each row with an open column, its coefficients, sides and ω."""
    is_open = model.lower < model.upper
    for row, low, up in zip(model.matrix.to_dense(), model.row_lower, model.row_upper, strict=True):
        entries = [decimal(entry) for entry in row[is_open]]
        if not any(entries):
            continue
        shift = sum(decimal(a) * decimal(v) for a, v in zip(row[~is_open], model.lower[~is_open], strict=True))
        low, up = decimal(low) - shift, decimal(up) - shift
        whole = [entry for entry, integer in zip(entries, model.is_integer[is_open], strict=True) if integer]
        rho, omega = sum(map(abs, whole)), Fraction(0)
        if rho == sum(map(abs, entries)):
            omega = Fraction(math.gcd(*(int(entry * 10**6) for entry in whole)), 10**6)
            low = math.ceil(low / omega) * omega if math.isfinite(low) else low
            up = math.floor(up / omega) * omega if math.isfinite(up) else up
        yield entries, low - xi * omega + rho / 2, up + xi * omega - rho / 2, omega


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.3, 0.5, 0.9, DEFAULT_XI]))
@settings(max_examples=150)
def test_the_set_is_that_of_the_definition(seed, xi):
    model = random_model(seed, open_share=0.15)
    inner = inner_set(model.problem, xi)
    expected = list(exact_inner_rows(model, decimal(xi)))
    assert inner.problem.row_lower == pytest.approx([float(row[1]) for row in expected], abs=1e-12)
    assert inner.problem.row_upper == pytest.approx([float(row[2]) for row in expected], abs=1e-12)
    assert inner.reduction.omega.tolist() == [float(row[3]) for row in expected]


def test_every_rounding_of_every_point_is_feasible_in_fractions():
    checked = 0
    for seed in range(150):
        model, random = random_model(seed, open_share=0.15), np.random.default_rng(seed)
        xi = [0.5, 0.9, DEFAULT_XI][seed % 3]
        inner = inner_set(model.problem, xi)
        rows = list(exact_inner_rows(model, decimal(xi)))
        problem = replace(inner.problem, lower=inner.problem.lower.clip(-30), upper=inner.problem.upper.clip(max=30))
        ends = [solve_lp(replace(problem, cost=random.normal(size=len(inner.columns))), Deadline()) for _ in "ab"]
        if inner.is_empty or ends[0].point is None or ends[0].status != "optimal":
            continue
        # Vertices are the hardest points. Short decimals of them also bring out ties.
        for share, digits in itertools.product((0, 1e-9, 0.5), (1, 12)):
            point = np.round(ends[0].point + share * (ends[1].point - ends[0].point), digits)
            values = [decimal(value) for value in point]
            activities = [sum(a * v for a, v in zip(row[0], values, strict=True)) for row in rows]
            if np.any(point.clip(problem.lower, problem.upper) != point) or not all(
                row[1] <= activity <= row[2] for row, activity in zip(rows, activities, strict=True)
            ):
                continue
            choices = [
                {math.floor(value + HALF), math.ceil(value - HALF)} if integer else {value}
                for value, integer in zip(values, problem.is_integer, strict=True)
            ]
            for rounded in itertools.product(*choices):
                assert exact_violation(model, inner.expand(np.array(rounded, float))) == 0
            assert exact_violation(model, inner.rounded(point)) == 0
            checked += 1
    assert checked > 300


@pytest.mark.parametrize(
    ("row", "side", "omega", "floor"),
    [
        ([0.1, 0.2], 0.3, 0.1, 0.3),
        ([0.25, 0.75], 0.9, 0.25, 0.75),
        ([4, -6], -3, 2, -4),
        ([1, 1], 2.9999999999999996, 1, 2),
        ([0.1, 0.1], 0.1 + 0.2, 0.1, 0.3),
        ([1.0000001, 1], 5, 1e-7, 5),
        ([1 / 3, 1], 5.5, 0, 5.5),
        ([1e-12, 1], 5.5, 0, 5.5),
        ([3e9, 6e9], 1e10, 3e9, 9e9),
    ],
)
def test_omega_and_the_floor_are_exact(row, side, omega, floor):
    reduction = inner_set(make_model([0, 0], [row], row_upper=side, upper=9).problem, 0.5).reduction
    assert (reduction.omega[0], reduction.problem.row_upper[0]) == (omega, floor)


@pytest.mark.parametrize(("value", "side", "floor"), [(0.1, 2.3, 2), (0.1 + 0.2, 2.9, 1), (0.7, 2.1, 0)])
def test_fixed_columns_are_substituted_exactly(value, side, floor):
    model = make_model([1, 1], [[1, 3]], row_upper=side, lower=[0, value], upper=[9, value], integer=[True, False])
    inner = inner_set(model.problem, 0.5)
    assert (inner.reduction.rho[0], inner.reduction.omega[0], inner.reduction.problem.row_upper[0]) == (1, 1, floor)
    assert inner.rounded(np.array([0.4])).tolist() == [0, value]
    assert inner.problem.constant == value


def test_digits_that_floats_lose_count():
    problem = make_model([1, 1], [[1, 1], [1, 1]], row_upper=3, upper=5).problem
    tiny = Fraction(1, 10**25)
    decimals = Decimals(row_upper={0: 3 - tiny}, entries={1: 1 + tiny}, upper={1: 5 - tiny})
    reduction = inner_set(problem, 0.5, decimals).reduction
    assert reduction.problem.row_upper.tolist() == [2, 3]
    assert reduction.omega.tolist() == [1, 0]
    assert reduction.problem.upper.tolist() == [5, 4]


def test_a_side_beyond_the_integers_of_floats_gains_no_room():
    inner = inner_set(make_model([1], [[3]], row_upper=1e17, upper=INFINITY).problem, DEFAULT_XI)
    assert 0.999e17 < inner.problem.row_upper[0] < 1e17


def test_xi_e_is_the_largest_share_of_omega_that_a_floor_removes():
    model = make_model([0, 0], [[2, 4], [1, 1]], [-INFINITY, 0.25], [5, INFINITY], upper=9)
    assert inner_set(model.problem, 0.9).xi_e == 0.75
    assert inner_set(make_model([0, 0], [[0.1, 0.2]], row_upper=0.3).problem, 0.9).xi_e == 0


def test_only_equalities_with_an_integer_and_a_second_column_block():
    rows = [[1, 1, 0, 0], [1, 0, 1, 0], [0, 0, 1, 1], [2, 0, 0, 0]]
    model = make_model([0] * 4, rows, 2, 2, upper=9, integer=[True, True, False, False])
    assert inner_set(model.problem, DEFAULT_XI).blocking_rows.tolist() == [0, 1]


def test_fixing_a_column_can_free_an_equality_or_violate_it():
    def fixed(first, second):
        return inner_set(make_model([0, 0], [[1, 1]], 1, 1, [first[0], second[0]], [first[1], second[1]]).problem, 0.9)

    assert not fixed((0, 0), (0, 1)).is_empty
    assert not fixed((0, 0), (1, 1)).is_empty
    assert fixed((1, 1), (1, 1)).blocking_rows.tolist() == [0]
    assert fixed((0.2, 0.8), (0, 1)).blocking_columns.tolist() == [0]


def test_the_sets_grow_with_xi():
    inner = inner_set(random_model(3).problem, 0.6)
    small, large = inner.problem, inner.at(0.9).problem
    assert np.all(large.row_upper >= small.row_upper) and np.all(large.row_lower <= small.row_lower)
    assert np.all(large.upper >= small.upper) and np.any(large.lower < small.lower)
