"""The way of a point to its file. Nothing is written or reported before its very text has passed the verifier."""

import time

import numpy as np

from milpround_cli.cli.reporting import terminal
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.output import Destination
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.reports import Encoded, Report
from milpround_cli.formats.solutions.files import solution_from_text, solution_text
from milpround_cli.verify import verify

_PAUSE_SECONDS = 1.0
_PAUSE_PER_SECOND_SPENT = 10  # so a huge model gives at most a tenth of its time to being saved
_PLAIN_LETTERS = bytes(range(ord(" "), ord("~") + 1)).translate(None, b'"\\') + b"\n"


class Publisher:
    def __init__(self, destination: Destination | None, is_quiet: bool, tolerance: str) -> None:
        self._destination = destination
        self._tolerance = tolerance
        self._point: Floats | None = None
        self._text = b""
        self._objective: float | None = None
        self._is_written = False
        self._is_quiet = is_quiet
        self._failures = 0
        self._seconds_per_write = 0.0
        self._next_write = 0.0

    def verify(self, model: Model, point: Floats) -> float | None:
        """Make `point` the one to write, and give its exact objective."""
        if point is not self._point:
            text = solution_text(model, point)
            verdict = verify(model, solution_from_text(model, text), tolerance=self._tolerance)
            if verdict.status != "feasible":
                raise RuntimeError(f"the text of a point did not pass the verifier: {verdict.violations[:1]}")
            self._point, self._text, self._objective, self._is_written = point, text, verdict.objective, False
        return self._objective

    def as_json(self, model: Model) -> Encoded:
        assert self._point is not None
        return nonzeros_as_json(model, self._point, self._text)

    def write(self) -> None:
        if self._destination is not None and not self._is_written:
            self._destination.write(self._text)
            self._is_written = True

    def keep_safe(self, model: Model, point: Floats, deadline: Deadline) -> None:
        """Write a point of a run that goes on, if the time for that has come."""
        start = time.monotonic()
        if deadline.interrupt.is_set():
            # This is most likely the last point. On a huge model, its check had better not wait for the search.
            self.verify(model, point)
        if self._destination is None or self._destination.is_stream or start < self._next_write:
            return
        if (point is self._point and self._is_written) or deadline.remaining() <= 2 * self._seconds_per_write:
            return
        self.verify(model, point)
        try:
            self.write()
        except InputError as error:
            self._failures += 1
            # A run that ends before a second try gets the last write's error alone.
            if self._failures == 2 and not self._is_quiet:
                terminal.tell("warning", f"{error}; the search goes on, and will try again")
        self._seconds_per_write = time.monotonic() - start
        self._next_write = time.monotonic() + max(_PAUSE_SECONDS, _PAUSE_PER_SECOND_SPENT * self._seconds_per_write)


def point_fields(model: Model, point: Floats, tolerance: str) -> Report:
    """The `objective` and `solution` of a point that goes to no file."""
    publisher = Publisher(None, True, tolerance)
    return {"objective": publisher.verify(model, point), "solution": publisher.as_json(model)}


def nonzeros_as_json(model: Model, point: Floats, text: bytes) -> Encoded:
    """The nonzero lines of a solution's text as a JSON object, so that a report has the verified digits."""
    letters = np.frombuffer(text, np.uint8)
    ends = np.flatnonzero(letters == ord("\n")) + 1
    lines = letters[ends[0] :][np.repeat(point != 0, np.diff(ends))].tobytes()
    if not lines.translate(None, _PLAIN_LETTERS) and lines.count(b" ") == lines.count(b"\n"):
        # With no name to escape, a million columns take a tenth of the time that a dictionary would.
        return Encoded("{" + ('"' + lines.replace(b" ", b'": ').replace(b"\n", b', "').decode())[:-3] + "}")
    import json

    names = (model.column_names[column] for column in np.flatnonzero(point).tolist())
    values = (line.rpartition(b" ")[2].decode() for line in lines.split(b"\n")[:-1])
    return Encoded(
        "{" + ", ".join(f"{json.dumps(name)}: {value}" for name, value in zip(names, values, strict=True)) + "}"
    )
