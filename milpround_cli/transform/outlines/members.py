"""A long SOS as a run of its members. Those outside the run are zero, which is all that a long run says."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.logic import Sos
from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.transform.outlines.curve import Box
from milpround_cli.transform.outlines.sketch import Sketch

# A run of at most this many members is stated in full.
_SHORT = 16
# The members with the largest values in a relaxation's point, around which a real point is sought.
_CANDIDATES = 4
_NOISE = 1e-9


class SetOutline:
    def __init__(self, sos: Sos, members: Indices | None = None, run: range | None = None) -> None:
        self._sos = sos
        self._members = np.array(sos.columns, np.int32) if members is None else members
        self._run = range(len(self._members)) if run is None else run

    def __len__(self) -> int:
        return len(self._run)

    def meets(self, box: Box) -> bool:
        return not np.any(box.lower[self._members] > box.upper[self._members])

    def tighten(self, box: Box) -> bool:
        """Narrow the box to the run. False if that leaves nothing."""
        outside, most = np.delete(self._members, np.s_[self._run.start : self._run.stop]), 2 * box.tolerance
        box.lower[outside], box.upper[outside] = box.lower[outside].clip(-most), box.upper[outside].clip(None, most)
        return self.meets(box)

    def relax(self, sketch: Sketch, box: Box, deadline: Deadline) -> None:
        sketch.fix_at_zero(np.delete(self._members, np.s_[self._run.start : self._run.stop]))
        if len(self._run) <= _SHORT:
            sketch.logic.append(self._part(list(self._run)))

    def restrict(self, sketch: Sketch, box: Box, point: Floats, deadline: Deadline) -> None:
        """To the neighbours of the point's largest members, and of their centre."""
        places, sizes = self._used(point)
        centres = [*places[np.argsort(-sizes, kind="stable")[:_CANDIDATES]].tolist(), self._centre(places, sizes)]
        kept = {place for centre in centres for place in range(centre - 1, centre + 3) if place in self._run}
        sketch.fix_at_zero(np.delete(self._members, list(kept)))
        # A member that is zero parts those that are no neighbours.
        sketch.logic.append(self._part(sorted(kept | {place + 1 for place in kept if place + 1 in self._run})))

    def refined(self, point: Floats) -> list["SetOutline"]:
        """Two shorter runs, of which neither holds the point. Nothing if the point meets the constraint."""
        (places, sizes), run, shared = self._used(point), self._run, self._sos.width - 1
        if len(run) <= _SHORT or len(places) == 0 or places[-1] - places[0] <= shared:
            return []
        last = min(max(self._centre(places, sizes), int(places[0]) + shared), int(places[-1]) - 1)
        parts = range(run.start, last + 1), range(last + 1 - shared, run.stop)
        return [SetOutline(self._sos, self._members, part) for part in parts]

    def _used(self, point: Floats) -> tuple[Indices, Floats]:
        sizes = np.abs(point[self._members[self._run.start : self._run.stop]])
        places = np.flatnonzero(sizes > _NOISE * min(1.0, sizes.max()))
        return (places + self._run.start).astype(np.int32), sizes[places]

    def _centre(self, places: Indices, sizes: Floats) -> int:
        return int(np.average(places, weights=sizes)) if len(places) else self._run.start

    def _part(self, places: list[int]) -> Sos:
        columns, weights = self._sos.columns, self._sos.weights
        return replace(
            self._sos, columns=tuple(columns[at] for at in places), weights=tuple(weights[at] for at in places)
        )
