import numpy as np
import pytest

from milpround_cli.core.sparse import Matrix


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (1, 1), (7, 5)])
def test_every_operation_equals_its_dense_twin(shape):
    random = np.random.default_rng(1)
    dense = random.integers(-2, 3, shape).astype(float)
    matrix = Matrix.from_dense(dense)
    point, multipliers = random.normal(size=shape[1]), random.normal(size=shape[0])
    rows, columns = multipliers > 0, point > 0
    assert matrix.times(point) == pytest.approx(dense @ point)
    assert matrix.transposed_times(multipliers) == pytest.approx(dense.T @ multipliers)
    assert np.array_equal(matrix.select(rows, columns).to_dense(), dense[rows][:, columns])
    assert np.array_equal(Matrix.from_rows(matrix.by_row, shape[1]).to_scipy().toarray(), dense)


def test_a_vector_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="expected 2 values"):
        Matrix.from_dense([[1, 2]]).times(np.zeros(3))
