"""All that a caller of `solve` gets: the search, and then a ray, other solutions and prices."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.core.model import Model
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.results import (
    HIGHS_RESOLUTION,
    Alternative,
    FirstFeasible,
    Improvement,
    Progress,
    Ray,
    SolveResult,
    StopReason,
    Watcher,
    relative_gap,
)
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.admission import verified
from milpround_cli.solve.stages import solve

if TYPE_CHECKING:
    from milpround_cli.solve.alternatives import Alternatives

Found = TypeVar("Found")

# The shares of a time limit that leave room for what comes after.
_SHARE_BEFORE_PRICES = 0.9
_SHARE_BEFORE_ALTERNATIVES = 0.5
# An LP's optimum replaces the point only if it is better by more than this share.
_NOISE = 1e-12
_NO_DUALS = "there are no duals: {} before it had the LP's optimum"


class Answer:
    """A run of `solve`. If it is late, another thread may ask for what it has `so_far`."""

    def __init__(
        self,
        model: Model,
        options: SolveOptions,
        deadline: Deadline,
        watcher: Watcher | None = None,
        on_listed: Callable[[Floats], object] = lambda _: None,
    ) -> None:
        """`on_listed` gets each of several solutions as it comes, so that the work on it counts against the limit."""
        self._on_listed = on_listed
        self.progress: Progress | None = None
        self._model, self._options, self._deadline, self._watcher = model, options, deadline, watcher
        self._history: list[Improvement] = []
        self._alternatives: Alternatives | None = None

    def run(self, start: Floats | None = None, limits: Sequence[float] = ()) -> SolveResult:
        """`limits` are objectives that a gate asks about."""
        options, deadline = self._options, self._deadline
        searching = deadline.share(_SHARE_BEFORE_PRICES) if options.duals else deadline
        if options.solutions is None:
            result = self._search(options, searching, start, limits)
        else:
            result = self._search_for_several(options.solutions, searching, start, limits)
        if result.status == "unbounded" and result.point is not None:
            return self._with_ray(result, result.point)
        return self._with_duals(result, result.point) if options.duals and result.point is not None else result

    def so_far(self, stopped_by: StopReason, reason: str) -> SolveResult:
        """The search has told of every point that it found. `reason` is the warning if there is none."""
        progress, history = self.progress, tuple(self._history)
        if progress is None or progress.point is None or progress.objective is None:
            bound = None if progress is None else progress.dual_bound
            return SolveResult("no_point_found", stopped_by, dual_bound=bound, warnings=(reason,))
        return SolveResult(
            "feasible",
            stopped_by,
            point=progress.point,
            objective=progress.objective,
            dual_bound=progress.dual_bound,
            gap=self._gap(progress.objective, progress.dual_bound),
            guaranteed=any(step.found_by == "guaranteed_rounding" for step in history),
            found_by=history[-1].found_by,
            first_feasible=FirstFeasible(history[0].seconds, history[0].found_by),
            history=history,
            warnings=(_NO_DUALS.format("the run ended"),) * self._options.duals,
            certified=True,
            highs_bound=progress.highs_bound,
            solutions=self._listed(progress.point, progress.objective),
        )

    def _watch(self, progress: Progress) -> None:
        last, sign = self.progress, self._model.sign
        if last is not None and last.objective is not None and progress.point is not last.point:
            # A run that goes on from an earlier one tells of that point again.
            is_better = progress.objective is not None and sign * progress.objective < sign * last.objective
            progress = progress if is_better else replace(progress, point=last.point, objective=last.objective)
        if progress.objective is not None and (last is None or progress.point is not last.point):
            self._history.append(Improvement(self._deadline.elapsed(), progress.objective, progress.stage))
        self.progress = progress
        if self._alternatives is not None:
            self._alternatives.watch(progress)
        if self._watcher is not None:
            self._watcher(progress)

    def _search(
        self, options: SolveOptions, deadline: Deadline, start: Floats | None, limits: Sequence[float]
    ) -> SolveResult:
        if not limits:
            return solve(self._model, options, deadline, self._watch, start)
        from milpround_cli.solve.limits import solve_to_decide

        return solve_to_decide(self._model, options, deadline, self._watch, start, limits)

    def _search_for_several(
        self, count: int, deadline: Deadline, start: Floats | None, limits: Sequence[float]
    ) -> SolveResult:
        from milpround_cli.solve.alternatives import Alternatives
        from milpround_cli.solve.limits import continued

        model, options = self._model, self._options
        self._alternatives = alternatives = Alternatives(model, count, options.tolerance, self._on_listed)
        if count > 1 and model.is_integer.any() and deadline.is_limited and not options.first:
            # The first point may take all of the time, but improving it may not.
            result = self._search(replace(options, first=True), deadline, start, ())
            if result.stopped_by == "first" or (limits and result.stopped_by == "gap"):
                share = deadline.share(_SHARE_BEFORE_ALTERNATIVES)
                result = continued(model, result, self._search(options, share, result.point, limits))
        else:
            result = self._search(options, deadline, start, limits)
        if (first := result.point) is None:
            return result

        def take_best() -> None:
            nonlocal result
            for best in alternatives.best_first(1):
                result = self._improved(result, best.point, "other_solutions")

        proof = _unless_late(lambda: alternatives.fill(first, options, deadline, take_best))
        take_best()
        result = replace(result, solutions=self._listed(result.point, result.objective), no_more_solutions=proof)
        if len(result.solutions) < count and proof is None:
            return replace(result, stopped_by=deadline.cause() if deadline.expired() else "work_limit")
        return result

    def _listed(self, point: Floats | None, objective: float | None) -> tuple[Alternative, ...]:
        """The result's own point comes first, also among equals."""
        if self._alternatives is None or point is None or objective is None:
            return ()
        return (Alternative(point, objective), *self._alternatives.others_than(point))[: self._options.solutions]

    def _with_ray(self, result: SolveResult, point: Floats) -> SolveResult:
        if (ray := ray_from(self._model, point, self._deadline)) is None:
            return replace(result, warnings=(*result.warnings, "no ray to show has passed the exact check in time"))
        return replace(result, proof="improving_ray", certified=True, **ray._asdict())

    def _with_duals(self, result: SolveResult, point: Floats) -> SolveResult:
        from milpround_cli.solve.prices import prices

        if (found := _unless_late(lambda: prices(self._model, point, self._deadline))) is None:
            cause = "the run ended" if self._deadline.expired() else "HiGHS failed"
            return replace(result, warnings=(*result.warnings, _NO_DUALS.format(cause)))
        duals, optimum = found
        if (better := verified(self._model, self._options.tolerance, optimum)) is not None:
            result = self._improved(result, better, "prices")
        return replace(result, duals=duals, solutions=self._listed(result.point, result.objective))

    def _improved(self, result: SolveResult, point: Floats, stage: str) -> SolveResult:
        """With this verified point if it is better. The bounds still hold."""
        sign = self._model.sign
        objective = sign * self._model.problem.objective(point) + 0.0
        if result.objective is None or sign * (result.objective - objective) <= _NOISE * max(1.0, abs(objective)):
            return result
        bound, highs_bound = (
            None if one is None else sign * min(sign * one, sign * objective)
            for one in (result.dual_bound, result.highs_bound)
        )
        gap, options = self._gap(objective, bound), self._options
        gain = self._gap(result.objective, objective) or 0.0
        if (result.status, result.proof) == ("optimal", "highs") and gain > max(options.gap, HIGHS_RESOLUTION):
            # The point refutes HiGHS's word.
            result, highs_bound = replace(result, status="feasible", proof=None, certified=True), None
        if result.status == "feasible" and gap is not None and gap <= options.gap:
            result = replace(result, status="optimal", proof="dual_bound")
        self._watch(Progress(stage, objective, bound, point, highs_bound=highs_bound))
        history = (*result.history, Improvement(self._deadline.elapsed(), objective, stage))
        better = replace(result, point=point, objective=objective, found_by=stage, history=history)
        return replace(better, dual_bound=bound, highs_bound=highs_bound, gap=gap)

    def _gap(self, objective: float, bound: float | None) -> float | None:
        sign = self._model.sign
        return None if bound is None else relative_gap(sign * objective, sign * bound, self._model.gap_noise)


def ray_from(model: Model, point: Floats, deadline: Deadline) -> Ray | None:
    """A short ray along which this point stays feasible."""
    from milpround_cli.proof.short_ray import short_ray
    from milpround_cli.solve.choices import linear_at

    ray = _unless_late(lambda: short_ray(linear_at(model, point, deadline)[0], deadline))
    if ray is None or not model.logic:
        return ray
    own = set(model.column_names)
    stops = tuple(stop._replace(is_enough=False) for stop in ray.ray_stops if stop.column in own)
    return Ray({stop.column: ray.ray[stop.column] for stop in stops}, ray.ray_gain, stops)


def _unless_late(work: Callable[[], Found]) -> Found | None:
    try:
        return work()
    except OutOfTimeError:
        return None
