"""`solve` with logical constraints, against brute force and SCIP. MILPROUND_LOGIC_SEEDS asks for more models."""

from math import inf

import pytest
from logic_models import SEEDS, brute_force_optimum, is_feasible_point, lp_text, scip_optimum, seeded
from texts import lp, model_of

from milpround_cli import solve_model, verify_solution
from milpround_cli.solve import logic

# SCIP gets a box of this size, and then a larger one. The optimum differs only if the model is unbounded.
REACH = 10_000


def solved(text, **options):
    model = model_of(text)
    result = solve_model(model, **{"gap": 0, "threads": 1} | options)
    assert result.point is None or verify_solution(model, result.point).status == "feasible"
    return result


def assert_answer(result, optimum):
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-5))


@pytest.mark.parametrize("seed", SEEDS)
def test_against_brute_force(seed):
    model = seeded(seed, whole=True)
    result = solved(lp_text(model))
    assert_answer(result, brute_force_optimum(model))
    assert result.point is None or is_feasible_point(model, dict(zip(model.bounds, result.point, strict=True)))


@pytest.mark.parametrize("reach", [None, 10**9], ids=["bounded", "huge bounds"])
@pytest.mark.parametrize("seed", SEEDS)
def test_against_scip(seed, reach):
    model = seeded(seed, reach=reach)
    result, optimum = solved(lp_text(model)), scip_optimum(model, REACH)
    if reach and optimum is not None and scip_optimum(model, 2 * REACH) != pytest.approx(optimum):
        assert result.point is not None
        assert (result.objective > optimum) == model.maximize
    else:
        assert_answer(result, optimum)


@pytest.mark.parametrize("guess", [None, 0.01], ids=["usual guess", "guess far too small"])
@pytest.mark.parametrize("seed", SEEDS)
def test_no_bounds_against_scip(seed, guess, monkeypatch):
    if guess:
        monkeypatch.setattr(logic, "_guess_for", lambda values: guess)
        monkeypatch.setattr(logic._Tree, "_guesses", lambda self: [guess])
    model = seeded(seed, reach=inf)
    result, optimum = solved(lp_text(model)), scip_optimum(model, REACH)
    if optimum is not None and scip_optimum(model, 2 * REACH) != pytest.approx(optimum):
        assert result.status == "unbounded"
    else:
        assert_answer(result, optimum)


# Each has its only point, or its best, where x is at least FAR: beyond any guess from the numbers in the file.
CHAIN = "a: x - 1000 y >= 0\n b: y - 1000 z >= 0\n c: z - 1000 v - 1000 w >= 0\n d: v + w + s >= 1"
FAR = 1e9
FAR_MODELS = {
    "indicator": (f"{CHAIN}\n g: on = 0 -> x <= 0", "Binary\n on"),
    "sos1": (CHAIN, "SOS\n g: S1:: x:1 s:2"),
    "sos2": (CHAIN, "SOS\n g: S2:: x:1 t:2 s:3"),
    "semi": (CHAIN, "Bounds\n x >= 5\nSemi-Continuous\n x"),
    "max": (CHAIN, "General Constraints\n g: r = MAX ( x , t )"),
    "abs": (CHAIN, "Bounds\n x free\nGeneral Constraints\n g: r = ABS ( x )"),
    "pwl": (CHAIN, "General Constraints\n g: r = PWL ( x ) : (0, 0) (1, 2) (2, 3)"),
}


@pytest.mark.parametrize("kind", FAR_MODELS)
def test_a_guess_that_cuts_off_every_point_is_not_infeasible(kind):
    rows, rest = FAR_MODELS[kind]
    result = solved(lp(f"{rows}\n none: s <= 0", "v + w", rest))
    assert_answer(result, 1)


@pytest.mark.parametrize("kind", FAR_MODELS)
def test_a_guess_that_cuts_off_the_optimum_is_not_optimal(kind):
    rows, rest = FAR_MODELS[kind]
    result = solved(lp(rows, "v + w + 5 s", rest))
    assert_answer(result, 1)
    assert result.point.max() >= FAR * (1 - 1e-6)


@pytest.mark.parametrize("method", ["guaranteed", "paper"])
def test_the_papers_method_concludes_nothing_from_a_guess(method):
    rows, rest = FAR_MODELS["indicator"]
    result = solved(lp(f"{rows}\n none: s <= 0", "v + w", rest), method=method, iterations=50)
    assert result.status not in ("infeasible", "optimal")
    assert (result.dual_bound, result.certified) == (None, result.point is not None)
    assert any("guess" in warning for warning in result.warnings)


GATE = lp("need: flow + buy >= 12\n shut: open = 0 -> flow <= 0", "40 open + flow + 6 buy", "Binary\n open")


def test_a_start_that_breaks_a_logical_constraint_is_not_reported():
    result = solved(GATE, start={"open": 0, "flow": 12, "buy": 0}, first=True)
    assert result.objective >= 52


def test_a_feasible_start_is_the_first_point():
    result = solved(GATE, start={"open": 0, "flow": 0, "buy": 13}, first=True)
    assert (result.objective, result.found_by) == (78, "start")


def test_a_point_does_not_spend_the_tolerance():
    assert list(solved(GATE).point) == [1, 12, 0]


def test_a_certificate_needs_a_conflict_of_linear_rows():
    logical = solved(lp("on = 1 -> x >= 8\n on = 0 -> x <= 2", rest="Bounds\n 3 <= x <= 7\nBin\n on"), certificate=True)
    assert (logical.status, logical.certified, logical.certificate) == ("infeasible", True, None)
    assert "no certificate" in logical.warnings[0]
    linear = solved(lp("on = 1 -> x >= 8\n x + y <= -1", rest="Binary\n on"), certificate=True)
    assert (linear.status, bool(linear.certificate)) == ("infeasible", True)


def test_tiny_costs_do_not_close_the_gap():
    text = (
        "Maximize\n 3e-12 a + 4e-12 b + 5e-12 c\nSubject To\n k: 2 a + 3 b + 4 c <= 5\n i: a = 1 -> y >= 1\n"
        "Bounds\n y <= 2\nBinary\n a b c\nEnd\n"
    )
    optimum = pytest.approx(7e-12, rel=1e-6, abs=0)
    first, last = solved(text, first=True), solved(text)
    assert first.objective == optimum or (first.status == "feasible" and first.gap != 0)
    assert (last.status, last.objective) == ("optimal", optimum)
