"""A few good points that differ, for crossover. Its points only guide, so none is verified."""

import numpy as np

from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.search.tuning import POOL_SIZE


class Pool:
    def __init__(self, integers: Indices) -> None:
        self._integers = integers
        self.members: list[tuple[float, Floats]] = []  # objectives and integer values, the best first

    def add(self, objective: float, point: Floats) -> None:
        """In a full pool, the worse of the two most alike goes, among pairs that hold the newcomer or the worst."""
        values, members = point[self._integers], list(self.members)
        distances = [np.count_nonzero(values != other) for _, other in members]
        members.append((objective, values))
        if distances and (min(distances) == 0 or len(members) > POOL_SIZE):
            nearest = int(np.argmin(distances))
            is_close = distances[nearest] <= 0.2 * np.median(distances)
            rivals = (nearest if is_close else len(members) - 2, len(members) - 1)
            del members[max(rivals, key=lambda place: (members[place][0], place))]
        self.members = sorted(members, key=lambda member: member[0])
