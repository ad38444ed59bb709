"""Blocks with prices: their bound, their points, and their messages between two workers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from structured import StructureSearch, generated
from support import INFINITY, highs_optimum

from benchmarks.applications.changes import disguised, mutated
from milpround_cli import model_from_arrays
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.proof.block_bound import BlockBound


@pytest.mark.parametrize("is_disguised", [False, True])
def test_the_bound_closes_most_of_the_gap_that_the_lp_leaves(is_disguised):
    model = generated("lot_sizing", 5, 2)
    best, relaxed = highs_optimum(model.problem), highs_optimum(model.problem, integers=False)
    incumbent = StructureSearch(disguised(model, 0) if is_disguised else model, "blocks", seconds=3).run()
    assert relaxed + 0.7 * (best - relaxed) < incumbent.bound <= best
    assert incumbent.objective < 1.05 * best


def test_no_time_goes_to_points_where_whole_plans_tell_no_more_than_the_lp():
    # No two neighbours on each of six paths: every vertex of a block is whole.
    random, path = np.random.default_rng(0), np.eye(9, 10) + np.eye(9, 10, 1)
    matrix = np.vstack([np.kron(np.eye(6), path), random.integers(1, 30, (2, 60))])
    sides = [1] * 54 + [200, 200]
    model = model_from_arrays(-random.integers(1, 30, 60), matrix, row_upper=sides, upper=1, integer=True)
    incumbent = StructureSearch(model, "blocks", seconds=3).run()
    assert incumbent.bound == pytest.approx(highs_optimum(model.problem, integers=False), abs=1)
    assert incumbent.point is None


@settings(max_examples=12)
@given(st.sampled_from(["lot_sizing", "power_plants", "roster"]), st.integers(0, 1000))
def test_the_bound_holds_for_any_labels_and_multipliers(name, seed):
    model, random = mutated(generated(name), seed), np.random.default_rng(seed)
    labels = np.sort(random.integers(-1, 3, len(model.cost)))
    multipliers = random.normal(size=model.matrix.row_count) * (random.random(model.matrix.row_count) < 0.1) * 0.1
    bound = BlockBound(model, SolveOptions(), labels, Deadline())
    parts = [bound.of_block(block, multipliers, Deadline(), 1e6)[0] for block in range(3)]
    best = highs_optimum(model.problem)
    assert bound.total(multipliers, parts) <= (INFINITY if best is None else best + 1e-6)


def test_a_second_worker_answers_for_its_own_blocks_and_nobody_waits_for_it():
    model = generated("lot_sizing", 5, 2)
    first, second = (StructureSearch(model, "blocks", worker=number, seconds=3) for number in range(2))
    first.incumbent.records_elsewhere[1] = {}
    first.turn(1e-9)
    second.board.take_prices(first.board.prices)
    second.run()
    assert sorted(second.board.answers) == [1, 3]
    first.board.take_answers(second.board.answers)
    assert first.board.answers[1] is second.board.answers[1]
    # The second worker falls silent, and the first does all.
    assert highs_optimum(model.problem, integers=False) < first.run().bound <= highs_optimum(model.problem)
