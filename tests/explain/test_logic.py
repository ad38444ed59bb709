"""Conflicts and repairs among logical constraints, against brute force."""

import itertools
import os
from dataclasses import replace

import pytest
from logic_models import all_points, is_feasible_point, lp_text, seeded

from milpround_cli import explain_model

SEEDS = range(int(os.environ.get("MILPROUND_EXPLAIN_SEEDS", 8)))
# z is 0 or at least 8, so its cap shuts it. Only one of x and y may run.
PLANTS = """Minimize
 obj: x + y + z
Subject To
 need: x + y + z >= 25
 spare: x - y <= 100
 cap: z <= 7
 one: a + b <= 1
 use_x: a = 0 -> x <= 0
 use_y: b = 0 -> y <= 0
Bounds
 x <= 20
 y <= 20
 8 <= z <= 30
Binaries
 a b
Semi-Continuous
 z
End
"""


def explained(text, folder, **options):
    (folder / "model.lp").write_text(text)
    return explain_model(folder / "model.lp", **options)


def has_point(model, names=None):
    rows = [row for at, row in enumerate(model.rows) if names is None or f"r{at}" in names]
    logic = [
        one
        for at, one in enumerate(model.logic)
        if names is None or (one[1] if one[0] == "semi" else f"g{at}") in names
    ]
    part = replace(model, rows=rows, logic=logic)
    return any(is_feasible_point(part, point) for point in all_points(model))


def infeasible_by_logic(seed):
    models = (seeded(1000 * seed + attempt, whole=True, count=4) for attempt in itertools.count())
    return next(model for model in models if has_point(model, {"r0", "r1"}) and not has_point(model))


@pytest.mark.parametrize("seed", SEEDS)
def test_brute_force_confirms_the_conflict_and_that_it_is_irreducible(seed, tmp_path):
    model = infeasible_by_logic(seed)
    conflict = explained(lp_text(model), tmp_path).conflict
    assert conflict.irreducible and not has_point(model, conflict.rows)
    assert all(has_point(model, set(conflict.rows) - {name}) for name in conflict.rows)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_brute_force_confirms_the_repair_or_that_the_logic_blocks_it(seed, tmp_path):
    model = infeasible_by_logic(seed)
    result = explained(lp_text(model), tmp_path, repair=True, keep=["x*"])
    if result.repair.status == "blocked":
        assert not has_point(replace(model, rows=[]), result.repair.blocked_by.rows)
        return
    sides = {change.name: change.new for change in result.repair.changes if change.kind == "row"}
    assert 0 < len(sides) == len(result.repair.changes)
    rows = [(terms, sense, sides.get(f"r{at}", side)) for at, (terms, sense, side) in enumerate(model.rows)]
    point = dict(zip(model.bounds, map(int, result.repair.point), strict=True))
    assert is_feasible_point(replace(model, rows=rows), point)


def test_logical_constraints_keep_their_names_and_their_wording(tmp_path):
    result = explained(PLANTS, tmp_path, repair=True)
    assert [(one.name, one.kind, one.text) for one in result.conflict.constraints] == [
        ("need", "row", "x + y + z >= 25"),
        ("cap", "row", "z <= 7"),
        ("one", "row", "a + b <= 1"),
        ("use_x", "indicator", "a = 0 -> x <= 0"),
        ("use_y", "indicator", "b = 0 -> y <= 0"),
        ("z", "semicontinuous", "z = 0 or 8 <= z <= 30"),
    ]
    assert [(change.name, change.new) for change in result.repair.changes] == [("cap", 8)]
