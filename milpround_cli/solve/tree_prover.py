"""Our own branch-and-bound in turns, and the search for a ray where its LP looks unbounded."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from milpround_cli.core.results import Conclusion
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.lp.highs import iteration_work
from milpround_cli.proof.exact import OPERATION_WORK, Effort
from milpround_cli.proof.ray import improving_ray
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.search.schedule.clock import Clock
from milpround_cli.solve.share import Trend

if TYPE_CHECKING:
    from milpround_cli.proof.tree.tree import Tree

# For the exact repair of a ray: about half a second, and about a minute.
_RAY_OPERATIONS, _CERTIFIED_RAY_OPERATIONS = 600_000, 60_000_000


class TreeProver:
    def __init__(self, tolerant: Tolerant, incumbent: Incumbent, clock: Clock) -> None:
        self.tree: Tree | None = None
        self.trend = Trend()
        self.is_ready = True
        self.lp_seconds = 0.0  # of its first LP
        self._tolerant, self._incumbent, self._clock = tolerant, incumbent, clock
        self._steps: Iterator[None] = iter(())
        self._has_sought_ray = False

    @property
    def phase(self) -> str:
        return "propagation" if self.tree is None else self.tree.phase

    @property
    def root_point(self) -> Floats | None:
        return None if self.tree is None else self.tree.root_point

    def run(self, seconds: float) -> None:
        clock, incumbent, start = self._clock, self._incumbent, self._clock.now()
        if (tree := self.tree) is None:
            from milpround_cli.proof.tree.tree import Tree

            tree = self.tree = Tree(self._tolerant, incumbent, clock.deadline, incumbent.options.certificate)
            self._steps = tree.steps()
        with incumbent.stage("proof", phase := tree.phase):
            while True:
                work = tree.work
                self.is_ready = next(self._steps, False) is None
                clock.charge(tree.work - work)
                if not self.is_ready or tree.phase != phase or clock.now() >= start + seconds or clock.is_over():
                    break
        if tree.infeasibility is not None:
            incumbent.shown.insert(0, Conclusion("infeasible", tree.infeasibility, *tree.evidence()))
        elif tree.has_improving_ray:
            incumbent.shown.insert(0, Conclusion("unbounded", "improving_ray"))
            tree.has_improving_ray, self._has_sought_ray = False, True
        elif tree.looks_unbounded:
            self.seek_ray()
        if (bound := tree.bound()) < math.inf:
            incumbent.raise_bound(bound, "branch_and_bound" if tree.phase in ("cuts", "tree") else "dual_bound")
        used = clock.now() - start
        self.lp_seconds += used * (phase == "relaxation")
        # Cuts raise the bound at a pace that branching does not keep up.
        self.trend.note(used, bound if phase == "tree" else -math.inf)

    def seek_ray(self) -> bool:
        """Whether the model is unbounded if it has a point."""
        clock, incumbent = self._clock, self._incumbent
        if not self._has_sought_ray:
            self._has_sought_ray = True
            budget, takes_word = clock.budget(3.0), incumbent.options.takes_highs_word
            deadline, iterations = budget.deadline(), budget.count(iteration_work(incumbent.model.problem))
            # Where HiGHS's word will not do, nothing but the repair can decide the model.
            if takes_word:
                effort = Effort(_RAY_OPERATIONS, deadline)
            else:
                effort = Effort(_CERTIFIED_RAY_OPERATIONS, clock.deadline.share(0.8))
            found = improving_ray(incumbent.model, deadline, iterations, effort)
            clock.charge(OPERATION_WORK * effort.operations)
            if found is not None and (found != "highs" or takes_word):
                incumbent.shown.append(Conclusion("unbounded", found))
        return any(shown.status == "unbounded" for shown in incumbent.shown)
