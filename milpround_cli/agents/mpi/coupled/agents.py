"""Rank 0's part when ranks solve their own blocks: it decides on restarts from a few sums, and fetches points."""

import math
import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from milpround_cli.agents.epochs import Epochs
from milpround_cli.agents.mpi.channels import Tag
from milpround_cli.agents.mpi.coordinator import Builder, MpiAgents, Ranks
from milpround_cli.agents.mpi.coupled.parts import Coupling
from milpround_cli.agents.mpi.coupled.rank import CoupledRank, CoupledSteps, Progress, delay_factor
from milpround_cli.agents.mpi.coupled.safeguard import Safeguard
from milpround_cli.agents.mpi.layout import Layout
from milpround_cli.agents.mpi.orders import Fetch, Restart
from milpround_cli.agents.optimality import Errors, ErrorSums, Iterate, errors_of, measure, row_sums
from milpround_cli.agents.sides import Columns, Rows, scaled_length
from milpround_cli.agents.wiring import Blocks
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.sparse import Floats, Indices

# By then a block is all but solved for the targets that it has, and further ticks gain nothing.
DEFAULT_MAX_DELAY = 256
_FIRST_PENALTY = 2.5
_PENALTY_RANGE = (0.3, 30.0)
_PENALTY_POWER = 0.25  # how far a restart moves the penalty towards the ratio of the distances travelled
_RELAXATION = 0.8
_SAFE_RELAXATION = 0.5
_ROLLBACK_RATIO = 10  # a fallback returns to the best restart if the error has grown so much since
_LEAST_REVIEW_PERIOD = 32
_REVIEWS_PER_EPOCH = 8
# A point that is asked for after the deadline gets this long to arrive, beside the latency.
_LATE_FETCH_SECONDS = 0.3

_SUMS = np.cumsum([len(Progress._fields), len(ErrorSums._fields), len(ErrorSums._fields)]).tolist()


class _Checkpoint(NamedTuple):
    """The restart with the least error. Each rank keeps its own part of that iterate."""

    error: float
    weight: float
    penalty: float
    coupling_multipliers: Floats


class CoupledAgents(MpiAgents):
    def __init__(
        self, ranks: Ranks, problem: Problem, columns: Columns, rows: Rows, blocks: Blocks, options: AgentOptions
    ) -> None:
        super().__init__(ranks, problem, Layout(blocks, min(ranks.count, blocks.primal_count)), options)
        self.safeguard = Safeguard(options.max_delay or DEFAULT_MAX_DELAY)
        self._columns, self._rows, self._coupling = columns, rows, Coupling(self._layout)
        self._coupling_rows = rows.select(self._coupling.rows)
        self._epochs, self._penalty = Epochs(columns, rows), _FIRST_PENALTY
        self._reports = [np.zeros(self._report_length(rank)) for rank in range(self._layout.rank_count)]
        self._places = [np.searchsorted(self._coupling.rows, shared) for shared in self._coupling.shared]
        self._next_review, self._last_review = _LEAST_REVIEW_PERIOD, 0
        self._errors: Errors | None = None  # as the last reports give them
        self._is_gathered, self._deadline = True, Deadline()
        self._rollbacks = 0

    def advance(self, ticks: int, deadline: Deadline) -> None:
        self._deadline = deadline
        super().advance(ticks, deadline)
        # If the wait was cut short, a pause will bring newer reports.
        self._is_gathered = self._is_gathered and not self._awaited

    def is_within(self, tolerance: float) -> bool:
        return self._estimate().kkt <= tolerance and self.residual() <= tolerance

    def largest_value(self) -> float:
        return float(np.max([Progress(*report[: _SUMS[0]]).largest_value for report in self._reports]))

    def _builders(self) -> Iterator[Builder]:
        coupling, start = self._coupling, self._iterate
        self._coupling_anchor = start.multipliers[coupling.rows]
        steps = self._checkpoint_steps(math.inf)
        for rank in range(self._layout.rank_count):
            block = coupling.block(rank, self._columns, self._rows, start)
            yield partial(CoupledRank, rank, block, coupling.owned_rows(rank, self._rows, start), steps)

    def _steps(self, is_checkpoint: bool = False) -> CoupledSteps:
        relaxation = _SAFE_RELAXATION if self.safeguard.has_fallen_back else _RELAXATION
        max_delay = self.safeguard.max_delay
        return CoupledSteps(self._epochs.weight, self._penalty, relaxation, max_delay, is_checkpoint, self._rollbacks)

    def _checkpoint_steps(self, error: float) -> CoupledSteps:
        self._checkpoint = _Checkpoint(error, self._epochs.weight, self._penalty, self._coupling_anchor)
        return self._steps(is_checkpoint=True)

    def _report_length(self, rank: int) -> int:
        return _SUMS[-1] + len(self._coupling.shared[rank]) + len(self._coupling.owned[rank])

    def _take(self, rank: int, tag: Tag, values: Floats) -> None:
        if tag == Tag.REPORT:
            self._reports[rank], self._errors, self._is_gathered = values, None, False
            return
        point, rows = self._iterate.point[self._layout.columns[rank]], self._rows_of(rank)
        point[:], self._iterate.multipliers[rows] = values[: len(point)], values[len(point) :]

    def _rows_of(self, rank: int) -> Indices:
        return np.concatenate([self._coupling.own[rank], self._coupling.owned[rank]])

    def _gathered(self) -> Iterate:
        """The share of a rank that does not answer stays as it was last fetched."""
        if not self._is_gathered:
            for rank, columns in enumerate(self._layout.columns):
                self._request(rank, Fetch(), Tag.ITERATE, columns.stop - columns.start + len(self._rows_of(rank)))
            patience = time.monotonic() + _LATE_FETCH_SECONDS + 2 * self._options.latency
            self._collect(Tag.ITERATE, lambda: self._deadline.expired() and time.monotonic() > patience)
            self._is_gathered = True
        return self._iterate

    def _measure(self, iterate: Iterate) -> float:
        return measure(self._problem, iterate).kkt

    def _coupling_multipliers(self) -> Floats:
        """Owners hold runs of the rows, in the order of the ranks."""
        return np.concatenate(
            [report[_SUMS[-1] + len(places) :] for report, places in zip(self._reports, self._places, strict=True)]
        )

    def _totals(self) -> list[list[float]]:
        totals = np.sum([report[: _SUMS[-1]] for report in self._reports], axis=0)
        return [part.tolist() for part in np.split(totals, _SUMS[:-1])]

    def _estimate(self) -> Errors:
        """It differs from the residual only in that each rank prices its columns with the multipliers that it holds."""
        if self._errors is None:
            rows, activity = self._coupling_rows, np.zeros(len(self._coupling.rows))
            for report, places in zip(self._reports, self._places, strict=True):
                activity[places] += report[_SUMS[-1] : _SUMS[-1] + len(places)]
            _, columns, own = self._totals()
            coupling = row_sums(rows.lower, rows.upper, activity, self._coupling_multipliers())
            self._errors = errors_of(ErrorSums(*columns), ErrorSums(*np.add(own, coupling).tolist()))
        return self._errors

    def _review(self) -> int:
        age = int(min(Progress(*report[: _SUMS[0]]).age for report in self._reports))
        period = max(_LEAST_REVIEW_PERIOD, math.ceil(self.round_trip))
        # The order to restart may have arrived only just before this report.
        if 2 * age < period:
            return period - age
        errors, ticks, self._last_review = self._estimate(), self.ticks - self._last_review, self.ticks
        has_changed = self.safeguard.watch(errors.kkt, ticks, self.round_trip)
        if has_changed and not errors.kkt < _ROLLBACK_RATIO * self._checkpoint.error:
            self._roll_back()
        elif self._epochs.is_over(age, errors.kkt) or has_changed:
            self._restart(age, errors)
        else:
            return max(period, age // _REVIEWS_PER_EPOCH)
        return period

    def _roll_back(self) -> None:
        """A run that diverges also ruins the weight and the penalty, and would not recover from where it stands."""
        error, self._epochs.weight, self._penalty, self._coupling_anchor = self._checkpoint
        self._epochs.start_over(self._epochs.anchor)
        self._epochs.set_first_error(error)
        self._rollbacks += 1
        self._tell_all(Restart(self._steps()))

    def _restart(self, age: int, errors: Errors) -> None:
        moved, multipliers = Progress(*self._totals()[0]), self._coupling_multipliers()
        coupling_distance = scaled_length(multipliers - self._coupling_anchor, self._coupling_rows.scale)
        dual_distance = math.sqrt(moved.dual_distance + coupling_distance**2)
        self._epochs.reweigh(age, math.sqrt(moved.primal_distance), dual_distance, errors)
        self._epochs.set_first_error(errors.kkt)
        self._coupling_anchor = multipliers
        if 0 < moved.target_distance < math.inf and 0 < moved.multiplier_distance < math.inf:
            best = math.sqrt(moved.multiplier_distance / moved.target_distance)
            present = self._penalty * delay_factor(self.round_trip) * self._epochs.weight
            self._penalty = float(np.clip(self._penalty * (best / present) ** _PENALTY_POWER, *_PENALTY_RANGE))
        is_best = errors.kkt < self._checkpoint.error
        self._tell_all(Restart(self._checkpoint_steps(errors.kkt) if is_best else self._steps()))
