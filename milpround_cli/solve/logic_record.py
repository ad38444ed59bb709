"""What a solve with logical constraints has found so far, over all the linear models that it has solved."""

import math
import time
from collections import Counter

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.digits import decimals_of, with_decimals
from milpround_cli.core.model import Decimals, Model
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.results import (
    Nearest,
    Progress,
    SolveResult,
    StageSummary,
    Watcher,
    relative_gap,
)
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.solutions.points import solution_from_point
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.incumbent.leaning import leans
from milpround_cli.solve.logic_completion import problem_at
from milpround_cli.transform.logic import SwitchedRows
from milpround_cli.verify import verify

# While better points keep coming, judging them may take one part in this many of the time. The last is always judged.
_PATIENCE = 10


class Record(Incumbent):
    """Points have the model's own columns. The bounds are kept by the tree over the logic, and only shown here."""

    def __init__(self, model: Model, options: SolveOptions, deadline: Deadline, watcher: Watcher | None) -> None:
        super().__init__(model, options, deadline, watcher)
        self.runs: list[SolveResult] = []
        self._nearest: Nearest | None = None
        self._last_seen: Floats | None = None
        self._next_look = 0.0
        self._bounds = -math.inf, -math.inf

    def consider(self, point: Floats, stage: str, rows: SwitchedRows | None = None) -> bool:
        """Keep a point if the verifier passes it and it is the best. True if it passes.

        With `rows` it has the helper columns, and gets other continuous values first if it leans on the tolerance.
        """
        problem, count = self.model.problem, self.model.matrix.column_count
        if (passed := self.admission.verified(point)) is None:
            return False
        is_better = problem.objective(passed[:count]) < self.objective
        if rows is not None and is_better and self.admission.has_lp and leans(problem_at(rows, passed), passed):
            # A relaxation's helpers need not suit its point.
            suited = with_decimals(rows.disjunctions.with_helpers(passed[:count]), decimals_of(passed))
            passed = self.admission.upright(suited, problem_at(rows, suited), Decimals())
        self._keep(passed[:count].copy(), stage)
        return True

    def follow(self, progress: Progress, rows: SwitchedRows, bound: float, highs_bound: float) -> None:
        """Take the news of a linear model's solve. The bounds are those that now hold for the whole model."""
        with self._lock:
            is_new = (
                progress.point is not self._last_seen and self.inward(progress.objective, math.inf) < self.objective
            )
            if progress.point is not None and is_new and (started := time.monotonic()) >= self._next_look:
                self._last_seen = progress.point
                self.consider(progress.point, progress.stage, rows)
                # Without a limit, nothing may depend on the clock.
                if self.point is not None and self.deadline.is_limited:
                    self._next_look = started + _PATIENCE * (time.monotonic() - started)
            self._bounds = bound, highs_bound
            self.announce(progress.stage, progress.fraction)

    def announce(self, stage: str, fraction: float | None = None) -> None:
        if self._watcher is not None:
            proven, claimed = self.reported_bounds(*self._bounds)
            self._watcher(Progress(stage, self.in_own_sense(self.objective), proven, self.point, fraction, claimed))

    def note_miss(self, point: Floats) -> None:
        """Keep the least violated point, for a run that ends with none."""
        if self.point is None:
            point = self.model.problem.rounded(point[: self.model.matrix.column_count])
            verdict = verify(self.model, solution_from_point(self.model, point), tolerance=self.options.tolerance)
            miss = verdict.max_violation or 0.0
            if verdict.violations and (self._nearest is None or miss < self._nearest.max_violation):
                self._nearest = Nearest(point, miss, verdict.violations, verdict.violation_count)

    def is_within_gap(self, bound: float) -> bool:
        """Whether nothing above `bound` is worth looking for."""
        return bound == math.inf or self.is_closed_by(bound)

    def is_as_good_as(self, objective: float | None) -> bool:
        """`objective` is in the model's own sense."""
        other = self.inward(objective, -math.inf)
        return self.objective <= other + self.model.gap_noise * max(1.0, abs(other))

    def inward(self, value: float | None, missing: float) -> float:
        """From the model's own sense."""
        return missing if value is None else self.model.sign * value

    def reported_bounds(self, bound: float, highs_bound: float) -> tuple[float | None, float | None]:
        bound, highs_bound = min(bound, self.objective), min(highs_bound, self.objective)
        return self.in_own_sense(bound), self.in_own_sense(highs_bound) if highs_bound > bound else None

    def result(self, bound: float, highs_bound: float) -> SolveResult:
        """All that can be said without a proof."""
        history, has_point = self.history, self.point is not None
        dual_bound, claimed = self.reported_bounds(bound, highs_bound)
        return SolveResult(
            status="feasible" if has_point else "no_point_found",
            stopped_by=self.stop_reason() or "work_limit",
            point=self.point,
            objective=self.in_own_sense(self.objective),
            dual_bound=dual_bound,
            gap=relative_gap(self.objective, bound, self.model.gap_noise) if has_point and bound > -math.inf else None,
            found_by=self.found_by,
            first_feasible=self.first_feasible,
            stages=self.stages(),
            history=tuple(history),
            agents=next((run.agents for run in reversed(self.runs) if run.agents), None),
            warnings=tuple(dict.fromkeys(warning for run in self.runs for warning in run.warnings)),
            certified=has_point,
            highs_bound=claimed,
            nearest=None if has_point else self._nearest,
            workers=max((run.workers for run in self.runs), default=1),
            structure=next((run.structure for run in self.runs if run.structure), ()),
        )

    def stages(self) -> tuple[StageSummary, ...]:
        seconds: dict[str, float] = {}
        for stage in (stage for run in self.runs for stage in run.stages):
            seconds[stage.name] = seconds.get(stage.name, 0.0) + stage.seconds
        best = {step.found_by: step.objective for step in self.history}
        counts = Counter(step.found_by for step in self.history)
        return tuple(
            StageSummary(name, seconds.get(name, 0.0), best.get(name), counts[name]) for name in seconds | best
        )
