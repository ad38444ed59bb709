import numpy as np
import pytest
from support import highs_optimum
from texts import INSTANCES, content

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.experiments import generators as generate
from milpround_cli.formats.models.reader import read_model
from milpround_cli.lp.highs import solve_lp
from milpround_cli.rounding.inner_set import inner_set
from milpround_cli.verify import is_feasible


def test_packing_has_the_stated_shape():
    model = generate.packing(500)
    dense = model.matrix.to_dense()
    assert dense.shape == (100, 500)
    assert (np.count_nonzero(dense, axis=0) == 10).all()
    assert set(model.matrix.by_column.values) == set(range(1, 20))
    assert np.array_equal(model.row_upper, 30 * dense.sum(axis=1))
    assert (model.lower == 0).all() and (model.upper == 100).all() and model.is_integer.all() and (model.cost < 0).all()


def test_assignment_has_a_row_for_each_task_and_each_agent():
    model = generate.assignment(2, 3)
    assert list(model.column_names) == ["y1_1", "y1_2", "y1_3", "y2_1", "y2_2", "y2_3"]
    assert list(model.row_names) == ["task1", "task2", "task3", "load1", "load2"]
    dense = model.matrix.to_dense()
    assert np.array_equal(dense[:3], np.tile(np.eye(3), 2))
    assert np.array_equal(dense[3:] > 0, np.kron(np.eye(2), np.ones(3)))


@pytest.mark.parametrize("family", [generate.assignment, generate.packing, generate.covering])
@pytest.mark.parametrize("size", [(1, 10), (3, 40), (40, 12)])
def test_each_family_is_granular_and_seeded(family, size):
    model = family(*size, seed=3)
    inner = inner_set(model.problem, 1 - 1e-4)
    point = inner.expand(solve_lp(inner.problem, Deadline()).point)
    assert is_feasible(model, model.problem.rounded(point))
    assert content(family(*size, seed=3)) == content(model) != content(family(*size, seed=4))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: generate.assignment(0, 3), "agents"),
        (lambda: generate.assignment(10**5, 10**5), "limit"),
        (lambda: generate.packing(10, 3, 4), "4 nonzeros in 3 rows"),
        (lambda: generate.covering(10, seed=-1), "seed"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("workshop.lp", 6107.5),
        ("not-granular.lp", 940),
        ("infeasible.lp", np.inf),
        ("assignment-100x100.mps.gz", -254.085481),
    ],
)
def test_instances_have_the_optimum_that_their_page_gives(name, optimum):
    model = read_model(INSTANCES / name)
    assert model.sign * highs_optimum(model.problem) == pytest.approx(optimum)
    assert not model.warnings


@pytest.mark.parametrize("coupling_rows", [0, 1, 5])
def test_only_the_coupling_rows_cross_blocks_and_shuffling_changes_only_the_order(coupling_rows):
    plain, shuffled = (generate.blocks(3, 100, 31, 4, coupling_rows, shuffle=shuffle) for shuffle in (False, True))
    dense = plain.matrix.to_dense()
    for name, row in zip(plain.row_names, dense, strict=True):
        owners = {plain.column_names[column].partition("_")[0][1:] for column in np.flatnonzero(row)}
        assert owners == ({"1", "2", "3"} if name.startswith("coupling") else {name.partition("_")[0][5:]})
    assert list(shuffled.column_names) != list(plain.column_names)
    rows = [shuffled.row_names.index(name) for name in plain.row_names]
    columns = [shuffled.column_names.index(name) for name in plain.column_names]
    assert np.array_equal(shuffled.matrix.to_dense()[np.ix_(rows, columns)], dense)
    assert np.array_equal(shuffled.cost[columns], plain.cost)
    assert np.array_equal(shuffled.row_upper[rows], plain.row_upper)


@pytest.mark.parametrize(
    ("sizes", "phrase"),
    [
        ({"blocks": 0}, "at least 1"),
        ({"columns": 3}, "too few"),
        ({"rows": 39}, "9 rows"),
        ({"coupling_rows": -1}, "neg"),
    ],
)
def test_impossible_blocks_are_refused(sizes, phrase):
    with pytest.raises(InputError, match=phrase):
        generate.blocks(**sizes)
