"""A rank under a rule for stale iterates. A tick is a step of its primal side, then one of its dual side.

A side works on the copies that it holds. It waits only for a neighbour whose copy has served `max_delay` ticks.
Every step ends with a message to all of the side's neighbours, so a rank can wait only for one that took its last
step earlier, and waits cannot form a cycle.
"""

import random
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from milpround_cli.agents.kernels._stale import DualAgents, PrimalAgents
from milpround_cli.agents.mpi.channels import Channels, Communicator, Inlet, Outlet, Stamp, Tag, as_run
from milpround_cli.agents.mpi.copies.pace import Pace, RoundTrip
from milpround_cli.agents.mpi.copies.parts import DualPart, Part, PrimalPart
from milpround_cli.agents.mpi.layout import renumbered
from milpround_cli.agents.mpi.orders import Restart
from milpround_cli.agents.optimality import Iterate
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.wiring import Blocks, Wiring
from milpround_cli.core.sparse import Floats, Matrix

# New step sizes are worked out once the round trip has changed by this share.
_PACE_TOLERANCE = 0.05


class Side(ABC):
    """A rank's primal or dual agents, with an inlet and an outlet for each essential neighbour."""

    agents: PrimalAgents | DualAgents

    def __init__(self, inlets: list[Inlet], outlets: list[Outlet], schedule: Schedule, chance: random.Random) -> None:
        self.inlets, self.outlets = inlets, outlets
        self.ticks = self.deliveries = 0
        self.round_trip = RoundTrip()
        self._schedule, self._chance = schedule, chance
        self._echoes = [0.0] * len(inlets)
        self._version = 0

    def set_pace(self, pace: Pace) -> None:
        self._pace, self._paced_for = pace, 0.0

    def is_ready(self, horizon: int) -> bool:
        """Whether no copy is too old. A neighbour at the horizon has stopped, so its last copy stays current."""
        is_ready = True
        for inlet in self.inlets:
            inlet.poll()
            if inlet.uses >= self._schedule.max_delay and not inlet.has_news and inlet.stamp.clock < horizon:
                is_ready = False
        return is_ready

    def receive(self) -> int:
        """Take the messages that the comm rate lets through. Returns the latest clock that the copies bear."""
        schedule, latest = self._schedule, 0.0
        for number, inlet in enumerate(self.inlets):
            if inlet.has_news and (inlet.uses >= schedule.max_delay or self._chance.random() < schedule.comm_rate):
                inlet.deliver()
                self._take(number)
                self.deliveries += 1
            inlet.uses += 1
            latest = max(latest, inlet.stamp.clock)
        return int(latest)

    def step(self, clock: int) -> None:
        self.ticks += 1
        self._keep_pace()
        share = self._compute()
        if share:
            self._version = self.ticks
        for number, (inlet, outlet) in enumerate(zip(self.inlets, self.outlets, strict=True)):
            self._echoes[number] += share * (inlet.stamp.version - self._echoes[number])
            outlet.send(Stamp(clock, self._version, self._echoes[number]))

    def _keep_pace(self) -> None:
        oldest = min([inlet.stamp.echo for inlet in self.inlets], default=self.ticks - 1)
        round_trip = self.round_trip.measure(self.ticks - oldest)
        if abs(round_trip - self._paced_for) > _PACE_TOLERANCE * round_trip:
            self.agents.set_steps(self._pace.steps(round_trip))
            self._paced_for = round_trip

    @abstractmethod
    def _take(self, number: int) -> None:
        """An inlet holds a new copy."""

    @abstractmethod
    def _compute(self) -> float:
        """Step the agents whose turn it is. Returns their share of all."""


class PrimalSide(Side):
    agents: PrimalAgents

    def __init__(self, part: PrimalPart, channels: Channels, schedule: Schedule, chance: random.Random) -> None:
        count = len(part.touched_rows)
        columns = replace(part.columns, entries=renumbered(part.columns.entries, part.touched_rows))
        wiring = Wiring.of(Blocks(Matrix(count, columns.entries), part.blocks, np.array([0, count], np.int32)))
        self.agents = PrimalAgents(columns, wiring, part.start)
        self._idle_ticks = [0] * (len(part.blocks) - 1)
        # A single block has one slot for each row. Those of several are added up, so that a message does not grow.
        self._slot_rows = wiring.slot_rows if len(self._idle_ticks) > 1 else None
        self._shares = self.agents.outbox if self._slot_rows is None else np.zeros(count)
        self._multipliers, self._places = part.multipliers.copy(), list(part.neighbours.values())
        super().__init__(
            [channels.inlet(rank, Tag.MULTIPLIERS, run.stop - run.start) for rank, run in part.neighbours.items()],
            [channels.outlet(rank, Tag.SHARES, self._shares, run) for rank, run in part.neighbours.items()],
            schedule,
            chance,
        )

    def _take(self, number: int) -> None:
        self._multipliers[self._places[number]] = self.inlets[number].values

    def _compute(self) -> float:
        schedule, idle_ticks, computed = self._schedule, self._idle_ticks, 0
        for block in range(len(idle_ticks)):
            idle_ticks[block] += 1
            if idle_ticks[block] >= schedule.max_delay or self._chance.random() < schedule.comp_rate:
                self.agents.step(block, self._multipliers)
                idle_ticks[block], computed = 0, computed + 1
        if self._slot_rows is not None:
            self._shares[:] = np.bincount(self._slot_rows, self.agents.outbox, len(self._shares))
        return computed / max(1, len(idle_ticks))


class DualSide(Side):
    agents: DualAgents

    def __init__(self, part: DualPart, channels: Channels, schedule: Schedule, chance: random.Random) -> None:
        self.agents = DualAgents(part.rows, part.blocks)
        self.agents.multipliers[:] = part.start
        self._block_count = len(part.blocks) - 1
        places = {rank: as_run(rows) for rank, rows in part.neighbours.items()}
        self._places = list(places.values())
        super().__init__(
            # There is no copy of the shares to begin with, so the first step waits as for one that is used up.
            [channels.inlet(rank, Tag.SHARES, len(rows), schedule.max_delay) for rank, rows in part.neighbours.items()],
            [channels.outlet(rank, Tag.MULTIPLIERS, self.agents.multipliers, rows) for rank, rows in places.items()],
            schedule,
            chance,
        )

    def _take(self, number: int) -> None:
        """The shares are read where they lie."""

    def _compute(self) -> float:
        if self.ticks % self._schedule.dual_period:
            return 0.0
        activity = self.agents.activity
        activity.fill(0.0)
        for inlet, rows in zip(self.inlets, self._places, strict=True):
            if isinstance(rows, slice):
                activity[rows] += inlet.values
            else:
                np.add.at(activity, rows, inlet.values)
        for block in range(self._block_count):
            self.agents.step(block)
        return 1.0


class CopyRank:
    """Its `clock` is the job's tick: it jumps to the latest that a neighbour names, so a slow rank misses ticks."""

    def __init__(self, part: Part, pace: Pace, network: Communicator) -> None:
        chance = random.Random(part.seed)
        self.channels = Channels(part.rank, network)
        self.primal = PrimalSide(part.primal, self.channels, part.schedule, chance)
        self.dual = DualSide(part.dual, self.channels, part.schedule, chance)
        self.clock = self._heard = 0
        self.restart(Restart(pace, None))

    @property
    def is_between_ticks(self) -> bool:
        return self.primal.ticks == self.dual.ticks

    @property
    def ticks(self) -> int:
        return self.dual.ticks

    @property
    def deliveries(self) -> int:
        return self.primal.deliveries + self.dual.deliveries

    @property
    def staleness(self) -> int:
        return max([inlet.uses for inlet in self.channels.inlets], default=0)

    @property
    def round_trip(self) -> float:
        return max(self.primal.round_trip.mean, self.dual.round_trip.mean)

    def iterate(self) -> Iterate:
        return Iterate(self.primal.agents.centre, self.dual.agents.multipliers)

    def report(self) -> Floats:
        """The rules for stale iterates review whole iterates."""
        return np.concatenate(self.iterate())

    def restart(self, order: Restart[Pace]) -> None:
        self.primal.set_pace(order.steps)
        self.dual.set_pace(order.steps)
        if order.iterate is not None:
            self.primal.agents.centre[:], self.dual.agents.multipliers[:] = order.iterate

    def step(self, horizon: int) -> bool:
        """Take the next half of a tick."""
        self.channels.flush()
        begins = self.is_between_ticks
        side = self.primal if begins else self.dual
        if (begins and self.clock >= horizon) or not side.is_ready(horizon):
            return False
        self._heard = max(self._heard, side.receive())
        if begins:
            self.clock = max(self.clock + 1, self._heard)
        side.step(self.clock)
        return True
