"""The grid on which an objective of integer columns moves."""

import numpy as np

from milpround_cli.core.model import Problem


def objective_step(problem: Problem) -> float:
    """The largest number of which every cost is a whole multiple, as a decimal of up to six places; or else 0."""
    is_priced = (problem.cost != 0) & (problem.lower < problem.upper)
    costs = problem.cost[is_priced]
    if len(costs) == 0 or not problem.is_integer[is_priced].all():
        return 0.0
    for scale in (1.0, 1e2, 1e6):
        whole = np.rint(costs * scale)
        if np.abs(whole).max() < 1e14 and np.array_equal(whole / scale, costs):
            return int(np.gcd.reduce(whole.astype(np.int64))) / scale
    return 0.0
