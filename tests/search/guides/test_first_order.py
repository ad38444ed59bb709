import numpy as np
import pytest
from searching import Search, covering, facilities, knapsack, optimum, plants, violation
from support import INFINITY, highs_optimum, make_model


def relaxed(model):
    return make_model(*parts(model), integer=False, maximize=model.maximize)


def parts(model):
    return model.cost, model.matrix.to_dense(), model.row_lower, model.row_upper, model.lower, model.upper


def assert_solves_the_relaxation(model, search):
    best = highs_optimum(model.problem, integers=False)
    assert model.problem.objective(search.guide) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("family", [knapsack, covering, facilities, plants])
def test_it_converges_to_the_relaxation(family):
    model = family()
    search = Search(model).run("first_order", turns=5)
    assert_solves_the_relaxation(model, search)
    assert violation(relaxed(model).problem, search.guide) < 1e-2
    assert not search.is_ready("first_order")


def test_its_multipliers_bound_the_relaxation():
    model = knapsack()
    multipliers = Search(model).run("first_order", turns=5).multipliers
    profits = model.cost - multipliers @ model.matrix.to_dense()
    assert multipliers.min() >= 0
    assert multipliers @ model.row_upper + profits.clip(0).sum() == pytest.approx(optimum(model, False).expected, 1e-4)


def test_mixed_units_do_not_stop_it():
    cost, rows, row_lower, row_upper, lower, upper = parts(facilities())
    random = np.random.default_rng(0)
    columns, scales = (10.0 ** random.integers(-3, 4, count) for count in (len(cost), len(rows)))
    rows = scales[:, None] * rows * columns
    model = make_model(cost * columns, rows, scales * row_lower, scales * row_upper, lower, upper / columns, False)
    assert_solves_the_relaxation(model, Search(model).run("first_order", turns=10))


def test_short_turns_add_up():
    model = plants()
    assert_solves_the_relaxation(model, Search(model).run("first_order", turns=300, units=0.001))


def test_without_rows_each_column_goes_to_its_cheaper_bound():
    assert Search(make_model([1, -1], [], lower=-2, upper=3)).run("first_order").guide.tolist() == [-2, 3]


@pytest.mark.parametrize(
    "model",
    [
        make_model([1, 1], [[1, 1], [1, 1]], [2, -INFINITY], [INFINITY, 1]),
        make_model([-1, 0], [[1, -1]], 0, 0, 0, INFINITY),
    ],
    ids=["infeasible", "unbounded"],
)
def test_a_relaxation_without_an_optimum_leaves_a_finite_guide(model):
    assert np.isfinite(Search(model).run("first_order", turns=3).guide).all()
