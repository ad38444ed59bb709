"""The LP of the tree's nodes. It only suggests multipliers, points and branches, so HiGHS may be wrong about it."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from milpround_cli.core.sparse import Compressed, Floats, Matrix
from milpround_cli.lp.highs import Outcome, Settings, Solver, iteration_work
from milpround_cli.proof.farkas import SafeRows

SETTINGS: Settings = {
    # Presolve would lose the basis and the rays.
    "presolve": "off",
    "large_matrix_value": 1e30,
}
# A solve returns after about this much work at first, and after twice as much each further time.
_FIRST_PIECE = 2e6
# Shorter pieces run on the calling thread: a signal can wait for them.
_LONGEST_INLINE = 2e7
_EARLY_PIECES, _MOST_PIECES = 2, 20


class NodeLp:
    """It starts with the sides as they are stated, which gives clean points, and is widened where that misleads."""

    def __init__(self, rows: SafeRows) -> None:
        self._rows, self._problem = rows, rows.tolerant.snapped
        self.cost = rows.tolerant.objective[0]
        self.solver = Solver(replace(self._problem, cost=self.cost, constant=0.0), SETTINGS, inline=True)
        self.row_numbers = np.arange(rows.objective_row, dtype=np.int32)  # of its rows among `rows`
        self.is_widened = False
        self._ray: Floats | None = None
        self.work = 10.0 * self._problem.matrix.nonzeros + 100_000
        self._box = self._problem.lower, self._problem.upper
        self._measure()

    def _measure(self) -> None:
        nonzeros = int(self._rows.by_row.lengths()[self.row_numbers].sum())
        self._iteration_work = iteration_work(self._problem) + 0.3 * (nonzeros - self._problem.matrix.nonzeros)
        self._call_work = 20_000 + 30 * (len(self.row_numbers) + len(self.cost)) + 4 * nonzeros

    def widen(self) -> bool:
        """False if that changes nothing."""
        rows, numbers = self._rows, self.row_numbers
        if self.is_widened or self._problem.is_integer.all() or not rows.tolerant.tolerance:
            return False
        self.is_widened, self._problem = True, rows.tolerant.widened
        self.solver.set_sides(rows.lower[numbers], rows.upper[numbers])
        self.solver.configure({"primal_feasibility_tolerance": 1e-9})
        return True

    def drop_objective(self) -> None:
        self.cost = np.zeros(len(self.cost))
        self.solver.set_cost(self.cost)

    def add_cuts(self, cuts: Compressed, sides: Floats) -> None:
        first = len(self._rows.lower)
        self._rows.append(cuts, sides)
        self.solver.add_rows(cuts, sides, np.full(len(sides), np.inf))
        self.row_numbers = np.append(self.row_numbers, np.arange(first, first + len(sides), dtype=np.int32))
        self._measure()

    def drop_slack_cuts(self, point: Floats) -> None:
        rows, numbers = self._rows, self.row_numbers
        is_slack = (numbers > rows.objective_row) & ((rows.matrix.times(point) - rows.lower)[numbers] > 1e-6)
        if is_slack.any():
            self.solver.delete_rows(np.flatnonzero(is_slack).astype(np.int32))
            self.row_numbers = numbers[~is_slack]
            self._measure()

    def solve(self, *, doubts_feasibility: bool = False) -> Generator[None, None, Outcome]:
        """In the domain's bounds on the integer columns. Those on the others follow from the rows.

        If it `doubts_feasibility` and takes long, it first goes without the objective, which refutes far sooner.
        """
        problem, domain = self._problem, self._rows.domain
        lower = np.where(problem.is_integer, domain.lower, problem.lower)
        self._box = lower, np.where(problem.is_integer, domain.upper, problem.upper)
        self.solver.set_box(*self._box)
        if doubts_feasibility and self.cost.any():
            if (outcome := (yield from self._in_pieces(self.solver, range(_EARLY_PIECES)))) is not None:
                return outcome
            basis = self.solver.basis()
            self.solver.set_cost(np.zeros(len(self.cost)))
            self.solver.set_basis(None)
            outcome = yield from self._in_pieces(self.solver, range(_EARLY_PIECES, _MOST_PIECES))
            if outcome is not None and outcome.status == "infeasible":
                self._ray = self.ray()
            self.solver.set_cost(self.cost)
            if outcome is not None and outcome.status == "infeasible":
                return outcome
            self.solver.set_basis(basis)
        return (yield from self._in_pieces(self.solver, range(_MOST_PIECES))) or Outcome("stopped")

    def _in_pieces(self, solver: Solver, pieces: range) -> Generator[None, None, Outcome | None]:
        self._ray = None
        for piece in pieces:
            work = max(_FIRST_PIECE, 10 * self._call_work) * 2**piece
            iterations = min(int(work / self._iteration_work) + 1, 2**31 - 1)
            solver.inline = work <= _LONGEST_INLINE
            solver.configure({"simplex_iteration_limit": iterations})
            outcome = solver.solve(self._rows.deadline)
            self.work += self._call_work + outcome.iterations * self._iteration_work
            if outcome.status != "stopped" or outcome.iterations < iterations:
                return outcome
            yield
        return None

    def elastic_ray(self) -> Generator[None, None, Floats | None]:
        """The multipliers of the least total violation of the model's rows: a second way to a Farkas sum."""
        problem, count = self._problem, self._problem.row_count
        starts, rows, values = problem.matrix.by_column
        places, signs = np.arange(2 * count, dtype=np.int32), np.repeat([1.0, -1.0], count)
        entries = np.append(starts, starts[-1] + 1 + places), np.append(rows, places % count), np.append(values, signs)
        elastic = replace(
            problem,
            cost=np.append(np.zeros(problem.column_count), np.ones(2 * count)),
            matrix=Matrix(count, Compressed(*entries)),
            lower=np.append(self._box[0], np.zeros(2 * count)),
            upper=np.append(self._box[1], np.full(2 * count, np.inf)),
            is_integer=np.zeros(problem.column_count + 2 * count, bool),
        )
        solver = Solver(elastic, {**SETTINGS, "dual_feasibility_tolerance": 1e-10})
        outcome = yield from self._in_pieces(solver, range(_EARLY_PIECES, _MOST_PIECES))
        if outcome is None or outcome.multipliers is None:
            return None
        return np.append(outcome.multipliers, np.zeros(len(self.row_numbers) - count))

    def ray(self) -> Floats | None:
        if self._ray is not None:
            return self._ray
        self.solver.configure({"simplex_iteration_limit": 1000})
        return self.solver.infeasibility_ray(self._rows.deadline)

    def trial(self, column: int, is_upper: bool, value: float, iterations: int) -> float:
        """About the objective with one more bound: inf if that leaves no point, NaN if unknown."""
        lower, upper = self._box[0][column], self._box[1][column]
        self.solver.set_bounds(column, lower if is_upper else value, value if is_upper else upper)
        self.solver.configure({"simplex_iteration_limit": iterations})
        objective, iterations = self.solver.estimate(self._rows.deadline)
        self.solver.set_bounds(column, lower, upper)
        self.work += self._call_work + iterations * self._iteration_work
        return objective
