"""`solve` for a model with logical constraints.

Where bounds prove a big M for every constraint, this is one solve of a linear model. Otherwise a guessed M serves to
find a point, and never to prove anything. That point's objective often gives the missing bounds. What is still open
after that is enforced by branching, with a linear relaxation at each node.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.core.logic import summary
from milpround_cli.core.model import Model
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.results import Progress, Proof, SolveResult, Watcher
from milpround_cli.core.sparse import Floats
from milpround_cli.solve.logic_bounds import proven_box
from milpround_cli.solve.logic_completion import completed
from milpround_cli.solve.logic_record import Record
from milpround_cli.solve.long_logic import is_mostly_long, solve_in_outline
from milpround_cli.transform.disjunctions import Disjunctions
from milpround_cli.transform.logic import LARGEST_M, Linearization, SwitchedRows

SolveLinear = Callable[[Model, SolveOptions, Deadline, Watcher | None, Floats | None], SolveResult]

# A guess is this many times the largest side or value: room for most points, and still a usable relaxation.
_GUESS_FACTOR = 10.0
# HiGHS refuses coefficients from 1e15.
_LARGEST_GUESS = 1e13
# Shares of the time that is left. Where a guessed model uses up its share, branching would not finish either.
_GUESS_SHARE = 0.8
_ROOT_SHARE = 0.5
_RELAXATION_SHARE = 0.1
_LEAF_SHARE = 0.5
_COMPLETION_SHARE = 0.2
_NODES_WITHOUT_A_LIMIT = 2000


def solve_with_logic(
    model: Model,
    options: SolveOptions,
    deadline: Deadline,
    watcher: Watcher | None,
    start: Floats | None,
    solve_linear: SolveLinear,
    may_outline: bool = True,
) -> SolveResult:
    record = Record(model, options, deadline, watcher)
    if start is not None and record.consider(np.nan_to_num(start), "start") and not np.isnan(start).any():
        start = None
    tree = _Tree(record, start, solve_linear)
    try:
        if may_outline and options.method == "auto" and is_mostly_long(model):
            result = solve_in_outline(record, start, partial(_solve_outline, solve_linear), tree.search)
        else:
            result = tree.search() if options.method == "auto" else tree.round_once()
    except OutOfTimeError:
        result = tree.result()
    return _with_certificate(result, record, solve_linear) if options.certificate else result


def _solve_outline(
    solve_linear: SolveLinear,
    model: Model,
    options: SolveOptions,
    deadline: Deadline,
    watcher: Watcher | None,
    start: Floats | None,
) -> SolveResult:
    solve = partial(solve_with_logic, solve_linear=solve_linear, may_outline=False) if model.logic else solve_linear
    return solve(model, options, deadline, watcher, start)


@dataclass(order=True)
class _Node:
    """The points with some binaries fixed. The best bound comes first, and among equals the newest node."""

    highs_bound: float  # never under `bound`
    age: int
    bound: float = field(compare=False)
    fixed: dict[int, int] = field(compare=False)


class _Tree:
    def __init__(self, record: Record, start: Floats | None, solve_linear: SolveLinear) -> None:
        self._record, self._start, self._solve_linear = record, start, solve_linear
        self._deadline = record.deadline
        self._options = replace(
            record.options, certificate=False, certified=record.options.certified or record.options.certificate
        )
        self._ages = itertools.count(-1, -1)
        self._waiting = [_Node(-inf, 0, -inf, {})]
        self._unfinished: list[_Node] = []  # leaves that ran out of their share of the time
        self._stuck: list[_Node] = []  # leaves whose solve ended with no answer, though it had time
        self._closed = _Node(inf, 0, inf, {})  # the weakest bounds of the nodes that need no more work
        self._proofs: list[Proof] = []  # one for each of those nodes
        self._proof_rows: dict[str, None] = {}
        self._ray: Proof | None = None  # what has shown that the model is unbounded
        self._largest_guess = 0.0

    def search(self) -> SolveResult:
        record = self._record
        if record.stop_reason():
            return self.result()
        self._rows = SwitchedRows(Disjunctions(record.model, self._deadline), self._options.tolerance)
        self._try_guesses(self._guesses())
        for count in itertools.count():
            if not self._waiting:
                self._waiting, self._unfinished = self._unfinished, []
            is_out_of_work = count >= _NODES_WITHOUT_A_LIMIT and not self._deadline.is_limited
            if not self._waiting or self._ray or is_out_of_work or record.stop_reason():
                break
            # Depth first until there is a point, and then the best bound first.
            node = min(self._waiting, key=lambda one: one.age) if record.point is None else min(self._waiting)
            children = self._visit(node)
            self._waiting.remove(node)
            self._waiting += children
        return self.result()

    def round_once(self) -> SolveResult:
        """The paper's method has no branching, so it gets one linear model."""
        record = self._record
        self._rows = SwitchedRows(Disjunctions(record.model, self._deadline), self._options.tolerance)
        box = proven_box(self._rows, {}, inf, self._deadline)
        if box is None:
            self._close(self._waiting.pop(), inf, inf, "propagation")
            return self.result()
        linear = Linearization(self._rows, *box, self._deadline, self._guesses()[0])
        root = None if len(linear.open) else self._waiting[0]
        run, is_kept = self._run(linear, self._options, self._deadline, root)
        if root is not None and self._settle(root, run):
            self._waiting.clear()
        result = self.result()
        warning = f"the method ran on a linear form of the model, with big Ms for its {summary(record.model.logic)}"
        if root is None:
            warning += f"; {len(linear.open)} of those Ms are guesses, so no bound is given"
        is_refused = run.status == "not_granular" and result.point is None
        return replace(
            result,
            status="not_granular" if is_refused else result.status,
            stopped_by=run.stopped_by if run.stopped_by != "proof" or result.proof else "work_limit",
            guaranteed=run.guaranteed and is_kept,
            blocking_rows=tuple(dict.fromkeys(run.blocking_rows)) if is_refused else (),
            certified=result.certified or (is_refused and run.certified and root is not None),
            warnings=(*result.warnings, warning),
        )

    def result(self) -> SolveResult:
        record = self._record
        bound, highs_bound = self._bounds(None)
        result = record.result(bound, highs_bound)
        if self._ray:
            unbounded = replace(result, dual_bound=None, highs_bound=None, gap=None, certified=self._ray != "highs")
            return replace(unbounded, status="unbounded", stopped_by="proof", proof=self._ray)
        left = [*self._waiting, *self._unfinished, *self._stuck]
        if not all(record.is_within_gap(node.highs_bound) for node in left):
            return result
        proofs = self._proofs + [self._proof_of(node) for node in left]
        proof: Proof = "highs" if "highs" in proofs else proofs[0] if len(proofs) == 1 else "branch_and_bound"
        result = replace(result, certified=proof != "highs", nearest=None)
        if result.point is None:
            rows = tuple(self._proof_rows) if len(proofs) == 1 else ()
            return replace(result, status="infeasible", stopped_by="proof", proof=proof, proof_rows=rows)
        proof = proof if proof in ("highs", "branch_and_bound") else "dual_bound"
        return replace(result, status="optimal", stopped_by="gap" if proof == "dual_bound" else "proof", proof=proof)

    def _try_guesses(self, guesses: list[float]) -> None:
        """First for any point, and then for a good one, as long as the objective has not given the missing bounds."""
        for guess in guesses:
            if self._record.point is None:
                self._try_guess(guess, is_first=True)
        if self._record.point is not None:
            roomy = _guess_for(self._record.point)
            self._try_guess(max(roomy, guesses[0]), is_first=False)

    def _try_guess(self, guess: float, is_first: bool) -> None:
        record = self._record
        if record.stop_reason() or self._ray:
            return
        self._largest_guess = max(self._largest_guess, guess)
        box = proven_box(self._rows, {}, record.objective, self._deadline)
        if box is not None and self._rows.are_open(*box).any():
            linear = Linearization(self._rows, *box, self._deadline, guess)
            self._run(linear, replace(self._options, first=is_first), self._deadline.share(_GUESS_SHARE), None)

    def _guesses(self) -> list[float]:
        """Rising. A large bound often stands for none at all, so it counts last."""
        problem = self._rows.stacked
        sides = np.abs(np.concatenate([problem.row_lower, problem.row_upper, problem.lower, problem.upper]))
        # Rows on the difference of two columns can form a chain, as the stops of a tour do.
        steps = [row for row in self._rows.disjunctions.switched if len(row.terms) == 2 and row.upper < 0]
        chain = len({column for row in steps for column, _ in row.terms}) * max(
            (-row.upper for row in steps), default=0
        )
        modest = min(max(_guess_for(sides[sides < LARGEST_M]), float(chain)), LARGEST_M)
        return sorted({modest, LARGEST_M, max(_guess_for(sides[sides < _LARGEST_GUESS]), LARGEST_M)})

    def _visit(self, node: _Node) -> list[_Node]:
        """Close a node, set it aside, or give its children."""
        record = self._record
        if record.is_within_gap(node.highs_bound):
            return self._close(node, node.bound, node.highs_bound, self._proof_of(node))
        box = proven_box(self._rows, node.fixed, record.objective, self._deadline)
        if box is None:
            return self._close(node, record.objective, record.objective, "propagation")
        linear = Linearization(self._rows, *box, self._deadline)
        if len(linear.open):
            share = self._deadline.share(_RELAXATION_SHARE if node.fixed else _ROOT_SHARE)
        else:
            share = self._deadline.share(_LEAF_SHARE) if len(self._waiting) > 1 else self._deadline
        # A point of a relaxation may be no point of the model, so it must not end the run.
        options = replace(self._options, first=False, target=None) if len(linear.open) else self._options
        run, _ = self._run(linear, options, share, node)
        if run.stopped_by in ("first", "target") and not record.stop_reason():
            run, _ = self._run(linear, replace(options, first=False, target=None), share, node)
        if self._settle(node, run):
            return []
        if len(linear.open) == 0:
            (self._unfinished if run.stopped_by == "time_limit" else self._stuck).append(node)
            return []
        if record.point is None and run.point is not None and _guess_for(run.point) > 2 * self._largest_guess:
            self._try_guesses([_guess_for(run.point)])
        misses = np.zeros(len(linear.open)) if run.point is None else self._rows.misses(run.point)[linear.open]
        column, sign = self._rows.free_binaries(int(linear.open[misses.argmax()]), *box)[0]
        # The child that switches the row on is the newer, and so goes first.
        values = int(sign > 0), int(sign < 0)
        return [_Node(node.highs_bound, next(self._ages), node.bound, node.fixed | {column: value}) for value in values]

    def _run(
        self, linear: Linearization, options: SolveOptions, deadline: Deadline, node: _Node | None
    ) -> tuple[SolveResult, bool]:
        """The result, and whether its point is one of the model. Bounds count only for a `node`, not for a guess."""
        record = self._record
        others = self._bounds(node)

        def follow(progress: Progress) -> None:
            if node is not None:
                self._raise(node, progress.dual_bound, progress.highs_bound)
            own = (inf, inf) if node is None else (node.bound, node.highs_bound)
            record.follow(progress, self._rows, min(others[0], own[0]), min(others[1], own[1]))

        start = self._start if self._start is not None else record.point
        if start is not None and node is not None and node.fixed:
            start = None
        run = self._solve_linear(
            linear.model, options, deadline, follow, None if start is None else linear.project(start)
        )
        self._start = None
        record.runs.append(replace(run, point=None, history=(), nearest=None))
        is_kept = run.point is not None and self._keep(run.point, run.found_by or "start")
        if not is_kept and (miss := run.nearest.point if run.nearest else run.point) is not None:
            record.note_miss(miss)
        is_restriction = node is None or len(linear.open) == 0
        if run.status == "unbounded" and is_restriction and is_kept:
            self._ray = run.proof
        return run, is_kept

    def _keep(self, point: Floats, stage: str) -> bool:
        """True if the model has this point, or one with the same integers."""
        record = self._record
        is_feasible = record.consider(point, stage, self._rows)
        if record.stop_reason() or self._options.method != "auto":
            return is_feasible
        better = completed(self._rows, point, record.admission.verified, self._deadline.share(_COMPLETION_SHARE))
        return (better is not None and record.consider(better, stage)) or is_feasible

    def _settle(self, node: _Node, run: SolveResult) -> bool:
        """Take a node's bounds from its run. True if that closes it."""
        record = self._record
        if run.status == "infeasible":
            self._proof_rows |= dict.fromkeys(run.proof_rows)
            self._close(node, inf if run.certified else node.bound, inf, run.proof or "highs")
            return True
        self._raise(node, run.dual_bound, run.highs_bound)
        # The run's own point need not be the model's, so the gap is judged anew. HiGHS's word has a slack of its own.
        if record.is_within_gap(node.bound):
            self._close(node, node.bound, node.highs_bound, run.proof if run.certified and run.proof else "dual_bound")
        elif record.is_within_gap(node.highs_bound) or (
            run.proof == "highs" and run.status == "optimal" and record.is_as_good_as(run.objective)
        ):
            self._close(node, node.bound, node.highs_bound, "highs")
        else:
            return False
        return True

    def _raise(self, node: _Node, bound: float | None, highs_bound: float | None) -> None:
        node.bound = max(node.bound, self._record.inward(bound, -inf))
        node.highs_bound = max(node.highs_bound, node.bound, self._record.inward(highs_bound, -inf))

    def _close(self, node: _Node, bound: float, highs_bound: float, proof: Proof) -> list[_Node]:
        self._closed.bound = min(self._closed.bound, bound)
        self._closed.highs_bound = min(self._closed.highs_bound, highs_bound)
        self._proofs.append(proof)
        return []

    def _proof_of(self, node: _Node) -> Proof:
        return "dual_bound" if self._record.is_within_gap(node.bound) else "highs"

    def _bounds(self, without: _Node | None) -> tuple[float, float]:
        nodes = [
            node for node in (self._closed, *self._waiting, *self._unfinished, *self._stuck) if node is not without
        ]
        return min(node.bound for node in nodes), min(node.highs_bound for node in nodes)


def _guess_for(values: Floats) -> float:
    return min(_GUESS_FACTOR * float(np.abs(values).max(initial=1.0)), _LARGEST_GUESS)


def _with_certificate(result: SolveResult, record: Record, solve_linear: SolveLinear) -> SolveResult:
    """A certificate speaks of linear rows, so there is one only if those alone leave no point."""
    if result.status != "infeasible":
        return result
    options = replace(record.options, first=True)
    linear = solve_linear(replace(record.model, logic=()), options, record.deadline, None, None)
    if linear.certificate is not None:
        return replace(result, proof=linear.proof, proof_rows=linear.proof_rows, certificate=linear.certificate)
    warning = "there is no certificate: the proof rests on logical constraints, which a certificate cannot state"
    return replace(result, warnings=(*result.warnings, warning))
