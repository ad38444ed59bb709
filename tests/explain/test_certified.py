"""What `explain` calls certified or irreducible holds in exact fractions, and the rest is labelled."""

import os
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from commandline import call, write_files
from infeasible_models import with_only_premises
from nasty_models import least_objectives
from support import INFINITY, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.explain import locate, oracle, small, stages
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.system import Refutation, System

SEEDS = 5 * int(os.environ.get("MILPROUND_EXPLAIN_SEEDS", 12))
ODD_CYCLE = make_model([0] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1)
ODD_CYCLE_TEXT = "Min\n x\nst\n a: x + y = 1\n b: y + z = 1\n c: x + z = 1\nBinary\n x y z\nEnd\n"


def scaled_model(seed):
    """Some columns are scaled by 1e3 to 1e8. Each row passes near a point of its own, so they often conflict."""
    numbers = random.Random(seed)
    is_integer = [numbers.random() < 0.65 for _ in range(numbers.randint(2, 4))]
    powers = [numbers.choice([0, numbers.randint(3, 8)]) for _ in is_integer]
    # A continuous column changes its unit, either way. An integer keeps its values, and outweighs the others.
    powers = [
        power * (1 if whole else numbers.choice([-1, 1])) for power, whole in zip(powers, is_integer, strict=True)
    ]
    sizes = [0 if whole else -power for power, whole in zip(powers, is_integer, strict=True)]
    widths = [numbers.randint(1, 3) for _ in is_integer]
    rows, sides = [], []
    for _ in range(numbers.randint(2, 5)):
        digits = [numbers.choice([0, numbers.randint(-9, 9), numbers.randint(-9, 9)]) for _ in is_integer]
        rows.append([float(f"{digit}e{power}") for digit, power in zip(digits, powers, strict=True)])
        terms = zip(digits, powers, sizes, widths, strict=True)
        side = sum(digit * 10 ** (power + size) * numbers.randint(0, width) for digit, power, size, width in terms)
        side += numbers.choice([0, 0, 0, 1, -1, 0.5, 2e-6, -1e-3])
        sides.append(numbers.choice([(side, side), (side, INFINITY), (-INFINITY, side), (side, side + 1)]))
    upper = [float(f"{width}e{size}") for width, size in zip(widths, sizes, strict=True)]
    return make_model([0] * len(upper), rows, *zip(*sides, strict=True), 0, upper, is_integer)


def has_point(model, rows, tolerance):
    is_kept = np.isin(model.row_names, list(rows))
    lower, upper = np.where(is_kept, model.row_lower, -INFINITY), np.where(is_kept, model.row_upper, INFINITY)
    return bool(least_objectives(replace(model, row_lower=lower, row_upper=upper), tolerance))


def test_no_claim_on_a_model_with_wide_scales_is_contradicted():
    counts = Counter()
    for seed in range(SEEDS):
        model, tolerance = scaled_model(seed), (1e-6, 0.0, 1e-3)[seed % 3]
        options = ExplainOptions(tolerance=tolerance, certified=seed % 4 == 0)
        result = stages.explain(model, options, Deadline.after(2))
        counts[result.status, result.certified] += 1
        if result.status == "feasible":
            assert has_point(model, model.row_names, tolerance), seed
        elif conflict := result.conflict:
            assert result.certified == (result.proof not in ("highs", "unchecked_search")), seed
            assert result.certified or not options.certified, seed
            assert not (
                result.certified and has_point(with_only_premises(model, conflict), conflict.rows, tolerance)
            ), seed
            for name in conflict.rows if conflict.irreducible else ():
                assert has_point(model, set(conflict.rows) - {name}, tolerance), seed
    print(counts)
    assert counts["infeasible", True] > SEEDS / 4 and counts["feasible", True]


@pytest.fixture
def dive_first(monkeypatch):
    monkeypatch.setattr(locate, "decided", lambda *_: None)


def test_an_exhausted_dive_is_certified_once_the_tree_confirms_it(dive_first):
    whole = System.whole(ODD_CYCLE, "1e-6")
    first = locate.locate(whole, ExplainOptions(), Deadline())
    assert (first.proof, oracle.is_certified(first, Deadline())) == ("unchecked_search", False)
    found = small.small_conflict(whole, first, ExplainOptions(certified=True), Deadline())
    assert (found.is_certified, found.refutation.is_mere_word) == (True, False)


def test_a_dive_is_no_answer_where_a_proof_is_asked_for():
    whole = System.whole(ODD_CYCLE, "1e-6")
    assert oracle.Oracle(whole, ExplainOptions(certified=True)).test(whole.everything(), 0, Deadline()) is None


def test_a_dive_that_the_tree_has_not_confirmed_is_labelled(dive_first, monkeypatch, tmp_path):
    for module in (small, oracle):
        monkeypatch.setattr(module, "proved", lambda *_: None)
    monkeypatch.setattr(oracle.Oracle, "_branch_and_cut", lambda *_: None)
    write_files(tmp_path, {"odd.lp": ODD_CYCLE_TEXT})
    words = ("explain", tmp_path / "odd.lp", "--repair", "--keep", "*")
    report = call(*words, "--json").report
    assert (report["status"], report["proof"], report["certified"]) == ("infeasible", "unchecked_search", False)
    assert (report["repair"]["status"], report["repair"]["certified"]) == ("blocked", False)
    table = " ".join(call(*words).out.split())
    assert "rests on a search in floating point" in table and "No repair exists" not in table


def test_a_wrong_dive_does_not_stand_against_a_point(monkeypatch):
    model = make_model([0, 0], [[3, 5]], 8, 8, upper=4)
    answers = iter([Refutation(System.whole(model, "1e-6"), "unchecked_search")])
    monkeypatch.setattr(small, "_PROOF_SECONDS", 60)
    monkeypatch.setattr(stages, "locate", lambda *given: next(answers, None) or locate.locate(*given))
    assert list(stages.explain(model, ExplainOptions(), Deadline()).point) == [1, 1]


def test_highs_is_not_taken_at_its_word_on_huge_coefficients(monkeypatch):
    monkeypatch.setattr(oracle, "proved", lambda *_: None)
    monkeypatch.setattr(oracle.Oracle, "_dive", lambda *_: None)
    proofs = []
    for size in (1, 1e10):
        rows = size * np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
        whole = System.whole(make_model([0] * 3, rows, size, size), "1e-6")
        answer = oracle.Oracle(whole, ExplainOptions()).test(whole.everything(), 1, Deadline())
        proofs.append(answer and answer.proof)
    assert proofs == ["highs", None]


def test_a_sum_that_fails_its_check_keeps_the_bounds_that_floats_took_for_spare(monkeypatch):
    # x0 cancels to a ten-billionth of its coefficients, which floats cannot tell from noise.
    model = make_model([0], [[1e8 + 0.01], [1e8]], [1e8 + 1, -INFINITY], [INFINITY, 1e8], -INFINITY, 1, False)
    whole = System.whole(model, "1e-6")
    monkeypatch.setattr(small, "proved", lambda *_: None)
    monkeypatch.setattr(small, "is_certified", lambda *_: False)
    monkeypatch.setattr("milpround_cli.explain.shrink.Shrinking.run", lambda *_: None)
    first = Refutation(whole, "farkas_certificate", np.array([-1.0, 1.0]))
    found = small.small_conflict(whole, first, ExplainOptions(), Deadline())
    assert (found.is_certified, list(found.refutation.system.model.upper)) == (False, [1])
