import numpy as np
from searching import pigeonholes
from support import INFINITY, make_model

from milpround_cli.search.local._walker import Walker


def jump(model):
    """From zero."""
    walker = Walker(model.problem, 1e-6)
    walker.place(np.zeros(model.matrix.column_count))
    walker.walk(200_000)
    return walker.best_point().tolist() if walker.best_objective < INFINITY else None


def test_one_jump_crosses_a_wide_range():
    assert jump(make_model([0], [[3]], 3_000_000, 3_000_001, upper=INFINITY)) == [1_000_000]


def test_a_continuous_column_meets_an_equality():
    assert jump(make_model([0, 0], [[1, 4]], 2.5, 2.5, upper=[0, 9], integer=[True, False])) == [0, 0.625]


def test_weights_lead_out_of_a_local_minimum():
    """From zero, each single move breaks more than it mends."""
    model = make_model(np.zeros(2), [[1, 1], [1, -1], [1, -1], [1, -1]], [2, 0, 0, 0], [INFINITY, 0, 0, 0])
    assert jump(model) == [1, 1]


def test_it_finds_no_point_where_there_is_none():
    assert jump(pigeonholes(6, 5)) is None
