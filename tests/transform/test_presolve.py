import pytest
from random_models import random_model
from support import INFINITY, exact_violation, highs_optimum, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.lp.highs import Solver, solve_lp
from milpround_cli.proof.dual_bound import dual_bound
from milpround_cli.transform.presolve import presolve
from milpround_cli.transform.strengthen import strengthen


@pytest.mark.parametrize("is_full", [False, True])
def test_the_optimum_survives_and_comes_back(is_full):
    removed = 0
    for seed in range(120):
        model = random_model(seed, mixed=seed % 4 > 0, decimals=seed % 2, columns=10)
        presolved, optimum = presolve(model.problem, Deadline()), highs_optimum(model.problem)
        presolved = strengthen(presolved, Deadline()) if is_full and not presolved.is_empty else presolved
        outcome = None if presolved.is_empty else Solver(presolved.problem, integers=True).solve(Deadline())
        if outcome is None or outcome.status == "infeasible":
            assert optimum == INFINITY
            continue
        point = presolved.restore(presolved.problem.rounded(outcome.point))
        assert exact_violation(model, point) <= 1e-5
        assert model.problem.objective(point) == pytest.approx(optimum, rel=1e-3, abs=1e-4)
        assert presolved.problem.objective(presolved.project(point)) == pytest.approx(model.problem.objective(point))
        removed += model.problem.column_count - presolved.problem.column_count
    assert removed > 300


def test_multipliers_come_back_through_an_eliminated_equality():
    rows = [[1, 1, 1, 0], [2, 1, 0, 1], [0, 1, 3, 2]]
    model = make_model([3, 1, 2, 5], rows, [4, 3, 5], [4, INFINITY, INFINITY], [-100, 0, 0, 0], 50, integer=False)
    presolved = presolve(model.problem, Deadline())
    assert presolved.problem.column_count < 4
    multipliers = presolved.restore_multipliers(solve_lp(presolved.problem, Deadline()).multipliers)
    assert dual_bound(model.problem, multipliers) == pytest.approx(highs_optimum(model.problem))
