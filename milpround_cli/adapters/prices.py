"""When the adapters ask for dual values, and how those get back to a library's rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from milpround_cli.core.model import INFINITE_SIDE, Model
from milpround_cli.core.sparse import Floats, Mask


def with_prices_of_an_lp(model: Model, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The libraries' solvers give them unasked. With integers they cost one more LP, so there the user must ask.

    So must one who has asked to stop short of the optimum, which the prices need.
    """
    stops_early = keywords.get("first") or {"target", "iterations"} & keywords.keys()
    return {"duals": not (model.is_integer.any() or model.logic or stops_early), **keywords}


def kept_rows(lower: ArrayLike, upper: ArrayLike) -> Mask:
    """A model leaves out the rows with no finite side."""
    return np.minimum(np.abs(lower), np.abs(upper)) < INFINITE_SIDE


def with_free_rows(prices: Floats, lower: ArrayLike, upper: ArrayLike) -> Floats:
    """A price for each of the rows with these sides, from those of the model's rows. A free row's is zero."""
    is_kept = kept_rows(lower, upper)
    every = np.zeros(len(is_kept))
    every[is_kept] = prices
    return every
