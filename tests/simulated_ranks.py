"""The MPI engine's own ranks and coordinator in one process, on a network whose timing a test chooses."""

import heapq
import pickle
import random
from collections import defaultdict, deque

from milpround_cli.agents.mpi.coordinator import Ranks
from milpround_cli.agents.mpi.orders import Begin
from milpround_cli.agents.mpi.session import Session

POLL_TIME = 0.05


class DeadlockError(AssertionError):
    pass


class Request:
    def __init__(self, test):
        self.Test = test


class Endpoint:
    """As in MPI, messages of one sender and tag keep their order. Unless `eager`, a send waits for its receiver."""

    def __init__(self, world, rank):
        self.world, self.rank = world, rank

    def Isend(self, buffer, rank, tag):
        world = self.world
        message = {
            "arrival": world.now
            + (0 if rank == self.rank else world.latency * (1 + world.chance.uniform(-1, 1) * world.jitter)),
            "values": buffer.copy() if world.eager else buffer,
            "taken": False,
        }
        world.queues[self.rank, rank, tag].append(message)
        world.routes.add((self.rank, rank, tag))
        return Request(lambda: world.eager or message["taken"])

    def Irecv(self, buffer, rank, tag):
        queue, taken = self.world.queues[rank, self.rank, tag], []

        def test():
            if not taken and queue and queue[0]["arrival"] <= self.world.now:
                taken.append(queue.popleft())
                buffer[:], taken[0]["taken"] = taken[0]["values"], True
            return bool(taken)

        return Request(test)


class SimulatedRanks(Ranks):
    """Rank r takes about `tick_times[r]` for a tick. Each step also costs `exchange_time`.

    A message takes `latency`, give or take its share `jitter`. Time passes while the coordinator waits for a report.
    """

    def __init__(self, tick_times, latency=0.0, eager=False, seed=0, exchange_time=0.0, jitter=1.0):
        super().__init__(len(tick_times))
        self.tick_times, self.latency, self.eager = list(tick_times), latency, eager
        self.exchange_time, self.jitter = exchange_time, jitter
        self.chance, self.now = random.Random(seed), 0.0
        self.queues, self.routes = defaultdict(deque), set()
        self.sessions, self.parts = {}, {}
        self.worst_staleness = 0
        self._turns, self._last_step = [], 0.0

    def send(self, rank, order):
        order = pickle.loads(pickle.dumps(order))
        if isinstance(order, Begin):
            self.sessions[rank], self.parts[rank] = Session(order, Endpoint(self, rank)), order.build.args
            self._turns = sorted([turn for turn in self._turns if turn[1] != rank] + [(self.now, rank)])
        else:
            self.sessions[rank].obey(order)

    def ping(self, rank):
        return Request(lambda: True)

    def expect(self, rank, tag, message):
        request = Endpoint(self, 0).Irecv(message, rank, tag)

        def wait():
            self._last_step = self.now
            while not request.Test():
                self.take_turn()
                if self.now > self._last_step + 10 * (32 * max(self.tick_times) + self.latency + self.exchange_time):
                    raise DeadlockError([session.rank.clock for session in self.sessions.values()])
            return True

        return Request(wait)

    def take_turn(self):
        """A step's time passes before its messages leave. Of a tick in two halves, the primal one takes nearly all."""
        self.now, rank = heapq.heappop(self._turns)
        session, start = self.sessions[rank], self.now
        ticks, was_between_ticks = session.rank.ticks, session.rank.is_between_ticks
        lengths = {route: len(queue) for route, queue in self.queues.items() if route[0] == rank}
        if session.work():
            taken = session.rank.ticks - ticks if was_between_ticks else 0.1
            taken = taken if session.rank.is_between_ticks else 0.9
            duration = self.exchange_time + self.tick_times[rank] * taken * self.chance.uniform(0.9, 1.1)
            self._last_step = start
            self.worst_staleness = max(self.worst_staleness, session.rank.staleness)
            for route, queue in self.queues.items():
                if route[0] == rank and len(queue) > lengths.get(route, 0):
                    queue[-1]["arrival"] += duration
        else:
            duration = POLL_TIME * max(1, self.latency)
        heapq.heappush(self._turns, (start + duration, rank))
