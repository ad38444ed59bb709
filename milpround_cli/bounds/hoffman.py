"""The Hoffman constant (Definition 3) of the rows at unit norm, for the points of the box Z.

It is the least σ with dist(z, M_ξ) ≤ σ·‖g(z)₊‖₂ for all z in Z. docs/bounds.md has the proofs.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from milpround_cli.bounds.parameters import Region
from milpround_cli.bounds.results import Hoffman
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats
from milpround_cli.rounding.slater import is_equality, pull_inside

_MOST_COLUMNS = 6
_MOST_BASES = 20_000
_SINGULAR = 1e-14
_TOLERANCE = 1e-9
_SAMPLES = 3
_ASCENT_STEPS = 3
_MOST_SAMPLE_WORK = 10_000_000


def hoffman(region: Region, deadline: Deadline) -> Hoffman:
    slater = slater_bound(region)
    exact = None if deadline.expired() else exact_constant(region)
    estimate = sampled_estimate(region, deadline)
    proven = [value for value in (exact, slater) if value is not None]
    if proven:
        return Hoffman(min(proven), "proven", exact, slater, estimate)
    return Hoffman(estimate, None if estimate is None else "estimate", estimate=estimate)


def slater_bound(region: Region) -> float | None:
    """D/s, where D is the largest distance from the Slater point to a point of the box."""
    slater = region.slater
    if slater.slack == 0 or region.radius == math.inf or is_equality(region.inner.problem).any():
        return None
    return float(np.linalg.norm(np.maximum(slater.point - region.lower, region.upper - slater.point))) / slater.slack


def exact_constant(region: Region) -> float | None:
    """The largest value over the independent sets of rows and bounds that meet in a point of the inner set."""
    problem, count = region.inner.problem, len(region.lower)
    sides = int(np.isfinite(problem.row_lower).sum() + np.isfinite(problem.row_upper).sum())
    if sides == 0:
        return 0.0
    if count > _MOST_COLUMNS or region.radius == math.inf or math.comb(sides + 2 * count, count) > _MOST_BASES:
        return None
    normals, limits = half_spaces(region)
    bases = _vertex_bases(normals, limits)
    if bases is None:
        return None
    faces = {face for basis in bases for size in range(1, count + 1) for face in itertools.combinations(basis, size)}
    groups: dict[tuple[int, int], list[tuple[int, ...]]] = {}
    for face in faces:
        groups.setdefault((sum(index < sides for index in face), len(face)), []).append(face)
    gains = [_least_gain(normals[np.array(group)], rows) for (rows, _), group in groups.items() if rows]
    return 1 / min(gains, default=math.inf)


def half_spaces(region: Region) -> tuple[Floats, Floats]:
    """The inner set as dense normals·z ≤ limits: the finite sides of the rows, then the box."""
    problem, norms = region.inner.problem, region.inner.row_norms
    rows, identity = problem.matrix.to_dense() / norms[:, None], np.eye(problem.column_count)
    limits = np.concatenate([problem.row_upper / norms, -problem.row_lower / norms, region.upper, -region.lower])
    is_finite = np.isfinite(limits)
    return np.concatenate([rows, -rows, identity, -identity])[is_finite], limits[is_finite]


def _vertex_bases(normals: Floats, limits: Floats) -> list[list[int]] | None:
    """None where floats cannot tell which bases give vertices."""
    bases: NDArray[np.int64] = np.array(list(itertools.combinations(range(len(limits)), normals.shape[1])))
    volumes = np.abs(np.linalg.det(normals[bases]))
    if np.any((volumes > _SINGULAR) & (volumes < 1e-7)):
        return None
    bases = bases[volumes > _SINGULAR]
    vertices = np.linalg.solve(normals[bases], limits[bases][..., None])[..., 0]
    allowance = _TOLERANCE * np.maximum(1.0, np.abs(vertices).max(axis=1, keepdims=True))
    return bases[np.all(vertices @ normals.T - limits <= allowance, axis=1)].tolist() or None


def _least_gain(faces: Floats, row_count: int) -> float:
    """min ‖Aᵀv + Bᵀw‖ over v, w ≥ 0 with ‖v‖ = 1 and full support, for faces of `row_count` rows A and bounds B."""
    rows, bounds = faces[:, :row_count], faces[:, row_count:]
    is_free = ~np.any(bounds != 0, axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(rows * is_free, full_matrices=False)
    weights = vectors[:, :, -1] * np.where(vectors[:, :, -1].sum(axis=1, keepdims=True) < 0, -1.0, 1.0)
    bound_weights = -np.einsum("fbc,frc,fr->fb", bounds, rows, weights)
    is_valid = np.all(weights >= -_TOLERANCE, axis=1) & np.all(bound_weights >= -_TOLERANCE, axis=1)
    return float(values[is_valid, -1].min(initial=math.inf))


def sampled_estimate(region: Region, deadline: Deadline) -> float | None:
    """The largest ratio of distance to violation at a few points of the box. It is never above the true constant."""
    generator = np.random.default_rng(0)
    lower, upper = region.truncated.lower, region.truncated.upper
    samples = max(1, min(_SAMPLES, _MOST_SAMPLE_WORK // (region.inner.problem.matrix.nonzeros + 1)))
    ratios = []
    for sample in range(samples):
        if deadline.expired():
            break
        corner = np.where(region.cost < 0 if sample == 0 else generator.random(len(lower)) < 0.5, upper, lower)
        if sample % 2:
            # The ratio grows toward the boundary.
            corner += 0.99 * (pull_inside(region.inner, region.slater, corner) - corner)
        ratios.append(_ratio(region, corner, deadline))
    return max(ratios, default=0.0) or None


def _ratio(region: Region, point: Floats, deadline: Deadline) -> float:
    """A lower bound on the distance, from the dual of the projection, over the violation."""
    problem, norms = region.inner.problem, region.inner.row_norms
    row_lower, row_upper = problem.row_lower / norms, problem.row_upper / norms
    activities = problem.matrix.times(point) / norms
    violations = activities - np.clip(activities, row_lower, row_upper)
    size = float(np.linalg.norm(violations))
    if size <= 1e-6 * max(1.0, float(np.abs(activities).max(initial=0.0))):
        return 0.0
    step = size**2 / max(float(np.sum(problem.matrix.transposed_times(violations / norms) ** 2)), 1e-12 * size**2)
    multipliers, best = np.zeros(problem.row_count), 0.0
    for _ in range(_ASCENT_STEPS):
        if deadline.expired():
            break
        shifted = multipliers / step + activities
        sides = np.clip(shifted, row_lower, row_upper)
        multipliers = step * (shifted - sides)
        nearest = np.clip(point - problem.matrix.transposed_times(multipliers / norms), region.lower, region.upper)
        activities = problem.matrix.times(nearest) / norms
        best = max(best, float(np.sum((nearest - point) ** 2) + 2 * multipliers @ (activities - sides)))
    return math.sqrt(best) / size
