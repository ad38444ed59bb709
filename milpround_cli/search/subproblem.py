"""A part of the problem, with a workspace of its own that hands its points on."""

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.search.workspace import Workspace
from milpround_cli.transform.presolve import presolve


def subproblem(workspace: Workspace, problem: Problem) -> Workspace | None:
    """`problem` is the workspace's within tighter bounds. None if presolve settles it."""
    presolved = presolve(problem, workspace.clock.deadline)
    workspace.clock.charge(presolved.work)
    if presolved.is_empty:
        return None

    def deliver(point: Floats) -> bool:
        return workspace.offer(presolved.restore(point), is_completed=keeps_continuous)

    keeps_continuous = bool(np.all(problem.is_integer | (problem.lower < problem.upper)))
    part = Workspace(presolved.problem, deliver, workspace.clock, int(workspace.random.integers(2**30)))
    part.objective, best = workspace.objective, workspace.point
    if best is not None and np.all((best >= problem.lower) & (best <= problem.upper)):
        part.point = presolved.project(best)
        part.offer(part.point)
    if presolved.problem.column_count == 0:
        part.offer(np.zeros(0))
        return None
    return part
