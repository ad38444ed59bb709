"""Partitions against the blocks that were planted, and runs on them against runs without."""

import numpy as np
import pytest
from commandline import call
from granular_models import parameters_of
from hypothesis import given
from hypothesis import strategies as st
from support import highs_optimum, make_model

from milpround_cli.agents.blocks import partition
from milpround_cli.agents.blocks.partition import IMBALANCE, column_work, from_decomposition, partitioned
from milpround_cli.agents.blocks.reordering import Reordering
from milpround_cli.agents.engines import start_agents
from milpround_cli.agents.wiring import owners
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.sparse import Matrix
from milpround_cli.experiments import generators as generate
from milpround_cli.formats.decomposition import Decomposition

SMALL = generate.blocks(3, 90, 24, 3, 4, shuffle=True)


@pytest.fixture
def without_the_extra(monkeypatch):
    monkeypatch.setattr(partition, "_mtkahypar", lambda: None)


def coupling_rows(dense, blocks):
    return sum(len(set(blocks[row != 0])) > 1 for row in dense)


def shuffled(dense):
    random = np.random.default_rng(0)
    return dense[np.ix_(*map(random.permutation, dense.shape))]


def assert_partitions(dense, count, most):
    matrix = Matrix.from_dense(dense)
    blocks = partitioned(matrix, count, Deadline())
    loads = np.bincount(blocks, column_work(matrix))
    assert len(loads) == count
    assert loads.max() <= (1 + IMBALANCE) * loads.mean()
    assert partition.coupling_count(matrix, blocks) == coupling_rows(dense, blocks) <= most


@pytest.mark.usefixtures("without_the_extra")
class TestWithoutTheExtra:
    @pytest.mark.parametrize(("blocks", "count"), [(4, 2), (4, 4), (7, 2), (7, 4), (6, 3)])
    def test_shuffled_blocks_leave_only_their_coupling_rows(self, blocks, count):
        assert_partitions(generate.blocks(blocks, 1400, shuffle=True).matrix.to_dense(), count, 20)

    @pytest.mark.parametrize("seed", range(3))
    def test_coupling_rows_need_not_be_the_longest(self, seed):
        own = generate.blocks(4, 1200, coupling_rows=0, seed=seed).matrix.to_dense()
        assert_partitions(shuffled(np.vstack([own, np.random.default_rng(seed).random((20, 1200)) < 0.02])), 2, 20)

    def test_a_staircase_is_cut_between_its_steps(self):
        assert_partitions(shuffled(sum(np.eye(600, k=offset) for offset in range(3))), 4, 6)

    @given(seed=st.integers(0, 10_000), rows=st.integers(0, 9), columns=st.integers(0, 12), count=st.integers(1, 14))
    def test_any_matrix_gives_each_block_a_column_and_each_row_an_owner_that_uses_it(self, seed, rows, columns, count):
        random = np.random.default_rng(seed)
        dense = (random.random((rows, columns)) < random.random()) * random.integers(1, 9, (rows, columns))
        problem = make_model(np.arange(columns), dense, row_upper=np.arange(rows)).problem
        blocks = partitioned(problem.matrix, count, Deadline.after(0) if seed % 5 == 0 else Deadline())
        assert set(blocks) == set(range(min(count, columns)))
        order = Reordering.of(problem, blocks, None)
        reordered = order.problem.matrix.to_dense()
        assert np.array_equal(reordered, dense[np.ix_(order.rows, order.columns)])
        assert np.array_equal(order.problem.cost, order.columns)
        assert np.array_equal(order.problem.row_upper, order.rows)
        assert order.blocks.coupling_count == coupling_rows(dense, blocks)
        for row, owner in zip(reordered, owners(order.blocks.rows), strict=True):
            assert not row.any() or owner in owners(order.blocks.columns)[row != 0]


def test_the_extra_cuts_a_grid_straight_and_alike_each_time():
    pytest.importorskip("mtkahypar")
    steps = np.eye(11, 12) + np.eye(11, 12, 1)
    dense = shuffled(np.vstack([np.kron(steps, np.eye(12)), np.kron(np.eye(12), steps)]))
    assert_partitions(dense, 4, 26)
    assert np.array_equal(*(partitioned(Matrix.from_dense(dense), 4, Deadline()) for _ in range(2)))


def test_a_decomposition_places_linking_and_master_columns():
    # Column 2 links the blocks, 4 and 5 lie only in the master row, and 6 is placed by name.
    dense = np.array([[1, 1, 1, 0, 0, 0, 1], [0, 0, 1, 1, 0, 0, 0], [0, 0, 1, 0, 0, 0, 0], [1, 1, 1, 1, 1, 1, 1]])
    given = Decomposition(np.array([5, 9, 9, -1], np.int32), np.array([-1] * 6 + [5], np.int32))
    blocks = from_decomposition(Matrix.from_dense(dense), given, None)
    assert blocks.tolist() == [0, 0, 1, 1, 0, 1, 0]
    assert not from_decomposition(Matrix.from_dense(dense), given, 1).any()
    assert from_decomposition(Matrix.from_dense(dense), given, 4).tolist() == [0, 0, 1, 1, 2, 3, 0]


@pytest.mark.parametrize("flags", [{}, {"comm_rate": 0.5}, {"dual_agents": 5, "comp_rate": 0.5}])
def test_the_point_comes_back_in_the_problems_own_order(flags):
    problem = SMALL.problem
    agents = start_agents(problem, AgentOptions(3, blocks="auto", **flags), 0)
    assert agents.converge(1e-6, 100_000, Deadline())
    point, multipliers = agents.primal(), agents.multipliers()
    assert problem.objective(point) == pytest.approx(highs_optimum(problem, integers=False), rel=1e-5)
    assert multipliers @ (problem.row_upper - problem.matrix.times(point)) == pytest.approx(0, abs=2)
    assert (agents.summary().coupling_rows, agents.summary().dual_agents) == (4, flags.get("dual_agents", 3))


def test_the_papers_rule_takes_the_same_path_on_any_blocks():
    paper = parameters_of(SMALL, alpha=1.0)
    both = [start_agents(paper.problem, AgentOptions(3, 3, blocks=way), 0, paper=paper) for way in ("runs", "auto")]
    for agents in both:
        agents.advance(200, Deadline())
    np.testing.assert_allclose(*(agents.primal() for agents in both), atol=1e-9)
    assert [agents.summary().links for agents in both] == [9, 5]


def test_the_command_line_takes_all_three_kinds_of_blocks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sizes = ("--blocks", 3, "--columns", 90, "--rows", 24, "--per-column", 3, "--coupling-rows", 4)
    assert call("generate", "blocks", *sizes, "--shuffle", "-o", "model.mps").code == 0
    listed = "".join(
        f"BLOCK {block}\n" + "".join(f"block{block}_{row}\n" for row in range(1, 9)) for block in (1, 2, 3)
    )
    (tmp_path / "model.dec").write_text(f"NBLOCKS\n3\n{listed}")
    solve = ("solve", "model.mps", "--method", "guaranteed", "--json", "--blocks")
    runs, auto, file = (
        call(*solve, *flags).report for flags in (["runs"], ["auto", "--primal-agents", 3], ["model.dec"])
    )
    assert [report["agents"]["coupling_rows"] for report in (runs, auto, file)] == [28, 4, 4]
    assert file["agents"]["primal_agents"] == 3
    assert auto["objective"] == file["objective"] == pytest.approx(runs["objective"], rel=1e-3)
    (tmp_path / "model.dec").write_text("NBLOCKS\n1\nBLOCK 1\nblock4_1\n")
    result = call(*solve, "model.dec")
    assert result.code == 2
    assert "model.dec, line 4: the model has no row 'block4_1'" in result.err + result.out
