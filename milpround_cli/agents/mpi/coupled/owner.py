"""The owner of coupling rows: it sets their multipliers, and divides each row's side among the ranks that use it."""

import numpy as np

from milpround_cli.agents.mpi.channels import Channels, Stamp, Tag, as_run
from milpround_cli.agents.mpi.coupled.parts import OwnedRows


class Owner:
    """A user sends its penalty, then its shares of the rows, then the multipliers that those were worth to it.

    The answer holds its targets for those shares, then multipliers. It is the projection step of ADMM's sharing form.
    A user's stamp has its count of rollbacks in place of an echo, and an answer has the least of them as its version.
    """

    def __init__(self, owned: OwnedRows, channels: Channels) -> None:
        self.multipliers = owned.multipliers.copy()
        self.deliveries = 0
        self._rows = owned.rows
        self._places = [as_run(rows) for rows in owned.users.values()]
        self._answers = [np.zeros((2, len(rows))) for rows in owned.users.values()]
        self._inlets = [channels.inlet(user, Tag.SHARES, 1 + 2 * len(rows)) for user, rows in owned.users.items()]
        self._outlets = [
            channels.outlet(user, Tag.MULTIPLIERS, answer.reshape(-1))
            for user, answer in zip(owned.users, self._answers, strict=True)
        ]
        self._unanswered: set[int] = set()

    def serve(self, max_delay: int, relaxation: float) -> bool:
        """Answer each user whose clock is less than `max_delay` ahead of the last. False if there is none.

        The last is always answered, so ranks cannot wait for each other in a circle.
        """
        has_news = False
        for user, inlet in enumerate(self._inlets):
            inlet.poll()
            if inlet.has_news:
                inlet.deliver()
                self._unanswered.add(user)
                self.deliveries += 1
                has_news = True
        if not has_news:
            return False
        clocks = [inlet.stamp.clock for inlet in self._inlets]
        limit = min(clocks) + max_delay if min(clocks) else 0  # at 0, a user has yet to be heard
        due = [user for user in self._unanswered if clocks[user] < limit]
        if due:
            self._project()
        rollbacks = min(inlet.stamp.echo for inlet in self._inlets)
        for user in due:
            self._answer(user, relaxation, max(clocks), rollbacks)
        return bool(due)

    def _project(self) -> None:
        """Each user would take its share plus multiplier over penalty. What the row cannot give sets the multiplier."""
        rows = self._rows
        wanted, worth, softness = np.zeros((3, len(rows.scale)))
        for inlet, places in zip(self._inlets, self._places, strict=True):
            penalty, (shares, multipliers) = inlet.values[0], inlet.values[1:].reshape(2, -1)
            wanted[places] += shares
            worth[places] += multipliers / penalty
            softness[places] += 1 / penalty
        wanted += worth / rows.scale
        self.multipliers = (wanted - np.minimum(np.maximum(wanted, rows.lower), rows.upper)) * rows.scale / softness

    def _answer(self, user: int, relaxation: float, clock: float, rollbacks: float) -> None:
        inlet, places, answer = self._inlets[user], self._places[user], self._answers[user]
        penalty, (shares, multipliers) = inlet.values[0], inlet.values[1:].reshape(2, -1)
        change = relaxation * (self.multipliers[places] - multipliers)
        np.subtract(shares, change / (penalty * self._rows.scale[places]), out=answer[0])
        np.add(multipliers, change, out=answer[1])
        self._outlets[user].send(Stamp(clock, rollbacks, inlet.stamp.version))
        self._unanswered.remove(user)
