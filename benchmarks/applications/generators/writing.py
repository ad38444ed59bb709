"""What the generators share: PuLP's variables across its versions, and points in the plane."""

import itertools
import math
from collections.abc import Iterable
from random import Random
from typing import Any

import pulp

Variables = dict[Any, pulp.LpVariable]


def variable(
    problem: pulp.LpProblem, name: str, lower: float | None = 0, upper: float | None = None, kind: str = "Continuous"
) -> pulp.LpVariable:
    return getattr(problem, "add_variable", pulp.LpVariable)(name, lower, upper, kind)  # the second before PuLP 3.3.1


def variables(
    problem: pulp.LpProblem,
    name: str,
    keys: Iterable[Any],
    lower: float | None = 0,
    upper: float | None = None,
    kind: str = "Continuous",
) -> Variables:
    def label(key: Any) -> str:
        return "_".join(map(str, key)) if isinstance(key, tuple) else str(key)

    return {key: variable(problem, f"{name}_{label(key)}", lower, upper, kind) for key in keys}


def binaries(problem: pulp.LpProblem, name: str, keys: Iterable[Any]) -> Variables:
    return variables(problem, name, keys, 0, 1, "Binary")


def distances(random: Random, count: int) -> dict[tuple[int, int], int]:
    """Between random points of a square with sides of 1000, rounded."""
    points = [(random.uniform(0, 1000), random.uniform(0, 1000)) for _ in range(count)]
    return {(i, j): round(math.dist(points[i], points[j])) for i, j in itertools.permutations(range(count), 2)}
