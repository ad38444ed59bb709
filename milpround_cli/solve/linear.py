"""A model with no integers goes to HiGHS whole, whose presolve and simplex end far sooner than turns of the search."""

import numpy as np

from milpround_cli.core.results import HIGHS_RESOLUTION
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.incumbent.submit import submit
from milpround_cli.lp.highs import Solver, iteration_work
from milpround_cli.proof.model_bound import ModelBound
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.search.schedule.clock import WORK_PER_SECOND, Clock

STAGE = "relaxation"

# Simplex has no point before its end, so some of a time limit is left to the search. Prices need that end anyway.
_SHARE, _SHARE_FOR_PRICES = 0.7, 0.95
# Without a time limit, it may take this many times the work of a usual run.
_USUAL_RUNS = 5
_BOUND_SHARE = 0.5


def solve_as_lp(tolerant: Tolerant, incumbent: Incumbent, clock: Clock) -> None:
    problem, options, deadline = incumbent.model.problem, incumbent.options, clock.deadline
    iterations = _USUAL_RUNS * clock.total * WORK_PER_SECOND / iteration_work(problem)
    settings = {} if deadline.is_limited or options.duals else {"simplex_iteration_limit": 1000 + int(iterations)}
    with incumbent.stage(STAGE, "simplex"):
        solver = Solver(problem, settings)
        outcome = solver.solve(deadline.share(_SHARE_FOR_PRICES if options.duals else _SHARE))
        if outcome.status != "optimal" or outcome.point is None or outcome.multipliers is None:
            return
        has_passed = submit(incumbent, outcome.point, deadline, STAGE, "simplex")
    with incumbent.stage(STAGE, "bound"):
        bounding = deadline.share(_BOUND_SHARE)
        incumbent.raise_bound(ModelBound(tolerant, bounding, propagates=False).from_multipliers(outcome.multipliers))
    # HiGHS does not see a slight cost, and what it sees of a badly scaled model may be another one.
    is_seen = not (
        solver.is_scaled or solver.is_altered or np.any(abs(problem.cost[problem.cost != 0]) < HIGHS_RESOLUTION)
    )
    is_asked = options.takes_highs_word and "highs" not in options.without
    if has_passed and is_seen and is_asked and not incumbent.is_closed_by(incumbent.bound):
        incumbent.raise_bound(problem.objective(outcome.point), "highs")
