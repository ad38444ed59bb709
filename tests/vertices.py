"""Tiny LPs solved by listing their vertices in fractions. It shares nothing with the package."""

from fractions import Fraction
from itertools import combinations


def dot(left, right):
    return sum(one * other for one, other in zip(left, right, strict=True))


def _crossing(planes):
    """The one point on all of them, by Gauss-Jordan elimination. None if there is no such point."""
    lines = [[*map(Fraction, normal), Fraction(side)] for normal, side in planes]
    for column in range(len(lines)):
        pivot = next((at for at in range(column, len(lines)) if lines[at][column]), None)
        if pivot is None:
            return None
        lines[column], lines[pivot] = lines[pivot], lines[column]
        own = lines[column] = [number / lines[column][column] for number in lines[column]]
        for at, line in enumerate(lines):
            if at != column and line[column]:
                lines[at] = [number - line[column] * other for number, other in zip(line, own, strict=True)]
    return [line[-1] for line in lines]


def vertices(ranges, count, reach):
    """Of the points in `count` dimensions with lower ≤ normal·z ≤ upper for each range, and no entry beyond `reach`.

    A range is (lower, normal, upper), where None is no end.
    """
    axes = [(-reach, [int(at == axis) for at in range(count)], reach) for axis in range(count)]
    ranges = [*ranges, *axes]
    planes = {(tuple(normal), end) for lower, normal, upper in ranges for end in (lower, upper) if end is not None}
    points = map(_crossing, combinations([plane for plane in planes if any(plane[0])], count))
    return [point for point in points if point is not None and is_within(ranges, point)]


def is_within(ranges, point):
    values = ((lower, dot(normal, point), upper) for lower, normal, upper in ranges)
    return all(
        (lower is None or lower <= value) and (upper is None or value <= upper) for lower, value, upper in values
    )
