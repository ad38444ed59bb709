"""The moves of each structure, alone, against HiGHS's optimum."""

import os
from importlib import import_module

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from structured import StructureSearch, generated, recognised
from support import exact_violation, highs_optimum

from benchmarks.applications.changes import disguised, mutated
from benchmarks.applications.generators import FORMULATIONS
from milpround_cli.search.moves._ledger import Ledger
from milpround_cli.search.moves.side_rows import SideRows
from milpround_cli.structure.normal_form import normal_form

WALKED = [name for name, formulation in FORMULATIONS.items() if formulation.kind != "blocks"]
# These judge a move by an estimate, or only ever go downhill.
ROUGH = ("congestion", "switching")


@pytest.mark.parametrize("name", WALKED)
def test_they_reach_the_optimum_of_a_tiny_model(name):
    model = disguised(generated(name), 0)
    best = highs_optimum(generated(name).problem)
    enough = best + 0.02 * abs(best) * (name in ROUGH)
    objective = StructureSearch(model, FORMULATIONS[name].kind).run(until=enough).objective
    assert best - 1e-4 <= objective <= enough + 1e-4


@pytest.mark.parametrize("name", ["routing_rules", "jobshop", "project", "roster", "trees"])
def test_a_seed_gives_the_same_points(name):
    first, second = (StructureSearch(generated(name), seed=3, seconds=0.01).run() for _ in range(2))
    assert [step.objective for step in first.history] == [step.objective for step in second.history] != []
    assert np.array_equal(first.point, second.point)


@pytest.mark.parametrize("name", [name for name in WALKED if name not in ("switching", "fixed_charges")])
def test_they_take_over_another_heuristics_point(name):
    """Only whole paths can be taken over, and an LP has split those of `fixed_charges`."""
    model, kind = generated(name), FORMULATIONS[name].kind
    other = StructureSearch(model, kind, seconds=0.02).run()
    problem, found = recognised(model)
    side = SideRows(problem, ~found[kind].rows, found[kind].columns)
    moves = import_module(f"milpround_cli.search.moves._{kind}").Moves(found[kind], problem, Ledger(side), 1)
    moves.place(normal_form(model.problem).project(other.point))
    moves.walk(1, 1.0)
    assert moves.best_objective + side.constant <= other.objective + 1e-6


@settings(max_examples=int(os.environ.get("MILPROUND_SEEDS", 60)))
@given(st.sampled_from(sorted(FORMULATIONS)), st.integers(0, 10_000))
def test_a_damaged_structure_breaks_no_kernel(name, seed):
    model = generated(name)
    for change in range(1 + seed % 6):
        model = mutated(model, seed + change)
    point = StructureSearch(model, seconds=0.005).run().point
    assert point is None or exact_violation(model, point) <= 1e-6
