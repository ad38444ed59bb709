"""What is said of a conflict: its true shortfall, its multiples, and whether its bounds and integers are needed."""

import os
from dataclasses import replace

import numpy as np
import pytest
from commandline import call
from infeasible_models import KINDS, has_point, infeasible_model, with_only_premises
from support import INFINITY, make_model

import milpround_cli as milpround
from milpround_cli.explain import premises
from milpround_cli.explain.results import Multiple

SEEDS = range(int(os.environ.get("MILPROUND_EXPLAIN_SEEDS", 6)))


def said(tmp_path, text, *flags):
    (path := tmp_path / "model.lp").write_text(text)
    return " ".join(call("explain", path, *flags).out.split())


def ward(limit, days=7, name="hours_{}"):
    """Eight nurses are needed each day, and there are eight."""
    works = [[f"works_{nurse}_{day}" for day in range(days)] for nurse in range(8)]
    rows = [f"cover_{day}: {' + '.join(names)} >= 8" for day, names in enumerate(zip(*works, strict=True))]
    rows += [f"{name.format('abcdefgh'[at])}: 8 {' + 8 '.join(names)} <= {limit}" for at, names in enumerate(works)]
    return "\n".join(["Minimize", "0", "Subject To", *rows, "Binaries", *np.ravel(works), "End"])


@pytest.mark.parametrize("name", ["hours_{}", "{}_hours"])
def test_the_true_capacity_is_told_beside_the_conflicts_own(tmp_path, name):
    text = said(tmp_path, ward(48, name=name))
    assert "need at least 56" in text and "allow at most 55" in text
    assert "allow only 48 of that: the true shortfall is at least 8." in text


def test_the_true_shortfall_has_the_demands_that_the_conflict_does_without(tmp_path):
    assert "cover_{0..27} need 224, but hours_{a,b,c,d,...,h} allow only 192" in said(tmp_path, ward(192, days=28))


def test_the_true_shortfall_counts_whole_shifts(tmp_path):
    text = said(tmp_path, ward(50))
    assert "in whole numbers" in text and "allow only 48" in text


@pytest.mark.parametrize(
    "rows", ["d_1: 10 a >= 21\nd_2: 10 b >= 21\nd_3: 10 c >= 21", "d_1: a >= 4\nd_2: 9 b >= 36\nd_3: c >= 4"]
)
def test_a_shortfall_is_no_more_than_the_demands_must_be_cut(tmp_path, rows):
    (path := tmp_path / "model.lp").write_text(f"Min\n0 a\nst\n{rows}\nfleet: a + b + c <= 5\nGenerals\na b c\nEnd")
    result = milpround.explain_model(path, repair=True, relax="d_*")
    shortfall, cut = result.conflict.shortfall, sum(change.old - change.new for change in result.repair.changes)
    assert shortfall is None or shortfall.needed - shortfall.allowed <= cut


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_shortfall_is_a_conflict_and_no_bound_or_integer_of_a_minimal_list_can_go(seed, kind, monkeypatch):
    monkeypatch.setattr(premises, "_SECONDS", 60)
    model = infeasible_model(seed, kind)
    conflict = milpround.explain_model(model).conflict
    # Integers without bounds can leave a test undecided.
    assert conflict.integers_minimal and (conflict.bounds_minimal or conflict.integers)
    for field in ("bounds", "integers") if conflict.bounds_minimal else ("integers",):
        for spared in getattr(conflict, field):
            others = replace(conflict, **{field: [one for one in getattr(conflict, field) if one != spared]})
            assert has_point(with_only_premises(model, others), conflict.rows) is not False
    if shortfall := conflict.shortfall:
        assert not has_point(model, conflict.rows + shortfall.further_rows)
        assert conflict.sum is None or shortfall.needed - shortfall.allowed > conflict.sum.needed - conflict.sum.allowed


def test_lists_that_there_was_no_time_for_are_not_called_minimal(tmp_path, monkeypatch):
    monkeypatch.setattr(premises, "_SECONDS", -1)
    text = said(tmp_path, "Minimize\n0\nSubject To\nhours: 8 a + 8 b = 20\nGenerals\na b\nEnd")
    assert "Some of the bounds and integer columns may not be needed" in text


@pytest.mark.parametrize(
    ("rows", "sentence"),
    [
        ("h: 8 a + 8 b = 20", "a multiple of 8, and 20 is not a multiple of 8"),
        ("h: 0.5 a - 1.5 b = 0.2", "a multiple of 0.5, and 0.2 is not a multiple of 0.5"),
        ("h: a + b = 2.5", "a whole number, and 2.5 is not a whole number"),
        ("h: 8 a + 8 b + y = 20\nBounds\ny <= 1", "a multiple of 8, and none lies between 19 and 20"),
        ("h: 8 a + 8 b + y = 20\nBounds\ny = 3", "17 is not a multiple of 8"),
        ("h: 8 a + 8 b >= 17\ni: 8 a + 8 b <= 23", "at least 17 comes to at least 24"),
        ("h: 8 a + 8 b >= 17\ni: 8 a + 8 b <= 23", "at most 23 comes to at most 16"),
        (
            "h: a - 2 b = 0\ni: a - 2 c = 1",
            "h, i leave integer terms that are a multiple of 2, and -1 is not",
        ),
    ],
)
def test_divisibility_is_told_in_words(tmp_path, rows, sentence):
    assert sentence in said(tmp_path, f"Minimize\n0 c\nSubject To\n{rows}\nGenerals\na b c\nEnd")


def test_a_side_within_the_tolerance_of_a_multiple_is_one():
    model = make_model([0, 0], [[8, 8], [2, 2]], [16.0000001, -INFINITY], [INFINITY, 3], 0, 9)
    assert milpround.explain_model(model).conflict.multiples in ((), (Multiple(("r1",), 2, None, 3),))
