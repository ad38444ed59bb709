"""Gives turns to what can end a run early: our own tree, and HiGHS's branch-and-cut."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.results import Proof, relative_gap
from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.lp.highs import iteration_work
from milpround_cli.proof.exact import OPERATION_WORK, Effort
from milpround_cli.proof.model_bound import ModelBound
from milpround_cli.proof.ray import improving_ray
from milpround_cli.proof.tolerance import WIDE, Tolerant
from milpround_cli.search.schedule.clock import WORK_PER_SECOND, Clock
from milpround_cli.solve.result import Conclusion
from milpround_cli.solve.share import Share, Trend

if TYPE_CHECKING:
    from milpround_cli.proof.tree.tree import Tree
    from milpround_cli.solve.highs_prover import HighsProver
    from milpround_cli.solve.lattice import Prove

# A turn is this long, or this share of the time so far.
_TURN_SECONDS, _TURN_SHARE = 0.02, 0.05
# Without a point the tree runs alone for this long, since it refutes small models sooner than HiGHS, and with a proof.
_TREE_ALONE_SECONDS = 0.12
# Later HiGHS, whose nodes are stronger, gets this many times the tree's time, unless the tree is about to end.
_PREFERENCE = 15
# Propagation, the LP and a few cuts decide many a model in less time than it takes to load the search.
_OPENING_SECONDS, _OPENING_NONZEROS = 0.08, 60_000
# Once there is a point, the opening may last this share of the run, and this long.
_OPENING_SHARE, _LONGEST_OPENING_SECONDS = 0.05, 0.5
# A root LP that takes longer than this share of the run leaves no hope of a tree. The search solves it too.
_HARD_LP_SHARE = 0.02
# Where the search has ended, the provers may take this many times its whole budget of counted work.
_PATIENCE = 3
# A model in a lattice's columns is built in fractions.
_LATTICE_NONZEROS = 20_000
# For the exact repair of a ray: about half a second, and about a minute.
_RAY_OPERATIONS, _CERTIFIED_RAY_OPERATIONS = 600_000, 60_000_000


class Prover:
    clock: Clock  # the search's, once there is one

    def __init__(self, tolerant: Tolerant, incumbent: Incumbent, options: SolveOptions, deadline: Deadline) -> None:
        self._tolerant, self._incumbent, self._options, self._deadline = tolerant, incumbent, options, deadline
        self._nonzeros = incumbent.model.matrix.nonzeros
        self.clock = Clock(deadline, self._nonzeros, self.is_over)
        self._bound = ModelBound(tolerant, deadline)
        self._tree: Tree | None = None
        self._highs: HighsProver | None = None
        self._may_ask_highs = options.polish and not (options.certified or options.certificate)
        self._tree_trend, self._highs_trend = Trend(), Trend()
        self._is_tree_ready = True
        self._ray: Proof | None = None  # what shows that the model is unbounded, if it has a point
        self._has_sought_ray = False
        self._shown_on_lattices: Conclusion | None = None
        self._share = Share(self._nonzeros, self.clock.total)
        self._lp_seconds = 0.0  # of the tree's first LP
        self._credit = 0.0
        self._search_resumed = 0.0

    def is_over(self) -> bool:
        return self._conclusion() is not None or self._incumbent.stop_reason() is not None

    def _conclusion(self) -> Conclusion | None:
        incumbent, tree, highs = self._incumbent, self._tree, self._highs
        if (shown := self._shown_on_lattices) and (shown.status == "infeasible") == (incumbent.point is None):
            return shown
        if incumbent.point is None:
            if tree is not None and tree.infeasibility is not None:
                return Conclusion("infeasible", tree.infeasibility)
            return Conclusion("infeasible", "highs") if highs is not None and highs.says_infeasible else None
        if self._ray is not None:
            return Conclusion("unbounded", self._ray)
        if highs is not None and highs.says_optimal() and not incumbent.is_closed_by(incumbent.bound):
            return Conclusion("optimal", "highs")
        return None

    def close(self) -> Conclusion | None:
        """Let HiGHS go, and say what was shown besides a bound."""
        if self._highs is not None:
            self._highs.close()
        conclusion = self._conclusion()
        if conclusion is not None and self._tree is not None and conclusion.proof == self._tree.infeasibility:
            return Conclusion(conclusion.status, conclusion.proof, *self._tree.evidence())
        return conclusion

    @property
    def warnings(self) -> tuple[str, ...]:
        """For a run that ends undecided."""
        return () if self._highs is None or self._highs.warning is None else (self._highs.warning,)

    @property
    def relaxed_point(self) -> Floats | None:
        return None if self._tree is None else self._tree.root_point

    def raise_bound(self, multipliers: Floats) -> None:
        self._incumbent.raise_bound(self._bound.from_multipliers(multipliers, self.clock.budget(0.3).deadline()))
        self.clock.charge(20 * self._nonzeros)

    def seek_improving_ray(self) -> bool:
        if self._ray is None and not self._has_sought_ray:
            self._has_sought_ray = True
            model, deadline = self._incumbent.model, self.clock.budget(3.0).deadline()
            iterations = self.clock.budget(3.0).count(iteration_work(model.problem))
            # Where HiGHS's word will not do, nothing but the repair can decide the model.
            if self._may_ask_highs:
                effort = Effort(_RAY_OPERATIONS, deadline)
            else:
                effort = Effort(_CERTIFIED_RAY_OPERATIONS, self._deadline.share(0.8))
            found = improving_ray(model, deadline, iterations, effort)
            self.clock.charge(OPERATION_WORK * effort.operations)
            self._ray = found if found != "highs" or self._may_ask_highs else None
        return self._ray is not None

    def open(self) -> bool:
        """Turns before the search is loaded, which may be all that a small model needs. True if they end the run."""
        if self._nonzeros > _OPENING_NONZEROS:
            return self.is_over()
        while self._is_tree_ready and not self.is_over():
            if (left := _OPENING_SECONDS - self._spent) <= 0:
                break
            self._tree_turn(left)
        # Further threads would stand idle meanwhile.
        if self._incumbent.point is not None and self._options.threads == 1:
            end = min(_OPENING_SHARE * self.clock.total, _LONGEST_OPENING_SECONDS)
            while self._spent < end and self._rate() > 1 and self._turn(end - self._spent) is not None:
                pass
        return self.is_over()

    def try_lattices(self, prove: "Prove") -> bool:
        """For equations in integer columns of wide ranges, on which branching is slow. True if the run is over."""
        model = self._incumbent.model
        is_wide = model.is_integer & (model.upper - model.lower > WIDE)
        if self._nonzeros <= _LATTICE_NONZEROS and is_wide.any() and not self.is_over():
            from milpround_cli.solve.lattice import solve_on_lattices

            self._shown_on_lattices = solve_on_lattices(self._tolerant, is_wide, self._incumbent, self._options, prove)
        return self.is_over()

    def take_share(self) -> None:
        """Between two turns of the search: use the time that its last turn has earned."""
        rate = self._rate()
        self._credit += (self.clock.now() - self._search_resumed) * rate
        # Setting up costs some passes over the matrix, and waits until they are earned.
        if self._tree is not None or self._credit * WORK_PER_SECOND > 100 * self._nonzeros:
            while self._can_pay() and rate > 0 and (used := self._turn(self._credit)) is not None:
                before, rate = rate, self._rate()
                self._credit -= used
                self._credit *= rate / before if self._credit > 0 else 1.0
        if self._highs is not None and rate < 1:
            self._highs.give_way()
        self._search_resumed = self.clock.now()

    def _rate(self) -> float:
        """The seconds that they get for each second of the search."""
        clock, incumbent = self.clock, self._incumbent
        if self._is_in_a_hard_lp():
            share = self._share.in_a_hard_lp()
        elif incumbent.point is not None:
            left = clock.deadline.remaining() if clock.deadline.is_limited else clock.total - clock.now()
            needed = min(trend.seconds_to(incumbent.objective) for trend in (self._tree_trend, self._highs_trend))
            share = self._share.with_point(self._spent, self._gap(), needed, left)
        elif self._options.first:
            share = self._share.before_first_point(self._spent, clock.now())
        else:
            share = self._share.without_point(self._spent)
        return share / (1 - share)

    def _gap(self) -> float:
        """At most 1. It is 0 without a point, since a wide gap is a reason to leave the time to the search."""
        incumbent = self._incumbent
        if incumbent.point is None:
            return 0.0
        bound = max(incumbent.bound, incumbent.standing_highs_bound)
        return min(1.0, relative_gap(incumbent.objective, bound)) if bound > -math.inf else 1.0

    def _is_in_a_hard_lp(self) -> bool:
        is_in_lp = self._is_tree_ready and self._tree is not None and self._tree.phase == "relaxation"
        return is_in_lp and self._lp_seconds > _HARD_LP_SHARE * max(self.clock.total, 5.0)

    def _can_pay(self) -> bool:
        """Each piece of an LP is about as long as all before it, and cannot be cut short."""
        return self._credit > (2 * self._lp_seconds if self._is_in_a_hard_lp() else 0.0)

    def run(self, seconds: float) -> None:
        """Take all of the time, for this long."""
        end = self.clock.now() + seconds
        while self.clock.now() < end and self._turn(end - self.clock.now()) is not None:
            pass
        self._search_resumed = self.clock.now()

    def conclude(self) -> None:
        """Where no heuristic has a move left."""
        self.run(math.inf if self._deadline.is_limited else _PATIENCE * max(self.clock.total, 1.0))

    @property
    def _spent(self) -> float:
        return self._tree_trend.seconds + self._highs_trend.seconds

    def _turn(self, most: float) -> float | None:
        """The seconds that it took, or None if there is nothing left to do."""
        if self.is_over():
            return None
        seconds = min(most, max(_TURN_SECONDS, _TURN_SHARE * self._spent))
        if self._is_highs_next():
            assert self._highs is not None
            used = self._highs.run(seconds)
            self._highs_trend.note(used, self._highs.bound if self._highs.is_branching else -math.inf)
            return used
        return self._tree_turn(seconds) if self._is_tree_ready else None

    def _is_highs_next(self) -> bool:
        tree, ours, theirs = self._tree, self._tree_trend, self._highs_trend
        if not self._may_ask_highs or tree is None:
            return False
        # Where our own root LP takes long, HiGHS could not pause in its own.
        alone = _TREE_ALONE_SECONDS if self._incumbent.point is None else _OPENING_SECONDS
        if self._is_tree_ready and (ours.seconds < alone or tree.phase in ("propagation", "relaxation")):
            return False
        if self._is_tree_ready and tree.phase == "tree" and self._is_tree_ending():
            return False
        if self._highs is None:
            if self._is_tree_ready and not self._share.affords_highs(self._spent, self._lp_seconds, self._gap()):
                return False
            from milpround_cli.solve.highs_prover import HighsProver

            self._highs = HighsProver(self._tolerant, self._incumbent, self._options, self.clock)
        if not self._highs.is_ready or not self._is_tree_ready:
            return self._highs.is_ready
        return theirs.seconds < _PREFERENCE * ours.seconds

    def _is_tree_ending(self) -> bool:
        ours, objective = self._tree_trend, self._incumbent.objective
        return ours.seconds_to(objective) < min(2 * ours.seconds, self._highs_trend.seconds_to(objective))

    @cached_property
    def _steps(self) -> Iterator[None]:
        from milpround_cli.proof.tree.tree import Tree

        self._tree = Tree(self._tolerant, self._incumbent, self._deadline, self._options.certificate)
        return self._tree.steps()

    def _tree_turn(self, seconds: float) -> float:
        clock, incumbent = self.clock, self._incumbent
        start, steps, tree = clock.now(), self._steps, self._tree
        assert tree is not None
        with incumbent.stage("proof", phase := tree.phase):
            while True:
                work = tree.work
                self._is_tree_ready = next(steps, False) is None
                clock.charge(tree.work - work)
                if not self._is_tree_ready or tree.phase != phase or clock.now() >= start + seconds or self.is_over():
                    break
        if tree.has_improving_ray:
            self._ray = "improving_ray"
        elif tree.looks_unbounded:
            self.seek_improving_ray()
        bound = tree.bound()
        if bound < math.inf:
            incumbent.raise_bound(bound, "branch_and_bound" if tree.phase in ("cuts", "tree") else "dual_bound")
        used = clock.now() - start
        self._lp_seconds += used * (phase == "relaxation")
        # Cuts raise the bound at a pace that branching does not keep up.
        self._tree_trend.note(used, bound if phase == "tree" else -math.inf)
        return used
