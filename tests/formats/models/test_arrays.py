from fractions import Fraction
from math import inf, nan

import numpy as np
import pytest
from scipy import sparse
from texts import columns_of, rows_of

from milpround_cli.core.errors import InputError
from milpround_cli.formats.models.arrays import model_from_arrays

DENSE = [[0.1, 0], [5, 5], [0, -2]]


@pytest.mark.parametrize(
    "form", [list, np.array, sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_array]
)
def test_any_matrix(form):
    model = model_from_arrays([1, 2], form(DENSE), [-inf, -1e30, 1], [3, inf, 1], upper=7, integer=[1, 0])
    assert rows_of(model) == {"r0": (-inf, {"x0": Fraction(1, 10)}, 3), "r2": (1, {"x1": -2}, 1)}
    assert columns_of(model) == {"x0": (1, 0, 7, True), "x1": (2, 0, 7, False)}


def test_repeated_entries_add_up_and_the_input_is_left_alone():
    matrix, cost = sparse.csc_array(([1, 2, 4, -4], [0, 0, 0, 0], [0, 2, 4]), shape=(1, 2)), np.ones(2)
    model = model_from_arrays(cost, matrix, row_upper=1, row_names=["cap"], column_names=["a b", "c"])
    cost[0] = 9
    assert rows_of(model) == {"cap": (-inf, {"a b": 3}, 1)}
    assert (matrix.nnz, model.cost[0]) == (4, 1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"cost": [[1, 2]]}, "one dimension"),
        ({"cost": [1, nan]}, "NaN"),
        ({"cost": ["a", "b"]}, "real numbers"),
        ({"cost": [1j, 2]}, "real numbers"),
        ({"matrix": [[1, 2, 3]]}, "2 columns"),
        ({"matrix": [[1, inf]]}, "finite"),
        ({"matrix": sparse.csc_array(([1], [7], [0, 1, 1]), shape=(1, 2))}, "damaged"),
        ({"row_upper": [1, 2]}, "shape"),
        ({"lower": inf}, "no number meets"),
        ({"integer": [2, 0]}, "True and False"),
        ({"column_names": ["a", "a"]}, "twice"),
        ({"column_names": ["a", "b\nc"]}, "printable"),
        ({"row_names": ["a"]}, "3 names"),
    ],
)
def test_refusals(changes, cause):
    with pytest.raises(InputError, match=cause):
        model_from_arrays(**{"cost": [1, 2], "matrix": DENSE, **changes})
