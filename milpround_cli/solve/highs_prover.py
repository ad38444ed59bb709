"""HiGHS's branch-and-cut on the whole model. Its points are verified; its status is uncertified."""

import math
from dataclasses import replace

import numpy as np

from milpround_cli.core.results import HIGHS_RESOLUTION, Conclusion
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.incumbent.submit import submit
from milpround_cli.lp.highs import Settings, iteration_work
from milpround_cli.lp.paused import PausedSolver
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.search.schedule.clock import WORK_PER_SECOND, Clock
from milpround_cli.solve.highs_input import fit_for_highs, why_left_out

STAGE = "highs"

# The search supplies points, and HiGHS cannot pause inside a sub-MIP. RENS stays, since a good point at the root
# saves more nodes than it costs.
_SETTINGS: Settings = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    # Light nodes suit the models that end within seconds, which are the ones that it gets time for.
    "mip_find_analytic_centre": False,
    "mip_pool_soft_limit": 100,
    "mip_pscost_minreliable": 2,
    "mip_heuristic_effort": 0.02,
}
_ITERATIONS_PER_CALL = 40


class HighsProver:
    def __init__(self, tolerant: Tolerant, incumbent: Incumbent, clock: Clock) -> None:
        self._incumbent, self._clock, options = incumbent, clock, incumbent.options
        problem = fit_for_highs(tolerant.widened, clock.deadline)
        largest = float(np.abs(problem.cost).max(initial=0.0))
        self._scale = 2.0 ** -math.floor(math.log2(largest)) if 1e-200 < largest < 1 else 1.0
        problem = replace(problem, cost=self._scale * problem.cost, constant=self._scale * problem.constant)
        gaps = {"mip_rel_gap": 0.99 * options.gap, "mip_abs_gap": self._scale * options.absolute_gap}
        self._solver = solver = PausedSolver(problem, {**_SETTINGS, **gaps, "random_seed": options.seed % 2**31})
        seen = solver.scaling.applied_to(problem, solver.cost_factor) if solver.is_scaled else problem
        is_slight = (seen.cost != 0) & (np.abs(seen.cost) < HIGHS_RESOLUTION)
        hidden = np.abs(seen.cost[is_slight]) @ (seen.upper - seen.lower)[is_slight]
        self._trusts_bound = np.abs(seen.cost).max(initial=0.0) < 1e15 and hidden <= HIGHS_RESOLUTION
        # What HiGHS takes for no difference in the objective. Where scaling has made that large, it must come off.
        self._resolution = HIGHS_RESOLUTION / (self._scale * solver.cost_factor)
        self._doubt = 2 * self._resolution if self._resolution > HIGHS_RESOLUTION else 0.0
        self.warning = why_left_out(seen, solver.is_altered)
        self._call_work = _ITERATIONS_PER_CALL * iteration_work(problem)
        self._known_objective = math.inf
        self._has_ended = False
        self._seen_seconds = 0.0

    @property
    def is_ready(self) -> bool:
        return self.warning is None and not self._has_ended

    @property
    def bound(self) -> float:
        return self._solver.bound / self._scale - self._doubt if self._trusts_bound else -math.inf

    @property
    def is_branching(self) -> bool:
        return self._solver.nodes > 0

    def give_way(self) -> None:
        self._solver.give_way()

    def run(self, seconds: float) -> float:
        """Take a turn, and say how many seconds it has used since the last one."""
        solver, incumbent, clock = self._solver, self._incumbent, self._clock
        if incumbent.point is not None and incumbent.objective < self._known_objective:
            self._known_objective = incumbent.objective
            solver.hints.append(incumbent.point)
        with incumbent.stage(STAGE):
            if clock.deadline.is_limited:
                start = clock.now()
                solver.run_turn(clock.deadline, seconds=seconds)
                # Where it could not pause, it has also taken time from the search's turns.
                used = max(clock.now() - start, solver.seconds - self._seen_seconds)
                self._seen_seconds += used
            else:
                calls = solver.calls
                solver.run_turn(clock.deadline, calls=seconds * WORK_PER_SECOND / self._call_work)
                clock.charge(work := (1 + solver.calls - calls) * self._call_work)
                used = work / WORK_PER_SECOND
            self._has_ended = solver.status is not None
            self._take_points()
        incumbent.raise_bound(self.bound, "highs")
        if self._has_ended:
            incumbent.highs_resolution = min(self._resolution, HIGHS_RESOLUTION)
        if solver.status == "infeasible":
            incumbent.shown.append(Conclusion("infeasible", "highs"))
        return used

    def _take_points(self) -> None:
        incumbent, points = self._incumbent, self._solver.points
        while points:
            point = points.popleft()
            objective = incumbent.model.problem.objective(point)
            if not points and objective < incumbent.objective - 1e-9 * abs(objective):
                self._known_objective = objective
                submit(incumbent, point, self._clock.deadline, STAGE)

    def close(self) -> None:
        self._solver.close()
