"""The tree, from propagation at its root to its last leaf. It runs in short steps, so that it can share the time."""

import heapq
import itertools
import math
from collections.abc import Generator, Iterator
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.results import Proof
from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.formats.certificate import MAX_BYTES
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.lp.highs import Outcome
from milpround_cli.proof.divisibility import find_indivisible, find_narrow_row
from milpround_cli.proof.exact import OPERATION_WORK, Effort
from milpround_cli.proof.farkas import LeastCost, SafeRows, Sum
from milpround_cli.proof.lagrangian import EPSILON
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.proof.tree.branching import Branching
from milpround_cli.proof.tree.completion import LeafCompletion
from milpround_cli.proof.tree.cuts import separate, stacked
from milpround_cli.proof.tree.node_lp import NodeLp
from milpround_cli.proof.tree.record import Node, Record

STAGE = "proof"

_SLICE_WORK = 1_000_000
# Rows can trade bounds for ever, so propagation ends after this many passes over the matrix.
_PASSES = 30
_DIVISIBILITY_OPERATIONS = 30_000
# Cutting ends when this many rounds in a row have each added less than this share to what the cuts have gained.
_MOST_ROUNDS, _IDLE_ROUNDS, _LEAST_ROUND_GAIN = 60, 3, 0.005
# After this many nodes near each other, whose LPs are quick, the one with the least bound is next.
_PLUNGE_NODES = 30
# The tree ends undecided before it holds more than about half a gigabyte.
_MOST_CHANGES, _MOST_OPEN_NODES, _MOST_DEPTH = 12_000_000, 500_000, 20_000
# Beyond this, floats cannot branch between two whole numbers.
_LARGEST_WHOLE = 1e15
_NODE_WORK = 30_000

Steps = Generator[None, None, bool]  # it answers whether the node is settled


class Tree:
    def __init__(self, tolerant: Tolerant, incumbent: Incumbent, deadline: Deadline, keeps_text: bool) -> None:
        self.phase = "propagation"
        self.nodes = 0
        self.most_cut_rounds = _MOST_ROUNDS
        self.infeasibility: Proof | None = None
        self.has_improving_ray = False
        self.looks_unbounded = False
        self.root_point: Floats | None = None
        self._tolerant, self._incumbent = tolerant, incumbent
        self._rows = SafeRows(tolerant, deadline)
        self._domain = self._rows.domain
        self._is_integer = tolerant.model.is_integer
        self._constant = tolerant.objective[1]
        self._record = Record(self._rows, keeps_text)
        self._completion = LeafCompletion(self._rows, incumbent.admission.verified, partial(self._offer, as_it_is=True))
        self.branching = Branching(len(self._is_integer))
        self._root = self._here = Node()
        self._near: list[Node] = []
        self._far: list[tuple[float, int, int, Node]] = []
        self._numbers = itertools.count()
        self._settled_bound = math.inf  # the least bound of any leaf that may have a point
        self._is_at_work = True
        self._seen_objective = math.inf
        self._own_work = 0.0

    @cached_property
    def _lp(self) -> NodeLp:
        return NodeLp(self._rows)

    @property
    def work(self) -> float:
        lp_work = self._lp.work if self.phase != "propagation" else 0.0
        return self._own_work + self._rows.work + self._completion.work + lp_work

    def bound(self) -> float:
        """No point is better than this."""
        nodes = itertools.chain(self._near, (entry[-1] for entry in self._far), [self._here] * self._is_at_work)
        return min(self._settled_bound, self._incumbent.objective, *(node.bound for node in nodes))

    @property
    def open_nodes(self) -> int:
        return len(self._near) + len(self._far)

    def evidence(self) -> tuple[tuple[str, ...], str | None]:
        """After `infeasibility`: the rows that its proof used, and the certificate if it was kept."""
        self._go_to(self._root)
        return self._record.finish(self._root)

    def steps(self) -> Iterator[None]:
        proof: Proof = "propagation"
        if crossed := self._close_if_crossed():
            proof = crossed
        elif not (yield from self._propagate(self._root)):
            self.phase = "relaxation"
            yield
            yield from self._solve(self._root)
            yield from self._explore()
            names: dict[str, Proof] = {"relaxation": "farkas_certificate", "divisibility": "divisibility"}
            proof = names.get(self.phase, "branch_and_bound")
        self._is_at_work = False
        if self._incumbent.point is None and self.bound() == math.inf:
            self.infeasibility = proof

    def _close_if_crossed(self) -> Proof | None:
        rows, domain = self._rows, self._domain
        if len(columns := np.flatnonzero(domain.lower > domain.upper)):
            self._record.close_by_crossed_bounds(self._root, int(columns[0]))
            return "propagation"
        for row in np.flatnonzero(rows.lower > rows.upper)[:1].tolist():
            self._record.close(self._root, Sum(np.array([row, row], np.int32), [1, -1]))
            return "divisibility" if self._tolerant.is_integer_row[row] else "propagation"
        return None

    def _explore(self) -> Iterator[None]:
        while self.open_nodes and not self._is_full() and not (self.looks_unbounded and self._has_point):
            self.phase = "tree"
            if not self._near or self.nodes % _PLUNGE_NODES == 0:
                for node in self._near:
                    heapq.heappush(self._far, (node.estimate, node.depth, next(self._numbers), node))
                self._near = [heapq.heappop(self._far)[-1]]
            node = self._near.pop()
            if self._incumbent.is_closed_by(node.bound) or node.depth > _MOST_DEPTH:
                self._settle(node)
                continue
            assert node.parent is not None
            self._go_to(node.parent)
            self._here, node.start, self._is_at_work = node, self._domain.size, True
            self._domain.decide(node.column, node.is_upper, node.value)
            if (yield from self._propagate(node)):
                self.branching.learn(node.column, node.is_upper, node.distance, math.inf)
                is_leaf = True
            else:
                is_leaf = yield from self._solve(node)
            if is_leaf and not (self._record.keeps_text and not self._has_point):
                self._domain.forget(node.start)
                self._here = node.parent
            self.nodes, self._is_at_work = self.nodes + 1, False
            self._own_work += _NODE_WORK
            yield

    def _is_full(self) -> bool:
        is_too_long = self._record.size > 0.7 * MAX_BYTES and not self._has_point
        return self._domain.size > _MOST_CHANGES or self.open_nodes > _MOST_OPEN_NODES or is_too_long

    @property
    def _has_point(self) -> bool:
        return self._incumbent.point is not None

    def _go_to(self, target: Node) -> None:
        here: Node | None = self._here
        there: Node | None = target
        path = []
        while here is not there and here is not None and there is not None:
            if here.depth >= there.depth:
                self._domain.undo(here.start, here.end)
                here = here.parent
            else:
                path.append(there)
                there = there.parent
        for node in reversed(path):
            self._domain.redo(node.start, node.end)
        self._here = target

    def _cutoff(self) -> float:
        """The most that a better point may cost, without the constant. The objective's row holds it."""
        rows, point = self._rows, self._incumbent.point
        if point is not None and self._incumbent.objective < self._seen_objective:
            self._seen_objective, terms = self._incumbent.objective, self._tolerant.objective[0] * point
            error = 8 * EPSILON * float(np.abs(terms).sum())
            rows.upper[rows.objective_row] = math.fsum(terms) + error - self._tolerant.objective_step * (1 - 1e-6)
        return float(rows.upper[rows.objective_row])

    def _propagate(self, node: Node) -> Steps:
        domain = self._domain
        self._cutoff()
        for _ in range(1 + _PASSES * (len(self._rows.by_row.values) + 8 * len(self._rows.lower)) // _SLICE_WORK):
            if not domain.propagate(_SLICE_WORK // (1 if node is self._root else 4)):
                break
            yield
        node.end = domain.size
        if domain.conflict < 0:
            return False
        if not self._has_point:
            rows, sign = np.array([domain.conflict // 2], np.int32), 2.0 * (domain.conflict % 2) - 1
            domain.need_last_sum(domain.excess(rows, np.array([sign])) / 2)
            self._record.close(node, Sum(rows, [sign]))
        return True

    def _solve(self, node: Node) -> Steps:
        """Close the node, or branch."""
        lp, domain = self._lp, self._domain
        outcome = yield from self._relax(node)
        if outcome is not None and node is self._root and outcome.point is not None:
            self.root_point = outcome.point
            outcome = None if self._close_by_divisibility() else (yield from self._cut(outcome))
        if outcome is None:
            return True
        point = np.clip(
            np.zeros(len(domain.lower)) if outcome.point is None else outcome.point, domain.lower, domain.upper
        )
        if outcome.status == "optimal" and len(columns := self._fractional(point)):
            objective = node.estimate - self._constant
            column = yield from self.branching.choose(lp, columns, point, objective, self._cutoff())
            return self._branch(node, column, point[column])
        if outcome.status == "optimal" and outcome.point is not None:
            whole = np.where(self._is_integer, np.rint(point), outcome.point)
            is_clean = not lp.is_widened and np.allclose(whole, outcome.point, rtol=0, atol=1e-9)
            if self._is_integer.all():
                self._offer(whole)
            elif not (is_clean and self._offer(whole)):
                self._completion.in_floats(whole)
            if outcome.multipliers is not None and self._close_by_bound(node, outcome.multipliers):
                return True
        return self._solve_without_floats(node, point)

    def _relax(self, node: Node) -> Generator[None, None, Outcome | None]:
        """The node's LP, or None if that made it a leaf."""
        lp, is_root, has_failed = self._lp, self.phase == "relaxation", False
        while True:
            outcome = yield from lp.solve(doubts_feasibility=is_root and not self._has_point)
            if self._rows.deadline.expired():
                self._settle(node)
                return None
            if outcome.status == "optimal" and outcome.point is not None and outcome.multipliers is not None:
                estimate = float(lp.cost @ outcome.point) + self._constant
                self._learn(node, estimate - node.estimate)
                node.estimate = estimate
                return None if self._close_by_bound(node, outcome.multipliers) else outcome
            if outcome.status == "infeasible":
                if self._close_by_ray(node, lp.ray()):
                    return None
                if lp.widen():
                    continue
            if self._completion.is_tiny or has_failed:
                return outcome
            has_failed = True
            if is_root and outcome.status != "unbounded" and self._close_by_ray(node, (yield from lp.elastic_ray())):
                return None
            if is_root and outcome.status != "infeasible" and lp.cost.any():
                # Unbounded, or too hard. Without the objective it can still say whether there is a point.
                self._drop_objective()
            lp.solver.set_basis(None)

    def _close_by_ray(self, node: Node, ray: Floats | None) -> bool:
        if ray is None:
            return False
        proof = self._rows.refutation(self._lp.row_numbers, ray, is_needed=not self._has_point)
        if proof is not None:
            self._learn(node, math.inf)
            self._close(node, proof)
        return proof is not None

    def _learn(self, node: Node, gain: float) -> None:
        if node.parent is not None:
            self.branching.learn(node.column, node.is_upper, node.distance, gain)

    def _drop_objective(self) -> None:
        self.looks_unbounded, self._completion.has_objective = True, False
        self._lp.drop_objective()

    def _close(self, node: Node, proof: Sum) -> None:
        if not self._has_point:
            self._record.close(node, proof)

    def _close_by_bound(self, node: Node, multipliers: Floats) -> bool:
        if self.looks_unbounded:
            return False
        # The exact repair is slow, so it waits for a node where the bound counts.
        is_closing = self._incumbent.is_closed_by(self._tolerant.rounded_up(node.estimate))
        insists = is_closing or (node is self._root and self.phase != "cuts")
        least = self._rows.least_cost(self._lp.row_numbers, multipliers, insists=insists)
        if self._raise_bound(node, least):
            return True
        if (
            not insists
            and node is not self._root
            and -math.inf < least.widened <= (cutoff := self._cutoff()) < math.inf
        ):
            self._domain.fix_by_last_sum(cutoff - least.widened + EPSILON * (abs(cutoff) + abs(least.widened)))
            node.end = self._domain.size
        return False

    def _raise_bound(self, node: Node, least: LeastCost) -> bool:
        """Say whether that settles the node."""
        if least.widened > -math.inf:
            # Once all integers are fixed, whatever the tolerance gains is gained by continuous columns.
            most = self._tolerant.sliver if len(self._unfixed()) else math.inf
            terms = least.widened, 0.0 if self._is_integer.all() else min(least.sliver, most), self._constant
            error = EPSILON * (abs(self._constant) + 4 * terms[1])
            node.bound = max(node.bound, self._tolerant.rounded_up(sum(terms) - error))
        return self._incumbent.is_closed_by(node.bound) and self._settle(node)

    def _settle(self, node: Node) -> bool:
        """Make it a leaf whose bound stands, whether or not that is good enough."""
        self._settled_bound = min(self._settled_bound, node.bound)
        return True

    def _close_by_divisibility(self) -> bool:
        if self._has_point or not self._is_integer.any():
            return False
        effort = Effort(_DIVISIBILITY_OPERATIONS, self._rows.deadline)
        found = find_narrow_row(self._rows, effort) or find_indivisible(self._rows, effort)
        self._own_work += OPERATION_WORK * effort.operations
        if found is not None:
            self.phase = "divisibility"
            self._record.close_by_divisibility(self._root, found)
        return found is not None

    def _cut(self, outcome: Outcome) -> Generator[None, None, Outcome | None]:
        root, lp, first, idle = self._root, self._lp, self._root.estimate, 0
        for count in range(_MOST_ROUNDS):
            point, before = outcome.point, root.estimate
            if outcome.status != "optimal" or point is None or idle >= _IDLE_ROUNDS or not len(self._fractional(point)):
                break
            self.phase = "cuts"
            yield
            if count >= self.most_cut_rounds or not (cuts := separate(self._rows, lp, point)):
                break
            lp.drop_slack_cuts(point)
            lp.add_cuts(stacked(cuts), np.array([cut.side for cut in cuts]))
            self._record.cuts += cuts
            if (found := (yield from self._relax(root))) is None:
                return None
            outcome = found
            gain = root.estimate - before
            idle = 0 if gain > _LEAST_ROUND_GAIN * (root.estimate - first) + 1e-9 * abs(before) else idle + 1
        if outcome.status == "optimal" and outcome.point is not None and self._record.cuts:
            lp.drop_slack_cuts(outcome.point)
            self.phase = "tree"
            return (yield from self._relax(root))
        return outcome

    def _solve_without_floats(self, node: Node, point: Floats) -> bool:
        """Where the LP in floats neither closed the node nor had a fractional column."""
        rows, completion, unfixed = self._rows, self._completion, self._unfixed()
        if self.looks_unbounded and self._has_point:
            return self._settle(node)
        if not len(unfixed):
            point = np.where(self._is_integer, self._domain.lower, point)
            if self._is_integer.all():
                best = self._tolerant.model.problem.objective(point) if self._offer(point) else None
            else:
                best = completion.exactly(point) if completion.affords_exact else None
            if best is not None and not self.looks_unbounded:
                node.bound = best
                return self._settle(node)
        is_exact = completion.is_tiny or (completion.affords_exact and not len(unfixed))
        outcome = completion.solve_node_exactly() if is_exact else None
        if outcome is not None and outcome.status == "unbounded":
            self.has_improving_ray = True
            self._drop_objective()
            return self._solve_without_floats(node, point)
        if outcome is not None and outcome.status == "infeasible":
            if proof := rows.exact_refutation(outcome.multipliers, is_needed=not self._has_point):
                self._close(node, proof)
                return True
        elif outcome is not None:
            point = np.array([max(-1e200, min(value, 1e200)) for value in outcome.point], dtype=float)
            multipliers = {**outcome.multipliers, rows.objective_row: Fraction(1)}
            if not any(outcome.point[column].denominator > 1 for column in unfixed.tolist()) and len(unfixed):
                completion.exactly(point)
            if not self.looks_unbounded and self._raise_bound(node, rows.exact_least_cost(multipliers)):
                return True
            node.estimate = max(node.estimate, node.bound)
            point = np.clip(point, self._domain.lower, self._domain.upper)
        unfixed = unfixed[np.abs(point[unfixed]) < _LARGEST_WHOLE]
        if not len(unfixed):
            return self._settle(node)
        # The least whole column, and among whole ones that with the fewest values.
        fractions, widths = np.abs(point - np.rint(point)), self._domain.upper - self._domain.lower
        column = int(unfixed[np.lexsort((widths[unfixed], -fractions[unfixed]))[0]])
        return self._branch(node, column, point[column])

    def _unfixed(self) -> Indices:
        return np.flatnonzero(self._is_integer & (self._domain.lower < self._domain.upper)).astype(np.int32)

    def _fractional(self, point: Floats) -> Indices:
        # In a widened LP, whole columns are off by a few times the tolerance.
        least = 1e-6 + min(1e-3, 10 * self._tolerant.tolerance) * self._lp.is_widened
        return np.flatnonzero(self._is_integer & (np.abs(point - np.rint(point)) > least)).astype(np.int32)

    def _branch(self, node: Node, column: int, value: float) -> bool:
        below = min(math.floor(value), self._domain.upper[column] - 1) + 0.0
        children = Node(node, column, True, float(below)), Node(node, column, False, float(below + 1))
        children[0].distance, children[1].distance = value - below, below + 1 - value
        if self._record.keeps_text and not self._has_point:
            node.children = children
        self._near += sorted(children, key=lambda child: -child.distance)
        return False

    def _offer(self, point: Floats, *, as_it_is: bool = False) -> bool:
        self._own_work += 4 * self._tolerant.model.matrix.nonzeros + 40_000
        return self._incumbent.offer(point, STAGE, self.phase, as_it_is=as_it_is)
