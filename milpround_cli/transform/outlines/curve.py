"""A long piecewise-linear function as a choice among a few blocks of pieces.

A point that passes the verifier lies within the tolerance of a point of the function, in x and in y. The helper
columns describe that second point exactly, and the two rows that tie x and y to them take up the difference.
"""

from copy import copy
from fractions import Fraction
from math import ceil, inf, isfinite, log10
from typing import Any, NamedTuple

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.logic import Indicator, Piecewise
from milpround_cli.core.polyline import Point
from milpround_cli.core.sparse import Floats, Indices, Mask
from milpround_cli.formats.models.extension import Row
from milpround_cli.transform.disjunctions import merged
from milpround_cli.transform.logic import LARGEST_M
from milpround_cli.transform.outlines import hull
from milpround_cli.transform.outlines.sketch import Sketch

_ZERO, _ONE = Fraction(0), Fraction(1)
_ROUNDING, _UNDERFLOW = 2.0**-48, 1e-300
# A piece's column runs up to about the piece's size, so that what the tolerance allows it moves x and y no further.
_LARGEST_UNIT = 10**6
# A block that is split gets this many equal parts, and more cuts at these distances from the point.
_PARTS = 4
_RINGS = 8 ** np.arange(8)
# After this many splits, every other one halves all blocks too. A function that needs them all soon has them.
_LOCAL_SPLITS = 6
# The pieces on each side of a point that are tried for a real one.
_WINDOW = 3


class Box(NamedTuple):
    """Bounds on the model's columns, for the points of interest that pass at the tolerance."""

    lower: Floats
    upper: Floats
    is_integer: Mask
    tolerance: float


class _Pieces(NamedTuple):
    """Each piece's least and largest x and y within a box."""

    points: Floats  # a line for x and a line for y, with the two ends moved out to the box
    low: Floats
    high: Floats
    is_possible: Mask
    reaches: tuple[float, float]  # how many times its own length the first piece may go on, and the last


class CurveOutline:
    def __init__(self, curve: Piecewise) -> None:
        self.curve = curve
        self._count = count = len(curve.line) - 1
        # The pieces at which blocks start, and then their count. The two that go on without end stand alone.
        self._cuts = np.array([0, 1, count - 1, count], np.int32)
        self._splits = 0
        self._is_affordable = np.ones(count, np.bool_)
        self._cheapest: list[int] = []

    def meets(self, box: Box) -> bool:
        return bool(self._pieces(box).is_possible.any())

    def tighten(self, box: Box) -> bool:
        """Narrow the box to the pieces that meet it. False if none does."""
        pieces = self._pieces(box)
        if not pieces.is_possible.any():
            return False
        for axis, column in enumerate((self.curve.operand, self.curve.result)):
            ends: tuple[Any, Any] = (
                pieces.low[axis, pieces.is_possible].min(),
                pieces.high[axis, pieces.is_possible].max(),
            )
            low, high = _widened(*ends, box.tolerance)
            box.lower[column], box.upper[column] = max(box.lower[column], low), min(box.upper[column], high)
        return True

    def relax(self, sketch: Sketch, box: Box, deadline: Deadline) -> None:
        pieces = self._pieces(box)
        possible = np.flatnonzero(pieces.is_possible).astype(np.int32)
        blocks = np.split(possible, possible.searchsorted(self._cuts[1:-1]))
        self._write(sketch, [block for block in blocks if len(block)], pieces, deadline)

    def restrict(self, sketch: Sketch, box: Box, point: Floats, deadline: Deadline) -> None:
        """To the pieces near the point's x, the nearest that come close to its y, the cheapest, and the ends."""
        pieces, y = self._pieces(box), point[self.curve.result]
        possible, own = np.flatnonzero(pieces.is_possible).astype(np.int32), self.piece_at(point)
        misses = np.maximum(np.maximum(pieces.low[1] - y, y - pieces.high[1]), 0.0)[possible]
        level = possible[misses <= misses.min() + box.tolerance]
        others = [piece for piece in (0, self._count - 1, *self._cheapest) if pieces.is_possible[piece]]
        chosen = sorted({*_around(possible, own, _WINDOW), *_around(level, own, 2), *others})
        self._write(sketch, [np.array([piece]) for piece in chosen], pieces, deadline)

    def refined(self, point: Floats) -> "CurveOutline":
        """A finer outline around the point, or this one if it is exact there."""
        line, cuts, x = self.curve.line, self._cuts, point[self.curve.operand]
        # At the border of two blocks, the point may belong to either.
        margin = 1e-6 * (1 + abs(x))
        is_touched = (line.x[cuts[:-1]] <= x + margin) & (line.x[cuts[1:]] >= x - margin) & (np.diff(cuts) > 1)
        if not is_touched.any():
            return self
        own, added = self.piece_at(point), [cuts]
        for start, stop in zip(cuts[:-1][is_touched], cuts[1:][is_touched], strict=True):
            near = np.concatenate([own + 1 - _RINGS, own + _RINGS, [own - 1, own + 2]])
            added += [np.linspace(start, stop, _PARTS + 1).astype(np.int32), near[(start < near) & (near < stop)]]
        if self._splits >= _LOCAL_SPLITS and self._splits % 2:
            added.append((cuts[:-1] + cuts[1:]) // 2)
        finer = self._with_cuts(np.concatenate(added))
        finer._splits += 1
        return finer

    @np.errstate(over="ignore", invalid="ignore")
    def costs(self, box: Box, prices: Floats, errors: Floats) -> Floats:
        """For each piece, at most what x and y cost at any point of the box that it lets pass."""
        pieces, errors = self._pieces(box), errors + _ROUNDING * np.abs(prices)
        at_points = prices @ pieces.points - errors @ np.abs(pieces.points)
        for reach, (inner, outer) in zip(pieces.reaches, ((1, 0), (-2, -1)), strict=True):
            if reach == inf:
                origin, end = self.curve.line[inner], self.curve.line[outer]
                step = np.array([float(stop - start) for start, stop in zip(origin, end, strict=True)])
                at_points[outer] = inf if prices @ step >= errors @ np.abs(step) else -inf
        costs = np.minimum(at_points[:-1], at_points[1:]) - box.tolerance * (np.abs(prices) + 2 * errors).sum()
        return np.where(pieces.is_possible, np.where(np.isnan(costs), -inf, costs), inf)

    def priced(self, costs: Floats, most: float) -> "CurveOutline":
        """Without the pieces that cost more than this, and with the cheapest as a block of its own."""
        cheapest = int(costs.argmin())
        finer = self._with_cuts(np.append(self._cuts, [cheapest, cheapest + 1]))
        finer._is_affordable = self._is_affordable & (costs <= most)
        finer._cheapest = np.argpartition(costs, _WINDOW)[:_WINDOW].tolist()
        return finer

    def _with_cuts(self, cuts: Indices) -> "CurveOutline":
        finer = copy(self)
        finer._cuts = np.array(sorted(set(cuts.tolist())), np.int32)
        return finer

    def piece_at(self, point: Floats) -> int:
        return int(self.curve.line.x[1:-1].searchsorted(point[self.curve.operand], "right"))

    @np.errstate(over="ignore", invalid="ignore")
    def _pieces(self, box: Box) -> _Pieces:
        curve, columns = self.curve, [self.curve.operand, self.curve.result]
        lower, upper = _widened(box.lower[columns], box.upper[columns], box.tolerance)
        points = np.array([curve.line.x, curve.line.y])
        reaches = []
        for inner, outer in ((1, 0), (-2, -1)):
            reach = 1.0
            if not curve.is_upright[outer]:
                origin, end = curve.line[inner], curve.line[outer]
                reach = _reach(origin, end, lower, upper)
                points[:, outer] = [_moved(start, stop, reach) for start, stop in zip(origin, end, strict=True)]
            reaches.append(reach)
        low, high = _widened(np.minimum(points[:, :-1], points[:, 1:]), np.maximum(points[:, :-1], points[:, 1:]), 0.0)
        is_possible = ((low <= upper[:, None]) & (high >= lower[:, None])).all(axis=0) & self._is_affordable
        for axis in np.flatnonzero(box.is_integer[columns]):
            least, most = _widened(low[axis], high[axis], box.tolerance)
            is_possible &= np.ceil(least) <= most
        return _Pieces(points, low, high, is_possible, (reaches[0], reaches[1]))

    def _write(self, sketch: Sketch, blocks: list[Indices], pieces: _Pieces, deadline: Deadline) -> None:
        """A binary for each block moves (x, y) to the block's origin, and the block's own columns move it on."""
        curve, name = self.curve, self.curve.name
        base = curve.line[int(blocks[len(blocks) // 2][0])]
        sums = [(curve.operand, -_ONE)], [(curve.result, -_ONE)]
        binaries = []
        for block in blocks:
            deadline.require_time()
            binaries.append(binary := sketch.column(0.0, 1.0, True))
            if len(block) == 1:
                origin, moves = self._add_piece(sketch, int(block[0]), binary, pieces)
            else:
                origin, moves = self._add_hull(sketch, block, binary)
            for axis, terms in enumerate(sums):
                terms += [(binary, origin[axis] - base[axis]), moves[axis]]
        sketch.rows += [Row(name, merged(terms), -side, -side) for terms, side in zip(sums, base, strict=True)]
        sketch.rows.append(Row(name, tuple((binary, _ONE) for binary in binaries), _ONE, _ONE))

    def _add_piece(
        self, sketch: Sketch, piece: int, binary: int, pieces: _Pieces
    ) -> tuple[Point, list[tuple[int, Fraction]]]:
        curve = self.curve
        origin, end = curve.line[piece : piece + 2][:: -1 if piece == 0 else 1]
        reach = pieces.reaches[piece > 0] if piece in (0, self._count - 1) else 1.0
        steps = [stop - start for start, stop in zip(origin, end, strict=True)]
        is_whole = bool(curve.only_listed and curve.is_upright[piece])
        unit = 1 if is_whole else min(10 ** ceil(log10(max(1, *map(abs, steps)))), _LARGEST_UNIT)
        share = sketch.column(0.0, reach * unit if reach <= LARGEST_M else inf, is_whole)
        if reach <= LARGEST_M:
            sketch.rows.append(Row(curve.name, ((share, _ONE), (binary, -Fraction(reach) * unit)), -inf, _ZERO))
        else:
            sketch.logic.append(Indicator(curve.name, binary, 0, ((share, _ONE),), -inf, _ZERO))
        return origin, [(share, step / unit) for step in steps]

    def _add_hull(self, sketch: Sketch, block: Indices, binary: int) -> tuple[Point, list[tuple[int, Fraction]]]:
        name, line, corners = self.curve.name, self.curve.line, np.stack([block, block + 1], axis=1).ravel()
        x, y = line.x[corners], line.y[corners]
        floors, ceilings = list(hull.floors(x, y)), list(hull.floors(x, -y))
        across, up = sketch.column(0.0, hull.width(x)), sketch.column(floors[0][1], -ceilings[0][1])
        sketch.rows.append(Row(name, ((across, _ONE), (binary, -_decimal(hull.width(x)))), -inf, _ZERO))
        for sign, lines in ((_ONE, floors), (-_ONE, ceilings)):
            for slope, height in lines:
                terms = merged([(up, sign), (across, -_decimal(slope)), (binary, -_decimal(height))])
                sketch.rows.append(Row(name, terms, _ZERO, inf))
        return line[int(block[0])], [(across, _ONE), (up, _ONE)]


def _around(pieces: Indices, piece: int, count: int) -> list[int]:
    place = int(pieces.searchsorted(piece))
    return list(pieces[max(place - count, 0) : place + count + 1].tolist())


def _widened(lower: Floats, upper: Floats, tolerance: float) -> tuple[Floats, Floats]:
    margin = tolerance * (1 + _ROUNDING) + _UNDERFLOW
    return lower - margin - _ROUNDING * np.abs(lower), upper + margin + _ROUNDING * np.abs(upper)


def _reach(origin: Point, end: Point, lower: Floats, upper: Floats) -> float:
    """A whole number of steps from `origin` to `end`, and at least one, after which the line has left the box."""
    counts = []
    for start, stop, least, most in zip(origin, end, lower.tolist(), upper.tolist(), strict=True):
        if start != stop and isfinite(bound := most if stop > start else least):
            counts.append(max(ceil((Fraction(bound) - start) / (stop - start)), 1))
    return float(min(counts)) if counts and min(counts) < 2**53 else inf


def _moved(start: Fraction, stop: Fraction, reach: float) -> float:
    if reach == inf and start != stop:
        return inf if stop > start else -inf
    return float(start + (stop - start) * (1 if reach == inf else int(reach)))


def _decimal(number: float) -> Fraction:
    return Fraction(repr(number))
