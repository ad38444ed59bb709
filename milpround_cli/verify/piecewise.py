"""How far a point is from a piecewise-linear function. Floats choose the pieces to look at, and fractions judge."""

from bisect import bisect_right
from fractions import Fraction

import numpy as np

from milpround_cli.core.logic import Piecewise

_ROUNDING = 2.0**-48
_HUGE = Fraction(10**300)


def height(curve: Piecewise, x: Fraction) -> Fraction | None:
    """f(x). None at a jump, and beyond one that ends the function."""
    piece = _piece_at(curve, x)
    follows_jump = piece > 0 and curve.is_upright[piece - 1] and curve.line[piece - 1][0] == x
    return None if follows_jump else _height_on(curve, piece, x)


def piecewise_miss(curve: Piecewise, x: Fraction, y: Fraction) -> Fraction:
    """How far y is from f(x), or the point from what a jump allows if that is less."""
    own = _height_on(curve, _piece_at(curve, x), x)
    misses = [] if own is None else [abs(own - y)]
    if own != y:
        for piece in _nearest_jumps(curve, x, y, min(misses, default=None)):
            ends = curve.line[piece : piece + 2]
            low, high = sorted(end_y for _, end_y in ends)
            allowed = ends if curve.only_listed else [(ends[0][0], min(max(y, low), high))]
            misses += [max(abs(x - near_x), abs(y - near_y)) for near_x, near_y in allowed]
    return min(misses)


def _piece_at(curve: Piecewise, x: Fraction) -> int:
    """The last piece that starts at or before x, or else the first."""
    line, rough = curve.line, _float(x)
    start, stop = int(line.x.searchsorted(rough, "left")), int(line.x.searchsorted(rough, "right"))
    return min(max(bisect_right(line, x, start, stop, key=lambda point: point[0]), 1), len(line) - 1) - 1


def _height_on(curve: Piecewise, piece: int, x: Fraction) -> Fraction | None:
    if curve.is_upright[piece]:
        return None
    (left_x, left_y), (right_x, right_y) = curve.line[piece : piece + 2]
    return Fraction(left_y + (right_y - left_y) * (x - left_x) / (right_x - left_x))


def _nearest_jumps(curve: Piecewise, x: Fraction, y: Fraction, within: Fraction | None) -> list[int]:
    """Those that floats cannot tell from the nearest, unless that is surely not `within` a distance."""
    line, pieces = curve.line, np.flatnonzero(curve.is_upright)
    if len(pieces) == 0:
        return []
    rough_x, rough_y, ends = _float(x), _float(y), np.array([pieces, pieces + 1])
    xs, ys = line.x[ends], line.y[ends]
    near_y = ys if curve.only_listed else np.clip(rough_y, ys.min(axis=0), ys.max(axis=0))
    distances = np.maximum(np.abs(xs - rough_x), np.abs(near_y - rough_y)).min(axis=0)
    errors = _ROUNDING * (abs(rough_x) + abs(rough_y) + (np.abs(xs) + np.abs(ys)).max(axis=0)) + 1e-300
    reach = min(float((distances + errors).min()), np.inf if within is None else _float(within))
    return list(pieces[distances - errors <= reach].tolist())


def _float(number: Fraction) -> float:
    return float(min(max(number, -_HUGE), _HUGE))
