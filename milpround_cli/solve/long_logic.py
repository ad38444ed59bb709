"""`solve` for a model whose size lies in long piecewise-linear functions or SOS.

A binary for every piece would make a huge model. So short outlines take their place: a relaxation gives a bound and a
point, the pieces near that point give a real one, and the outlines grow finer there until the two meet.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.core.logic import Logical, Piecewise, Sos
from milpround_cli.core.model import INFINITE_SIDE, Model, exact
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.results import Proof, SolveResult, Watcher, relative_gap
from milpround_cli.core.sparse import Floats
from milpround_cli.lp.highs import solve_lp
from milpround_cli.proof.box import implied_box
from milpround_cli.proof.tolerance import widened
from milpround_cli.solve.logic_record import Record
from milpround_cli.solve.long_prices import priced
from milpround_cli.solve.wide_lp import solve_wide_lp
from milpround_cli.transform.outlines.curve import Box, CurveOutline
from milpround_cli.transform.outlines.members import SetOutline
from milpround_cli.transform.outlines.sketch import Sketch
from milpround_cli.verify.piecewise import height

Solve = Callable[[Model, SolveOptions, Deadline, Watcher | None, Floats | None], SolveResult]
Outline = CurveOutline | SetOutline

# Points of one function, and members of one set, from which it counts as long. Sets take a solve for each branch.
LONG_CURVE, LONG_SET = 100, 1000
# With fewer in all, one linear model is quicker than a series of them.
LEAST_TOTAL = 500
# Shares of the time that is left.
_RELAXATION_SHARE, _SECOND_TRY_SHARE, _RESTRICTION_SHARE, _PRICING_SHARE = 0.5, 0.9, 0.4, 0.2
_TIGHTENING_ROUNDS, _PRICING_ROUNDS = 3, 4
# A relaxation that will be refined anyway is solved to this share of the gap that is left, or to the widest gap.
_GAP_SHARE, _WIDEST_GAP = 0.1, 0.01
_NODES_WITHOUT_A_LIMIT = 2000


def is_mostly_long(model: Model) -> bool:
    """Where the rest of a model is larger, solving it again and again would cost more than the binaries do."""
    return sum(map(_long_length, model.logic)) >= max(LEAST_TOTAL, int(model.is_integer.sum()) // 2)


def solve_in_outline(
    record: Record, start: Floats | None, solve: Solve, solve_whole: Callable[[], SolveResult]
) -> SolveResult:
    """`solve_whole` adds to the same record, and takes over if the outlines get no further."""
    search = _Search(record, start, solve)
    try:
        if not search.run() and (whole := solve_whole()).proof is not None:
            return whole
    except OutOfTimeError:
        pass
    return search.result()


def _long_length(constraint: Logical) -> int:
    if isinstance(constraint, Piecewise) and len(constraint.points) >= LONG_CURVE:
        return len(constraint.points)
    return len(constraint.columns) if isinstance(constraint, Sos) and len(constraint.columns) >= LONG_SET else 0


def _restored(run: SolveResult, sketch: Sketch) -> SolveResult:
    """With the model's own columns in its point. The nearest miss guides as well as a point does."""
    point = run.nearest.point if run.point is None and run.nearest else run.point
    return run if point is None else replace(run, point=sketch.restore(point))


@dataclass(eq=False)
class _Node:
    """The points within some outlines. Its bounds hold for them all."""

    curves: list[CurveOutline]
    sets: list[SetOutline]
    bound: float = -inf
    highs_bound: float = -inf  # never under `bound`
    proof: Proof | None = None  # set once it needs no more work
    tries: int = 0  # solves of these same outlines that led to no finer ones
    needs_tolerance: bool = False  # it has no point in which the sets' members keep their bounds exactly

    @property
    def outlines(self) -> list[Outline]:
        return [*self.curves, *self.sets]

    def raise_bounds(self, bound: float, highs_bound: float, cutoff: float) -> None:
        """Points beyond the cutoff were left out, so nothing more is known of those."""
        self.bound = max(self.bound, min(bound, cutoff))
        self.highs_bound = max(self.highs_bound, self.bound, min(highs_bound, cutoff))


class _Search:
    def __init__(self, record: Record, start: Floats | None, solve: Solve) -> None:
        model, options = record.model, record.options
        self._record, self._start, self._solve, self._deadline = record, start, solve, record.deadline
        self._rest = replace(model, logic=tuple(one for one in model.logic if not _long_length(one)))
        self._problem = widened(self._rest, options.tolerance)
        # The gap has to hold what the relaxation and the restriction each leave open.
        self._options = replace(
            options,
            gap=options.gap / 4,
            absolute_gap=options.absolute_gap / 4,
            certificate=False,
            certified=options.certified or options.certificate,
        )
        long = [one for one in model.logic if _long_length(one)]
        curves = [CurveOutline(one) for one in long if isinstance(one, Piecewise)]
        self._nodes = [_Node(curves, [SetOutline(one) for one in long if isinstance(one, Sos)])]
        self._is_member = np.zeros(model.matrix.column_count, np.bool_)
        self._is_member[[column for one in long if isinstance(one, Sos) for column in one.columns]] = True
        self._ray: SolveResult | None = None  # of a restriction that is unbounded

    def run(self) -> bool:
        """False if it is stuck."""
        record, visits = self._record, 0
        while not self._ray and not record.stop_reason() and (waiting := self._waiting()):
            if visits == _NODES_WITHOUT_A_LIMIT and not self._deadline.is_limited:
                break
            # Depth first until there is a point, and then the best bound first.
            node = min(
                reversed(waiting), key=lambda one: one.needs_tolerance if record.point is None else one.highs_bound
            )
            is_hasty = record.point is None and not node.tries and (visits == 0 or record.options.first)
            if not self._visit(node, is_hasty) and not self._ray:
                return False
            visits += 1
        return True

    def result(self) -> SolveResult:
        nodes, is_open = self._nodes, bool(self._waiting())
        result = self._record.result(min(node.bound for node in nodes), min(node.highs_bound for node in nodes))
        if self._ray is not None:
            result = replace(result, dual_bound=None, highs_bound=None, gap=None, certified=self._ray.certified)
            return replace(result, status="unbounded", stopped_by="proof", proof=self._ray.proof)
        if is_open:
            return result
        proofs = {node.proof for node in nodes}
        proof = "highs" if "highs" in proofs else nodes[0].proof if len(nodes) == 1 else "branch_and_bound"
        result = replace(result, certified=proof != "highs", nearest=None, stopped_by="proof", proof=proof)
        if result.point is None:
            return replace(result, status="infeasible")
        if proof in ("highs", "branch_and_bound"):
            return replace(result, status="optimal")
        return replace(result, status="optimal", stopped_by="gap", proof="dual_bound")

    def _waiting(self) -> list[_Node]:
        return [node for node in self._nodes if not self._is_closed(node)]

    def _is_closed(self, node: _Node) -> bool:
        if node.proof is None and self._record.is_within_gap(node.highs_bound):
            node.proof = "dual_bound" if self._record.is_within_gap(node.bound) else "highs"
        return node.proof is not None

    def _visit(self, node: _Node, is_hasty: bool) -> bool:
        """Close a node, or put finer ones in its place. False if neither can be done. Haste seeks just any point."""
        record, cutoff = self._record, self._record.objective
        box = self._box(node)
        if box is not None and node.curves and not is_hasty:
            self._price(node, box)
            if self._is_closed(node):
                return True
            box = self._box(node)
        if box is None:
            node.raise_bounds(inf, inf, cutoff)
            node.proof = "propagation"
            return True
        gap = self._gap_for(node)
        relaxed = self._relax(node, box, replace(self._options, gap=gap, first=is_hasty, target=None))
        if relaxed.status == "infeasible":
            self._close_as_infeasible(node, relaxed, cutoff)
            return True
        node.raise_bounds(record.inward(relaxed.dual_bound, -inf), record.inward(relaxed.highs_bound, -inf), cutoff)
        node.tries += 1
        if relaxed.point is not None and not self._is_closed(node):
            self._restrict(node, box, relaxed.point, is_hasty)
            if is_hasty and record.point is not None:
                # Just any point of a relaxation does not show where the outlines should be finer.
                node.tries = 0
                return True
            if self._is_closed(node) or self._refine(node, relaxed.point):
                return True
        if relaxed.stopped_by in ("first", "time_limit", "interrupt") or gap > self._options.gap:
            return True
        # HiGHS's word has a slack of its own, so its bound may stay a hair outside the gap.
        if (relaxed.status, relaxed.proof) == ("optimal", "highs") and record.is_as_good_as(relaxed.objective):
            node.proof = "highs"
        return self._is_closed(node)

    def _close_as_infeasible(self, node: _Node, relaxed: SolveResult, cutoff: float) -> None:
        """A bound may leave out what the sets' members gain inside the tolerance, but `infeasible` may not."""
        if node.sets and self._record.point is None and not node.needs_tolerance:
            node.needs_tolerance = True
        else:
            node.raise_bounds(inf if relaxed.certified else -inf, inf, cutoff)
            node.proof = relaxed.proof if relaxed.certified else "highs"

    def _gap_for(self, node: _Node) -> float:
        record, least = self._record, self._options.gap
        if node.tries or not node.curves or record.point is None or node.highs_bound == -inf:
            return least
        return max(least, min(_GAP_SHARE * relative_gap(record.objective, node.highs_bound), _WIDEST_GAP))

    def _box(self, node: _Node) -> Box | None:
        """For the node's points that are as good as the best so far. None if there are none."""
        problem = self._problem
        box = Box(problem.lower.copy(), problem.upper.copy(), problem.is_integer, self._options.tolerance)
        for _ in range(_TIGHTENING_ROUNDS):
            within = replace(problem, lower=box.lower, upper=box.upper)
            implied = implied_box(within, self._deadline, integers=True, cutoff=self._record.objective)
            box = box._replace(lower=implied.lower, upper=implied.upper)
            if implied.is_empty or not all(outline.tighten(box) for outline in self._in_time(node)):
                return None
        # Outlines that share a column narrow each other's box.
        return box if all(outline.meets(box) for outline in self._in_time(node)) else None

    def _in_time(self, node: _Node) -> Iterator[Outline]:
        for outline in node.outlines:
            self._deadline.require_time()
            yield outline

    def _price(self, node: _Node, box: Box) -> None:
        """The outlines' LP suggests prices, and the pieces that are cheapest at those make its next outlines finer."""
        cutoff, share = self._record.objective, self._deadline.share(_PRICING_SHARE)
        for _ in range(_PRICING_ROUNDS):
            problem = self._relaxation(node, box).model().problem
            outcome = solve_lp(problem, share)
            if outcome.status != "optimal" or outcome.point is None or outcome.multipliers is None:
                return
            multipliers = outcome.multipliers[: self._problem.row_count]
            bound, node.curves = priced(self._problem, multipliers, node.curves, box, cutoff)
            node.raise_bounds(bound, bound, cutoff)
            if not -inf < bound < cutoff or relative_gap(problem.objective(outcome.point), bound) <= self._options.gap:
                return

    def _relaxation(self, node: _Node, box: Box) -> Sketch:
        sketch = Sketch(self._rest)
        for outline in self._in_time(node):
            outline.relax(sketch, box, self._deadline)
        return sketch

    def _relax(self, node: _Node, box: Box, options: SolveOptions) -> SolveResult:
        start, self._start = self._start, None
        share = self._deadline.share(_SECOND_TRY_SHARE if options.first or node.tries else _RELAXATION_SHARE)
        sketch = self._relaxation(node, box)
        is_plain = node.sets and not node.curves and start is None and not options.first and not node.needs_tolerance
        if is_plain and (quick := solve_wide_lp(sketch.model(), sketch.kept(self._is_member), options, share)):
            return _restored(quick, sketch)
        return self._run(sketch, node, options, share, start)

    def _restrict(self, node: _Node, box: Box, point: Floats, is_hasty: bool) -> None:
        """Seek a point of the model near one of the relaxation, with its integers as a start."""
        record, sketch = self._record, Sketch(self._rest)
        for outline in self._in_time(node):
            outline.restrict(sketch, box, point, self._deadline)
        start = np.where(box.is_integer, point, np.nan) if box.is_integer.any() else None
        run = self._run(
            sketch, node, replace(self._options, first=is_hasty), self._deadline.share(_RESTRICTION_SHARE), start
        )
        if (
            run.point is not None
            and self._keep(node, run.point, run.found_by or "relaxation")
            and run.status == "unbounded"
        ):
            self._ray = run
        record.note_miss(point)

    def _keep(self, node: _Node, point: Floats, stage: str) -> bool:
        """A steep piece magnifies the error in x, so a point that fails gets each y anew.

        With no tolerance that y may be no decimal, and then the listed points on either side are tried.
        """
        if self._record.consider(point, stage):
            return True
        mended, below, above = (np.array(point) for _ in range(3))
        for outline in node.curves:
            curve, piece = outline.curve, outline.piece_at(point)
            if (y := height(curve, exact(point, {}, curve.operand))) is not None and abs(y) < INFINITE_SIDE:
                mended[curve.result] = float(y)
            for moved, end in ((below, piece), (above, piece + 1)):
                moved[[curve.operand, curve.result]] = curve.line.x[end], curve.line.y[end]
        if self._record.consider(mended, stage):
            return True
        self._record.consider(below, stage)
        self._record.consider(above, stage)
        return False

    def _run(
        self, sketch: Sketch, node: _Node, options: SolveOptions, deadline: Deadline, start: Floats | None
    ) -> SolveResult:
        model = sketch.model(keeps_zeros=node.needs_tolerance and self._record.point is None)
        run = self._solve(model, options, deadline, None, None if start is None else sketch.project(start))
        self._record.runs.append(replace(run, point=None, history=(), nearest=None))
        return _restored(run, sketch)

    def _refine(self, node: _Node, point: Floats) -> bool:
        """Every function gets finer where it is not exact, and the longest set that the point breaks is branched on."""
        curves = [outline.refined(point) for outline in node.curves]
        choices = [node.sets]
        for place in sorted(range(len(node.sets)), key=lambda place: -len(node.sets[place])):
            if parts := node.sets[place].refined(point):
                choices = [[*node.sets[:place], part, *node.sets[place + 1 :]] for part in parts]
                break
        if curves == node.curves and len(choices) == 1:
            return False
        self._nodes.remove(node)
        self._nodes += [replace(node, curves=curves, sets=sets, tries=0) for sets in choices]
        return True
