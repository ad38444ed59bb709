import pytest
from support import make_model

from milpround_cli.search.objective import objective_step


@pytest.mark.parametrize(
    ("cost", "columns", "step"),
    [
        ([6, -9, 0], {}, 3),
        ([0.25, 1.5, 0], {}, 0.25),
        ([1 / 3, 1, 0], {}, 0),
        ([0, 0, 0], {}, 0),
        ([2, 4, 0], {"integer": [True, True, False]}, 2),
        ([2, 4, 2], {"integer": [True, True, False]}, 0),
        ([2, 4, 1], {"lower": [0, 0, 1]}, 2),
    ],
)
def test_the_step_between_objective_values(cost, columns, step):
    assert objective_step(make_model(cost, [], **columns).problem) == step
