"""A rank that runs restarted Halpern PDHG on its own block, as the local engine does on a whole problem.

Its own rows are never stale. It sees a coupling row as a penalty on its own share of that row, centred on a target
and a multiplier from the row's owner. That penalty acts at once, however old the target is, so no step has to shrink.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from milpround_cli.agents.kernels._lockstep import Lockstep
from milpround_cli.agents.mpi.channels import Channels, Communicator, Stamp, Tag
from milpround_cli.agents.mpi.coupled.owner import Owner
from milpround_cli.agents.mpi.coupled.parts import Block, OwnedRows
from milpround_cli.agents.mpi.orders import Restart
from milpround_cli.agents.optimality import Iterate, column_sums, row_sums
from milpround_cli.agents.runs import PDHG_STEP
from milpround_cli.agents.sides import Rows, scaled_length
from milpround_cli.agents.wiring import COLUMN_WORK, equal_blocks
from milpround_cli.core.sparse import Floats, Matrix

# Ticks of this much work, in nonzeros, take about as long as one exchange of messages.
_BATCH_WORK = 200_000
_LONGEST_BATCH = 16
# More messages than this in a round trip would bring little news.
_BATCHES_PER_ROUND_TRIP = 8
# The best penalty on test models grew about fourfold from a round trip of 1 tick to one of 400.
_DELAY_POWER = 0.25
_ROUND_TRIP_MEMORY = 0.75


@dataclass(frozen=True)
class CoupledSteps:
    weight: float  # PDHG's primal weight
    penalty: float  # of a coupling row at a round trip of one tick, in units of the row's dual step
    relaxation: float  # how far an answer moves a rank's target and multiplier: ½ is ADMM, and 1 is undamped
    max_delay: int
    is_checkpoint: bool = False  # whether the safeguard may return to this restart
    rollbacks: int = 0  # how often it has. Values from before the last time must not spoil the checkpoint


class Progress(NamedTuple):
    """What begins a report. The distances are squared, scaled, and count from the last restart."""

    age: float
    largest_value: float
    primal_distance: float
    dual_distance: float  # of the rank's own rows
    target_distance: float
    multiplier_distance: float  # of its copies on the coupling rows


class Port:
    """A block's shares of the coupling rows of one owner. The arrays are views of the rank's."""

    def __init__(self, owner: int, run: slice, rank: "CoupledRank") -> None:
        self.round_trip, self._batch = 1.0, 1
        self._scale, self._held = rank.shared.scale[run], rank.held[:, run]
        self._side, self._keep, self._totals = rank.shared.lower[run], rank.keep[run], rank.totals[run]
        self._message = np.zeros(1 + 2 * len(self._scale))
        self.inlet = rank.channels.inlet(owner, Tag.MULTIPLIERS, 2 * len(self._scale))
        self._outlet = rank.channels.outlet(owner, Tag.SHARES, self._message)

    def receive(self, ticks: int, steps: CoupledSteps) -> bool:
        self.inlet.poll()
        if not self.inlet.has_news:
            return False
        self.inlet.deliver()
        if self.inlet.stamp.version == steps.rollbacks:
            self._held[:] = self.inlet.values.reshape(2, -1)
        # From the middle of a batch to the middle of the first that knows the answer to it.
        measured = ticks - self.inlet.stamp.echo + self._batch
        self.round_trip += (1 - _ROUND_TRIP_MEMORY) * (measured - self.round_trip)
        self.set_penalty(steps)
        return True

    def set_penalty(self, steps: CoupledSteps) -> None:
        """The kernel's soft row, whose multiplier is y, then asks for share = target + (y − multiplier) / penalty."""
        ratio = steps.penalty * delay_factor(self.round_trip)
        self._message[0] = penalty = ratio * PDHG_STEP * steps.weight
        self._penalties = penalty * self._scale
        self._keep.fill(ratio / (1 + ratio))
        np.subtract(self._held[0], self._held[1] / self._penalties, out=self._side)

    def send(self, batch: int, stamp: Stamp) -> None:
        shares, multipliers = self._message[1:].reshape(2, -1)
        np.divide(self._totals, batch, out=multipliers)
        np.add(self._side, multipliers / self._penalties, out=shares)
        self._totals.fill(0.0)
        self._batch = batch
        self.inlet.uses += 1
        self._outlet.send(stamp)


def delay_factor(round_trip: float) -> float:
    return round_trip**_DELAY_POWER


class CoupledRank:
    """Its `clock` is the job's tick: it jumps to the latest that an owner names, so a slow rank misses ticks."""

    is_between_ticks = True

    def __init__(self, number: int, block: Block, owned: OwnedRows, steps: CoupledSteps, network: Communicator) -> None:
        self.clock = self.ticks = self._deliveries = 0
        self.channels = Channels(number, network)
        self._block, self._owner = block, Owner(owned, self.channels)
        columns, rows, own = block.columns, block.rows, block.own_count
        self._matrix = Matrix(len(rows.scale), columns.entries)
        work = self._matrix.nonzeros + COLUMN_WORK * (len(columns.cost) + len(rows.scale))
        self._least_batch = min(max(1, round(_BATCH_WORK / (work + 1))), _LONGEST_BATCH)
        self._rows = Rows(rows.lower.copy(), rows.upper.copy(), rows.scale)
        self.shared = self._rows.select(slice(own, None))
        self.keep, self.totals = np.zeros((2, len(self.shared.scale)))
        # The target and the multiplier of each coupling row, as last heard.
        self.held = np.array([self._matrix.times(block.start.point)[own:], block.start.multipliers[own:]])
        self._ports = [Port(owner, run, self) for owner, run in block.owners.items()]
        self._kernel = Lockstep(columns, self._rows, *(equal_blocks(len(side.scale), 1) for side in (columns, rows)))
        self._kernel.set_soft_rows(self.keep, self.totals)
        self._anchor_at(block.start, steps)

    @property
    def deliveries(self) -> int:
        return self._deliveries + self._owner.deliveries

    @property
    def round_trip(self) -> float:
        return max([port.round_trip for port in self._ports], default=1.0)

    @property
    def staleness(self) -> int:
        return max([port.inlet.uses for port in self._ports], default=0)

    def step(self, horizon: int) -> bool:
        """Answer what has come in, and take a batch of ticks: never past `max_delay` from the last answered one."""
        steps, answered, heard = self._steps, self.ticks, 0.0
        self.channels.flush()
        has_served = self._owner.serve(steps.max_delay, steps.relaxation)
        for port in self._ports:
            self._deliveries += port.receive(self.ticks, steps)
            answered, heard = min(answered, int(port.inlet.stamp.echo)), max(heard, port.inlet.stamp.clock)
        wanted = max(self._least_batch, int(self.round_trip / _BATCHES_PER_ROUND_TRIP))
        batch = min(wanted, answered + steps.max_delay - self.ticks, horizon - self.clock)
        if batch <= 0:
            return has_served
        self.shared.upper[:] = self.shared.lower
        self._kernel.run(batch, 1, False)
        self.ticks, self.clock = self.ticks + batch, max(self.clock + batch, int(heard))
        for port in self._ports:
            port.send(batch, Stamp(self.clock, self.ticks, steps.rollbacks))
        return True

    def iterate(self) -> Iterate:
        """With the multipliers of its own rows, and then of the coupling rows that it owns."""
        point, multipliers = self._kernel.last_step()
        return Iterate(point, np.concatenate([multipliers[: self._block.own_count], self._owner.multipliers]))

    def report(self) -> Floats:
        """`Progress`, the error sums of its columns and own rows, its shares, and the multipliers that it owns."""
        columns, own = self._block.columns, slice(self._block.own_count)
        rows, (point, multipliers) = self._rows.select(own), self._kernel.last_step()
        activity, moved = self._matrix.times(point), self.held - self._held_anchor
        prices = self._matrix.transposed_times(np.concatenate([multipliers[own], self.held[1]]))
        progress = Progress(
            self._kernel.age,
            np.abs(point).max(initial=0.0),
            scaled_length(point - self._anchor.point, columns.scale) ** 2,
            scaled_length(multipliers[own] - self._anchor.multipliers[own], rows.scale) ** 2,
            scaled_length(moved[0], 1 / self.shared.scale) ** 2,
            scaled_length(moved[1], self.shared.scale) ** 2,
        )
        sums = (
            column_sums(columns.cost, columns.lower, columns.upper, point, prices),
            row_sums(rows.lower, rows.upper, activity[own], multipliers[own]),
        )
        return np.concatenate([progress, *sums, activity[own.stop :], self._owner.multipliers])

    def restart(self, order: Restart[CoupledSteps]) -> None:
        anchor = Iterate(*self._kernel.last_step()).copy()
        if order.steps.rollbacks > self._steps.rollbacks:
            anchor, self.held[:] = self._checkpoint
        self._anchor_at(anchor, order.steps)

    def _anchor_at(self, anchor: Iterate, steps: CoupledSteps) -> None:
        self._anchor, self._held_anchor, self._steps = anchor, self.held.copy(), steps
        if steps.is_checkpoint:
            self._checkpoint: tuple[Iterate, Floats] = anchor, self._held_anchor
        activity = self._matrix.times(anchor.point)
        self._kernel.restart(*anchor, activity, PDHG_STEP / steps.weight, PDHG_STEP * steps.weight)
        for port in self._ports:
            port.set_penalty(steps)
