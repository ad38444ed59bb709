"""Whether the objective of a feasible model improves without limit, which is the one thing left to explain."""

from dataclasses import replace

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.results import Ray
from milpround_cli.core.sparse import Floats
from milpround_cli.explain.oracle import solve_options
from milpround_cli.explain.pace import within
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.system import System
from milpround_cli.proof.short_ray import may_have_ray, short_ray

_SECONDS = 2.0
_SECONDS_PER_NONZERO = 5e-6


def ray_of(whole: System, point: Floats, options: ExplainOptions, deadline: Deadline) -> tuple[Ray | None, bool]:
    """A ray, and whether the search for one has come to its end."""
    model, deadline = whole.model, within(deadline, _SECONDS + _SECONDS_PER_NONZERO * whole.nonzeros)
    if not may_have_ray(model):
        return None, True
    ray = short_ray(replace(model, logic=()), deadline)
    if ray is not None and model.logic:
        from milpround_cli.solve.answer import Answer, ray_from

        if (ray := ray_from(model, point, deadline)) is None:
            # Other cases of the logical constraints may have one.
            result = Answer(model, replace(solve_options(options), first=False), deadline).run(point)
            ray = Ray(result.ray, result.ray_gain, result.ray_stops) if result.ray and result.ray_gain else None
            return ray, ray is not None or result.best_bound is not None
    return ray, ray is not None or not deadline.expired()
