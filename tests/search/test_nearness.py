import numpy as np
from searching import assignment, choices, knapsack, plants
from support import make_model

from milpround_cli.search.nearness import distances_from, rough_blocks


def test_the_units_of_a_plant_are_blocks_and_the_demand_couples_them():
    blocks = rough_blocks(plants(units=8, periods=6).problem)
    labels = blocks.labels.reshape(8, 6)
    assert (labels == labels[:, :1]).all()
    assert len(set(labels[:, 0])) == 8
    assert sorted(blocks.coupling_rows) == list(range(32, 38))


def test_other_models_have_no_blocks():
    assert [rough_blocks(model.problem) for model in (knapsack(), assignment(), choices())] == [None] * 3


def test_distance_grows_along_a_chain_of_rows():
    chain = make_model(np.ones(8), np.eye(7, 8) + np.eye(7, 8, 1), row_upper=1)
    distances = distances_from(chain.problem, np.arange(8) == 0)
    assert distances[0] == distances[1] >= 1
    assert (np.diff(distances[1:]) > 0).all()


def test_a_column_out_of_reach_is_the_farthest():
    model = make_model(np.ones(5), [[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 0, 1, 1]], row_upper=1)
    distances = distances_from(model.problem, np.arange(5) == 0)
    assert distances[3:].min() > distances[:3].max()
