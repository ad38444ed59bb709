"""Equations in integers of wide ranges, against the Chinese remainder theorem and brute force."""

import math
import random

import numpy as np
import pytest
from support import brute_force, make_model
from texts import lp, model_of

from milpround_cli import solve_model, verify_solution
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.solve.lattice import solve_on_lattices
from milpround_cli.solve.stages import prove

PHASES = {1009: 17, 1013: 555, 1019: 40, 1021: 7, 1031: 900, 1033: 3, 1039: 44}
THREE = dict(list(PHASES.items())[:3])


def first_minute(phases):
    period = math.prod(phases)
    return sum(rest * period // cycle * pow(period // cycle, -1, cycle) for cycle, rest in phases.items()) % period


def cycles(phases=THREE, form="minute - {0} a{0} = {1}", objective="minute", bounds="", whole="minute"):
    rows = "\n ".join(form.format(cycle, rest, rest + 1) for cycle, rest in phases.items())
    return model_of(lp(rows, objective, f"Bounds\n{bounds}\nGeneral\n {whole} {' '.join(f'a{one}' for one in phases)}"))


@pytest.mark.parametrize(
    "kind",
    [
        {},
        {"whole": ""},
        {"form": "minute - {0} a{0} <= {1}\n {0} a{0} - minute <= -{1}"},
        {"form": "0.1 minute - {0}e-1 a{0} = {1}e-1"},
    ],
    ids=["plain", "continuous", "pairs of inequalities", "decimals"],
)
def test_the_first_common_minute(kind):
    result = solve_model(cycles(**kind))
    assert (result.status, result.certified, result.objective) == ("optimal", True, first_minute(THREE))


def test_a_minute_beyond_floats_keeps_its_digits():
    model = cycles(PHASES)
    result = solve_model(model)
    assert (result.status, result.point.decimals[0]) == ("optimal", first_minute(PHASES))
    assert verify_solution(model, result.point, tolerance=0).status == "feasible"


def test_phases_with_some_room():
    result = solve_model(cycles(form="minute - {0} a{0} >= {1}\n minute - {0} a{0} <= {2}"))
    shifted = ({cycle: rest + (bits >> at & 1) for at, (cycle, rest) in enumerate(THREE.items())} for bits in range(8))
    assert (result.status, result.objective) == ("optimal", min(map(first_minute, shifted)))


def test_a_last_minute_and_one_that_comes_too_late():
    assert solve_model(cycles(objective="- minute")).status == "unbounded"
    result = solve_model(cycles(bounds=f" minute <= {first_minute(THREE) - 1}"))
    assert (result.status, result.certified, len(result.proof_rows)) == ("infeasible", True, 3)


@pytest.mark.parametrize("tolerance", [0, 1e-6])
def test_against_brute_force(tolerance, seeds):
    statuses = []
    for seed in range(seeds // 2):
        numbers = random.Random(seed)
        rows = np.array([[numbers.randint(-150, 150) for _ in range(4)] for _ in range(numbers.randint(1, 3))])
        sides = rows @ [numbers.randint(-4, 7) for _ in range(4)]
        cost, widths = [numbers.randint(-9, 9) / 4 for _ in range(4)], [numbers.choice([0, 0, 5]) for _ in rows]
        model = make_model(cost, rows, sides, sides + widths, -3, 6, maximize=seed % 2 == 0, constant=0.5)
        options = SolveOptions(tolerance=tolerance, gap=0, certified=True)
        incumbent = Incumbent(model, options, Deadline())
        shown = solve_on_lattices(Tolerant(model, tolerance), model.is_integer, incumbent, options, prove)
        if shown is not None:
            assert (shown.status, brute_force(model)) == ("infeasible", None)
            statuses.append("infeasible")
        elif incumbent.point is not None:
            assert model.sign * incumbent.objective == brute_force(model) == pytest.approx(model.sign * incumbent.bound)
            statuses.append("optimal")
    assert min(map(statuses.count, ["optimal", "infeasible"])) > seeds / 20
