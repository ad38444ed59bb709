"""A part or a variant of the problem, with a workspace of its own that hands its points on."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.search.tuning import UNUSED_SLACK
from milpround_cli.search.workspace import Workspace
from milpround_cli.transform.elastic import Elastic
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


def elastic_subproblem(workspace: Workspace, point: Floats, seed: int, *, keeps_cost: bool = True) -> Workspace | None:
    """The problem in which `point` is feasible, thanks to costly slacks. None if it needs none."""
    problem = workspace.problem
    elastic = Elastic(problem if keeps_cost else replace(problem, cost=np.zeros(len(point)), constant=0.0), point)
    if len(elastic.slacks) == 0:
        return None

    def deliver(point: Floats) -> bool:
        if not np.any(point[elastic.slacks] > UNUSED_SLACK):
            workspace.offer(elastic.restore(point))
        return True

    inner = Workspace(elastic.transformed(), deliver, workspace.clock, seed)
    inner.slacks, padding = elastic.slacks, (0, len(elastic.slacks))
    if workspace.guide is not None and workspace.reduced_costs is not None:
        inner.guide, inner.reduced_costs = np.pad(workspace.guide, padding), np.pad(workspace.reduced_costs, padding)
    inner.adopt(elastic.project(point))
    return inner
