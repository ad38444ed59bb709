"""What `solve` writes, the checker accepts; and it accepts nothing, however made, for a model that has a point."""

import gzip
import itertools
import random
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from nasty_models import least_objectives, nasty_model
from support import INFINITY, brute_force, make_model

from milpround_cli import read_model
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.solve.stages import prove
from milpround_cli.verify import certificate

ODD_CYCLE = make_model([0, 0, 0], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1)
BY_HAND = """milpround certificate 1
row a "r0"
row b "r1"
row c "r2"
column x "x0"
assume x <= 0
refute -1 a 1 b -1 c
refute 1 a -1 b 1 c
end
"""


@pytest.fixture
def check(tmp_path):
    def checked(model, text):
        (tmp_path / "proof").write_bytes(text if isinstance(text, bytes) else text.encode())
        return certificate.check_certificate(model, tmp_path / "proof")

    return checked


def proven(model):
    return prove(model, SolveOptions(certificate=True, first=True), Deadline(), 0.2)


def over_budget(seed):
    """Knapsacks whose profit must be one more than the best, so that a proof needs cuts or a tree."""
    numbers = np.random.default_rng(seed)
    rows = numbers.integers(1, 30, (4, 8))
    sides = rows[1:].sum(axis=1) // 2
    best = brute_force(make_model(rows[0], rows[1:], row_upper=sides, maximize=True))
    return make_model(np.zeros(8), rows, [best + 1, *[-INFINITY] * 3], [INFINITY, *sides])


def loosened(model):
    """Each way to give one side or bound more room."""
    for name, step in itertools.product(("row_lower", "row_upper", "lower", "upper"), (2e-6, 1)):
        ends = getattr(model, name)
        for place in np.flatnonzero(np.isfinite(ends)):
            change = step * (np.arange(len(ends)) == place) * (-1 if name.endswith("lower") else 1)
            yield replace(model, **{name: ends + change})


def mutated(text, numbers):
    """With one number of one step changed, one sense turned, or one step left out."""
    lines = text.splitlines()
    place = numbers.choice([at for at, line in enumerate(lines) if line.startswith(("assume", "bound", "refute"))])
    words = lines[place].split()
    at = numbers.choice([at for at, word in enumerate(words) if re.fullmatch(r"[-0-9.e+]+|[<>]=", word)])
    if words[at].endswith("="):
        words[at] = "<=" if words[at] == ">=" else ">="
    else:
        words[at] = repr(float(words[at]) * numbers.choice([-1, 0, 0.5, 1, 2]) + numbers.choice([-1, 0, 0, 1]))
    lines[place] = " ".join(words) if numbers.random() < 0.9 else ""
    return "\n".join(lines)


def assert_holds_for_it_alone(model, result, check, has_point, counts):
    verdict = check(model, result.certificate)
    assert (verdict.status, verdict.reason, verdict.rows) == ("infeasible", None, result.proof_rows)
    is_used = np.isin(model.row_names, result.proof_rows)
    sides = np.where(is_used, model.row_lower, -INFINITY), np.where(is_used, model.row_upper, INFINITY)
    assert not has_point(replace(model, row_lower=sides[0], row_upper=sides[1]))
    numbers = random.Random(0)
    for other in filter(has_point, loosened(model)):
        for text in (result.certificate, *(mutated(result.certificate, numbers) for _ in range(3))):
            assert check(other, text).status == "undecided", text
            counts["refused"] += 1
    counts[result.proof] += 1


def test_with_hard_numbers(check, seeds):
    counts = Counter()
    for model in map(nasty_model, range(seeds)):
        if (result := proven(model)).status == "infeasible":
            assert_holds_for_it_alone(model, result, check, least_objectives, counts)
    print(counts)
    assert {"propagation", "divisibility", "refused"} <= set(counts)


def test_with_cuts_and_branches(check, seeds):
    counts = Counter()
    for model in map(over_budget, range(seeds // 20)):
        assert_holds_for_it_alone(model, proven(model), check, lambda one: brute_force(one) is not None, counts)
    print(counts)
    assert {"branch_and_bound", "refused"} <= set(counts)


@pytest.mark.parametrize(
    "model",
    [
        make_model([0, 0], [[0.1, 0.7], [0.3, 2.1]], [1, -INFINITY], [INFINITY, 2], -INFINITY, INFINITY, False),
        make_model([0] * 3, [[2, 4, 1]], 31, 31, [-INFINITY, -INFINITY, 0], [INFINITY, INFINITY, 0.5], [1, 1, 0]),
        make_model([0], [[1]], row_upper=5, lower=0.2, upper=0.8),
        make_model([0], [[0]], row_lower=1),
    ],
    ids=["free columns", "parity with a slack", "no whole value", "empty row"],
)
def test_each_kind_of_proof_is_written(model, check):
    assert check(model, proven(model).certificate).status == "infeasible"


def test_the_example_of_the_manual_holds(check, tmp_path, pytestconfig):
    page = (pytestconfig.rootpath / "docs" / "proofs.md").read_text()
    model, text = (re.search(rf"```\n({start}.*?)```", page, re.DOTALL)[1] for start in ("Minimize", "milpround cert"))
    (tmp_path / "model.lp").write_text(model)
    assert check(read_model(tmp_path / "model.lp"), text).status == "infeasible"


def test_a_semi_continuous_column_may_be_zero(check, tmp_path):
    (tmp_path / "model.lp").write_text("Min\n x\nst\n r: x <= 1\nBounds\n 2 <= x <= 3\nSemi-continuous\n x\nEnd\n")
    text = 'milpround certificate 1\nrow r "r"\nrefute 1 r\nend\n'
    assert check(read_model(tmp_path / "model.lp"), text).status == "undecided"


@pytest.mark.parametrize(
    "content",
    [
        BY_HAND,
        BY_HAND.replace("\n", "\r\n"),
        BY_HAND.replace("\nassume", "\n\n# a remark\n\t assume").rstrip(),
        BY_HAND.encode("utf-8-sig"),
        BY_HAND.encode("utf-16"),
        gzip.compress(BY_HAND.encode(), mtime=0),
    ],
)
def test_it_holds_however_it_was_saved(content, check):
    assert check(ODD_CYCLE, content).status == "infeasible"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("certificate 1", "certificate 2", "not with 'milpround certificate 1'"),
        ('"r1"', '"other"', "line 3: the model has no row"),
        ('"r1"', "r1", "no quoted name"),
        ("row b", "row a", "in use"),
        ("assume x", "assume y", "no declared column"),
        ("assume x <= 0", "guess x <= 0", "is no step"),
        ("-1 a", "nan a", "no decimal"),
        ("-1 a", "1e999999999 a", "no decimal"),
        ("-1 a", "9" * 5000 + " a", "no decimal"),
        ("-1 a", "-1 d", "not known"),
        ("-1 a", "a", "pairs"),
        ("-1 a", "1 a", "line 7: the sum is no contradiction"),
        ("-1 a", "0 a " * 1000 + "-1 a", "more terms"),
        ("refute 1 a -1 b 1 c\n", "", "not complete"),
        ("end\n", "refute 1 a\nend\n", "goes on"),
        ("end\n", "", "cut off"),
    ],
    ids=lambda text: text[:20],
)
def test_damage_is_named(old, new, cause, check):
    verdict = check(ODD_CYCLE, BY_HAND.replace(old, new, 1))
    assert verdict.status == "undecided"
    assert cause in verdict.reason
    assert len(verdict.reason) < 200


def test_no_start_of_it_holds(check):
    assert {check(ODD_CYCLE, BY_HAND[:length]).status for length in range(1, len(BY_HAND) - 1)} == {"undecided"}


def test_an_oversized_one_is_not_read_to_its_end(check, monkeypatch):
    monkeypatch.setattr(certificate, "MAX_BYTES", 100)
    assert "larger than" in check(ODD_CYCLE, BY_HAND).reason
    monkeypatch.undo()
    monkeypatch.setattr(certificate, "_MOST_DEPTH", 3)
    assert "assumptions are open" in check(ODD_CYCLE, BY_HAND.replace("assume x <= 0\n", "assume x <= 0\n" * 4)).reason
