"""Has this subset of a system a point? Cheap checks come first, and those that fail are tried less often."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from weakref import WeakSet

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.records import dataclass
from milpround_cli.core.results import SolveResult
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.explain.pace import within
from milpround_cli.explain.relaxation import SubsetRelaxation
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.system import Refutation, System, without_rows
from milpround_cli.lp.highs import Settings, Solver
from milpround_cli.proof.box import implied_box
from milpround_cli.propagation._diver import Diver, Memory
from milpround_cli.search.local._walker import Style, Walker

# Each level of effort may take this many times the work of the one below it. Level 0 runs no MIP solver.
_GROWTH = 6
_FIRST_NODES = 50
_FIRST_SECONDS = 0.25
_DOUBLING_NONZEROS = 5000  # a test of this size gets twice the time of a tiny one
_WALK_WORK_PER_NONZERO = 60
_DIVE_WORK_PER_NONZERO = 150
_LEAST_WORK = 100_000
# Below this, sums of whole numbers are exact in floats, with room for the dive's tolerance.
_EXACT_SIZE = 1e9
# Cuts at the root end most tests, so HiGHS skips what does not serve them.
_MIP: Settings = {
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_pscost_minreliable": 1,
    "mip_max_improving_sols": 1,
}


@dataclass(frozen=True, eq=False)
class Witness:
    """A point at which the verifier faults only the `violated` constraints."""

    point: Floats
    violated: Mask


Answer = Witness | Refutation | None
_Way = Callable[[Mask, int, Deadline], Answer]

# The check of a long sum may not fit into the time that is left when its verdict is asked for again.
_checked_sums: "WeakSet[Refutation]" = WeakSet()


def solve_options(options: ExplainOptions) -> SolveOptions:
    return SolveOptions(
        first=True,
        seed=options.seed,
        threads=options.threads,
        tolerance=float(options.tolerance),
        certified=options.certified,
        certificate=options.certificate,
    )


def improving_options(options: ExplainOptions) -> SolveOptions:
    """For the solves of a repair, which are too short for the LPs of the guaranteed rounding."""
    return replace(solve_options(options), first=False, certificate=False, without=("guaranteed_rounding",))


class Oracle:
    def __init__(
        self, system: System, options: ExplainOptions, hint: Floats | None = None, cost: Floats | None = None
    ) -> None:
        """Points are sought near `hint`, and by `cost`, or else by the room in the system's budget."""
        self.system = system
        self.hint = system.inside(np.zeros(len(system.columns)) if hint is None else hint)
        self._tries: Counter[str] = Counter()
        self._successes: Counter[str] = Counter()
        self._turns: Counter[str] = Counter()
        self.anchor: Floats | None = None  # a point that misses one row, and that by little
        self._options = options
        self._wants_proof = options.certified or not system.suits_floats
        self._cost = system.budget[1] if cost is None and system.budget and not system.is_linear_program else cost
        self._guide: Floats | None = None  # the relaxation's point in the current test

    @cached_property
    def relaxation(self) -> SubsetRelaxation:
        return SubsetRelaxation(self.system, self._cost)

    def test(self, kept: Mask, effort: int, deadline: Deadline) -> Answer:
        if not kept.any() and (witness := self._witness(self.hint, kept)) is not None:
            return witness
        self._guide = None
        cheap, sure = self._ways(effort)
        for way in (*cheap, *sure):
            if deadline.expired():
                break
            if way in sure or way == self._relax or self._is_due(way.__name__):
                self._tries[way.__name__] += 1
                if (answer := way(kept, effort, deadline)) is not None:
                    self._successes[way.__name__] += 1
                    self.hint = answer.point if isinstance(answer, Witness) else self.hint
                    return answer
        return None

    def _ways(self, effort: int) -> tuple[list[_Way], list[_Way]]:
        """Those that may be rested, and those that never are."""
        if self.system.model.logic or self.system.is_linear_program:
            return [self._relax], [self._solve] * (effort > 0)
        cheap: list[_Way] = [self._near_anchor] * (self.anchor is not None)
        cheap += [self._walk, self._complete_hint, self._relax, self._dive]
        if effort == 0:
            return cheap, []
        cheap += [self._rins] * (self.anchor is not None)
        sure: list[_Way] = [self._prove]
        if not self._wants_proof:
            cheap, sure = [*cheap, self._prove], [self._branch_and_cut]
        return cheap, sure + [self._solve] * (effort > 1)

    def _is_due(self, way: str) -> bool:
        """One that has answered once in k tries gets about one turn in k / 3."""
        self._turns[way] += 1
        return self._turns[way] % (1 + self._tries[way] // (3 * (1 + self._successes[way]))) == 0

    def _witness(self, point: Floats | None, kept: Mask) -> Witness | None:
        if point is None:
            return None
        point = self.system.inside(point)
        violated = self.system.violated(point)
        return None if violated is None or (violated & kept).any() else Witness(point, violated)

    def _work(self, per_nonzero: int, effort: int) -> int:
        return (
            _LEAST_WORK + min(per_nonzero * self.system.nonzeros, 20 * _LEAST_WORK + 10 * self.system.nonzeros)
        ) * _GROWTH**effort

    def _relax(self, kept: Mask, effort: int, deadline: Deadline) -> Answer:
        answer = self.relaxation.test(kept, deadline)
        if isinstance(answer, Refutation):
            is_trusted = not self._wants_proof or is_certified(answer, deadline)
            return answer if is_trusted else None
        self._guide = answer
        return self._witness(answer, kept)

    def _near_anchor(self, kept: Mask, effort: int, deadline: Deadline) -> Answer:
        assert self.anchor is not None
        return self._completed(self.anchor, kept, deadline) or self._walk_from(self.anchor, kept)

    def _rins(self, kept: Mask, effort: int, deadline: Deadline) -> Answer:
        """A small MIP on the integers in which the anchor and the relaxation differ."""
        if self.anchor is None or self._guide is None:
            return None
        problem = self._with_cost(without_rows(self.system.problem, kept))
        agree = problem.is_integer & (np.abs(self.anchor - self._guide) < 1e-6)
        settings = {**_MIP, "mip_max_nodes": _FIRST_NODES, "mip_allow_restart": False}
        solver = Solver(problem.tightened(self.anchor, self.anchor, agree), settings, integers=True)
        return self._witness(solver.solve(within(deadline, self._seconds(effort) / 4)).point, kept)

    def _with_cost(self, problem: Problem) -> Problem:
        return problem if self._cost is None else replace(problem, cost=self._cost)

    def _seconds(self, effort: int) -> float:
        return _FIRST_SECONDS * _GROWTH ** (effort - 1) * (1 + self.system.nonzeros / _DOUBLING_NONZEROS)

    def _walk(self, kept: Mask, effort: int, deadline: Deadline) -> Answer:
        return self._walk_from(self.hint, kept)

    def _walk_from(self, start: Floats, kept: Mask) -> Witness | None:
        problem = without_rows(self.system.problem, kept)
        if np.any(problem.lower > problem.upper):
            return None
        walker = Walker(problem, 1e-6)
        walker.reseed(self._options.seed + self._turns["_walk"])
        walker.set_style(Style.CHAIN if self._turns["_walk"] % 2 else Style.JUMP)
        walker.place(np.clip(start, problem.lower, problem.upper))
        walker.walk(self._work(_WALK_WORK_PER_NONZERO, 0))
        return self._witness(walker.best_point(), kept) if walker.best_objective < np.inf else None

    def _complete_hint(self, kept: Mask, effort: int, deadline: Deadline) -> Answer:
        return None if self.system.model.is_integer.all() else self._completed(self.hint, kept, deadline)

    @cached_property
    def _completion(self) -> SubsetRelaxation:
        return SubsetRelaxation(self.system, self._cost)

    def _completed(self, point: Floats, kept: Mask, deadline: Deadline) -> Witness | None:
        """The same integers, with the continuous values of an LP."""
        point = self.system.inside(point)
        if not self.system.model.is_integer.all():
            return self._witness(self._completion.point_within(kept, point, point, deadline), kept)
        return self._witness(point, kept)

    def _dive(self, kept: Mask, effort: int, deadline: Deadline) -> Answer:
        """Fix, propagate and learn. It may run out of cases, but nothing checks what it learns."""
        problem = without_rows(self.system.widened, kept)
        diver = Diver(problem)
        diver.plan(None, self.hint if self._guide is None else self._guide, Memory.LATEST)
        may_refute = self._is_exact and not self._wants_proof
        work = self._work(_DIVE_WORK_PER_NONZERO, effort if may_refute else 0)
        while not diver.is_empty and diver.work < work and not deadline.expired():
            if diver.dive(min(20 * _LEAST_WORK, work - diver.work)):
                lower, upper = diver.box()
                return self._completed(np.clip(self.hint, lower, upper), kept, deadline)
        if diver.is_empty and implied_box(problem, deadline, integers=True).is_empty:
            return Refutation(self.system.select(kept), "propagation")
        return Refutation(self.system.select(kept), "unchecked_search") if diver.is_empty and may_refute else None

    @cached_property
    def _is_exact(self) -> bool:
        problem, values = self.system.widened, self.system.model.matrix.by_column.values
        sizes = np.maximum(np.abs(problem.lower), np.abs(problem.upper))
        return bool(
            problem.is_integer.all()
            and not self.system.model.decimals.entries
            and np.array_equal(values, np.rint(values))
            and np.all(sizes < _EXACT_SIZE)
            and np.all(self.system.magnitudes.times(sizes) < _EXACT_SIZE)
        )

    def _branch_and_cut(self, kept: Mask, effort: int, deadline: Deadline) -> Answer:
        factor = _GROWTH ** (effort - 1)
        settings = {**_MIP, "mip_max_nodes": min(_FIRST_NODES * factor, 2**31 - 1), "random_seed": effort}
        problem = self._with_cost(without_rows(self.system.widened, kept))
        solver = Solver(problem, settings, integers=True)
        outcome = solver.solve(within(deadline, self._seconds(effort)))
        if outcome.status == "infeasible" and not solver.is_altered:
            return Refutation(self.system.select(kept), "highs")
        if outcome.point is None:
            return None
        return self._witness(outcome.point, kept) or self._completed(outcome.point, kept, deadline)

    def _prove(self, kept: Mask, effort: int, deadline: Deadline) -> Answer:
        """Our own tree. Unlike HiGHS it says which rows it has used, so one proof can drop many."""
        part, options = self._part(kept), replace(self._options, certified=True)
        seconds = self._seconds(effort) * (1.0 if self._wants_proof else 0.5)
        return self._lifted(proved(part, options, within(deadline, seconds)), part, kept)

    def _solve(self, kept: Mask, effort: int, deadline: Deadline) -> Answer:
        part = self._part(kept)
        return self._lifted(decided(part, self._options, within(deadline, self._seconds(effort))), part, kept)

    def _part(self, kept: Mask) -> System:
        part = self.system.select(kept)
        return part if self._cost is None else part.with_cost(self._cost[self.system.places_of(part)])

    def _lifted(self, answer: Floats | Refutation | None, part: System, kept: Mask) -> Answer:
        if answer is None or isinstance(answer, Refutation):
            return answer
        point = self.hint.copy()
        point[self.system.places_of(part)] = answer
        return self._witness(point, kept)


def is_certified(refutation: Refutation, deadline: Deadline) -> bool:
    from milpround_cli.proof.farkas import refutes

    system = refutation.system
    if refutation.multipliers is None:
        return not refutation.is_mere_word
    if refutation not in _checked_sums and refutes(
        system.model, refutation.multipliers, float(system.tolerance), deadline
    ):
        _checked_sums.add(refutation)
    return refutation in _checked_sums


def decided(system: System, options: ExplainOptions, deadline: Deadline) -> Floats | Refutation | None:
    """The answer of `solve --first`."""
    from milpround_cli.solve.stages import solve

    return _answer(system, solve(system.model, solve_options(options), deadline))


def proved(system: System, options: ExplainOptions, deadline: Deadline) -> Floats | Refutation | None:
    """The same from the provers alone, for where a point is not to be expected."""
    from milpround_cli.solve.stages import prove

    return _answer(system, prove(system.model, solve_options(options), deadline))


def _answer(system: System, result: SolveResult) -> Floats | Refutation | None:
    if result.status != "infeasible" or result.proof is None:
        return result.point
    if result.proof_rows and not system.model.logic:
        names = set(result.proof_rows)
        system = system.select(np.array([name in names for name in system.model.row_names]))
    proof = result.proof if result.certified else "highs"
    return Refutation(system.with_cost(np.zeros(len(system.columns))), proof, certificate=result.certificate)
