"""`make test-checked` must really run on kernels that check their indices."""

import os

import numpy as np
import pytest

from milpround_cli.core import _sparse


@pytest.mark.skipif(not os.environ.get("MILPROUND_CHECKED"), reason="only the checked build may be given a bad index")
def test_an_index_out_of_bounds_is_caught():
    with pytest.raises(IndexError):
        _sparse.gather(np.array([0, 1], np.int32), np.array([5], np.int32), np.ones(1), np.ones(2))
