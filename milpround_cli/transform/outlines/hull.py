"""A few lines between which points of the plane lie, with every rounding error counted against them."""

from collections.abc import Iterator

import numpy as np

from milpround_cli.core.sparse import Floats

_ROUNDING, _UNDERFLOW = 2.0**-49, 1e-300
# Shares of the width. The edges of the convex hull that pass these places are kept.
_PLACES = (0.1, 0.5, 0.9)
_MOST_STEPS = 30
# An LP solver would drop a smaller coefficient, and stumble over a steeper line.
_LEAST_NUMBER, _STEEPEST = 1e-8, 1e7


def floors(x: Floats, y: Floats) -> Iterator[tuple[float, float]]:
    """Slopes and heights with y - y[0] ≥ slope·(x - x[0]) + height. x never falls, and the first line is level.

    That holds too for decimals of which all these are the nearest floats.
    """
    across, up = x - x[0], y - y[0]
    slopes = (_edge_slope(across, up, place * across[-1]) for place in _PLACES if across[-1] > 0)
    for slope in dict.fromkeys([0.0, *(float(f"{slope:.12g}") for slope in slopes)]):
        if slope == 0 or _LEAST_NUMBER < abs(slope) < _STEEPEST:
            errors = _ROUNDING * (np.abs(y) + abs(y[0]) + abs(slope) * (np.abs(x) + abs(x[0]))) + _UNDERFLOW
            height = float((up - slope * across - errors)[1:].min(initial=0.0))
            yield slope, height and min(height, -_LEAST_NUMBER)


def width(x: Floats) -> float:
    """At least x[-1] - x[0]."""
    return max(float(x[-1] - x[0] + _ROUNDING * (abs(x[0]) + abs(x[-1]))), _LEAST_NUMBER)


def _edge_slope(x: Floats, y: Floats, place: float) -> float:
    """Of the lower hull at this x: a chord's end moves to the point that lies deepest under it, until none does."""
    left, right, slope = 0, len(x) - 1, 0.0
    for _ in range(_MOST_STEPS):
        slope = float((y[right] - y[left]) / (x[right] - x[left]))
        depths = y - slope * x
        deepest = int(depths.argmin())
        if deepest in (left, right) or not depths[deepest] < min(depths[left], depths[right]):
            break
        left, right = (deepest, right) if x[deepest] <= place else (left, deepest)
    return slope
