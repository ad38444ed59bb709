"""The least violated of the points that a run has seen, for when none passes."""

from collections.abc import Iterable

import numpy as np

from milpround_cli.core.results import Nearest
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.solutions.points import solution_from_point
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.verify import verify


def nearest(incumbent: Incumbent, candidates: Iterable[Floats | None]) -> Nearest | None:
    """None if one of them passes after all: the incumbent then has it."""
    model, problem = incumbent.model, incumbent.model.problem

    def misses(point: Floats) -> tuple[float, float]:
        activities = problem.matrix.times(point)
        by_row = np.maximum(problem.row_lower - activities, activities - problem.row_upper)
        amounts = np.concatenate([by_row, problem.lower - point, point - problem.upper]).clip(0.0)
        return float(amounts.max(initial=0.0)), float(amounts.sum())

    seen = [np.zeros(problem.column_count), *(one for one in candidates if one is not None and np.isfinite(one).all())]
    point = min((problem.rounded(np.clip(one, problem.lower, problem.upper)) for one in seen), key=misses)
    verdict = verify(model, solution_from_point(model, point), tolerance=incumbent.tolerance)
    if verdict.status == "feasible":
        incumbent.offer(point, "quick_start")
        return None
    return Nearest(point, verdict.max_violation or 0.0, verdict.violations, verdict.violation_count)
