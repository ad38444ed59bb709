"""A file or standard input, opened once and read as lines of UTF-8."""

import io
import os
import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import BinaryIO, Literal

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.formats.text import _text, streams
from milpround_cli.formats.text.limits import (
    ALWAYS_UNPACKED_BYTES,
    DEFAULT_MAX_BYTES,
    MAX_EXPANSION,
    MAX_LINE_BYTES,
    MAX_PREAMBLE_BYTES,
    size_text,
)

__all__ = ["DEFAULT_MAX_BYTES", "Kind", "Source", "numbered", "opened"]

Kind = Literal["mps", "lp", "reports", "other", "empty"]

_FIRST_STATEMENT = re.compile(rb"^[ \t\f\v\x1a]*([^\s\x1a*\\].{0,80})", re.MULTILINE)
_MPS_START = re.compile(rb"(name|rows|objsense?|objname)(\s|$)", re.IGNORECASE)
_LP_START = re.compile(rb"(m(in|ax)(imi[sz]e|imum|i(m(iz?)?)?)?|subject\s+to|such\s+that)(?![\w.])", re.IGNORECASE)


class Source:
    """Compression, encoding and line ends are told by content.

    The path "-" is standard input; bytes are a file in memory. `copy_to` gets the raw bytes as they are read.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | bytes,
        *,
        deadline: Deadline | None = None,
        max_bytes: int = DEFAULT_MAX_BYTES,
        copy_to: BinaryIO | None = None,
    ) -> None:
        self.name = "the text" if isinstance(path, bytes) else "standard input" if path == "-" else os.fspath(path)
        self.deadline = deadline or Deadline()
        self._max_bytes: int | None = max_bytes
        self._file = io.BytesIO(path) if isinstance(path, bytes) else _open(path, self.name)
        self._raw = streams.RawInput(self._file, self._require_time, copy_to)
        self._unread = self._read_chunks()
        self._peeked: deque[bytes] = deque()

    def __enter__(self) -> "Source":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """A text in memory needs this too: a source refers to itself, and would hold it until a garbage collection."""
        self._file.close()

    def kind(self) -> Kind:
        """What the first line that is no comment looks like. It consumes nothing."""
        statement = self._first_statement
        if statement is None:
            head = self.head()
            return "other" if head.strip() or len(head) >= MAX_PREAMBLE_BYTES else "empty"
        if statement.startswith(b"{"):
            return "other" if self._is_gurobi_json() else "reports"
        if _MPS_START.match(statement):
            return "mps"
        return "lp" if _LP_START.match(statement) else "other"

    def head(self) -> bytes:
        """The start of the text, at least up to the first line that is no comment. It consumes nothing."""
        _ = self._first_statement
        return streams.with_plain_blanks(b"".join(self._peeked))

    def first_lines(self, count: int) -> list[bytes]:
        """So many lines, empty ones included, or fewer if they are very long. It consumes nothing."""
        found = sum(map(_text.count_lines, self._peeked))
        size = sum(map(len, self._peeked))
        while found < count and size < MAX_PREAMBLE_BYTES and self._peek():
            found, size = found + _text.count_lines(self._peeked[-1]), size + len(self._peeked[-1])
        return self.head().split(b"\n", count)[:-1]

    @cached_property
    def _first_statement(self) -> bytes | None:
        size = 0
        while size < MAX_PREAMBLE_BYTES and self._peek():
            chunk = self._peeked[-1]
            size += len(chunk)
            if found := _FIRST_STATEMENT.search(streams.with_plain_blanks(chunk).lstrip()):
                return found[1]
        return None

    def chunks(self) -> Iterator[bytes]:
        """The text in pieces that each end with a line feed."""
        return map(streams.with_plain_blanks, self._chunks_as_written())

    def lines(self) -> Iterator[str]:
        """Each line as soon as it has arrived. Nothing is kept, so the size limit does not apply."""
        self._max_bytes = None
        for chunk in self._chunks_as_written():
            yield from chunk.decode().split("\n")[:-1]

    def sha256(self) -> str:
        """The hash of the file as it is stored."""
        with self.blamed():
            deque(self._raw.blocks(), maxlen=0)
        return self._raw.digest.hexdigest()

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this file in any InputError that names none."""
        try:
            yield
        except InputError as error:
            raise InputError(error.cause, error.path or self.name, error.line) from None

    def _chunks_as_written(self) -> Iterator[bytes]:
        while self._peeked or self._peek():
            yield self._peeked.popleft()

    def _require_time(self) -> None:
        self.deadline.require_time()

    def _peek(self) -> bool:
        chunk = next(self._unread, None)
        if chunk is not None:
            self._peeked.append(chunk)
        return chunk is not None

    def _is_gurobi_json(self) -> bool:
        if self._peeked[-1].strip() == b"{":
            self._peek()
        return re.match(rb'\s*\{\s*"(SolutionInfo|Vars)"', b"".join(self._peeked)) is not None

    def _read_chunks(self) -> Iterator[bytes]:
        with self.blamed():
            blocks = streams.unpacked(self._raw.blocks(), self._limited)
            for chunk in _whole_lines(_with_line_feeds(streams.narrowed(blocks))):
                yield streams.as_utf8(chunk)

    def _limited(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        size = 0
        for block in blocks:
            self._require_time()
            size += len(block)
            if self._max_bytes is not None:
                _check_size(size, self._raw.size, self._max_bytes)
            yield block


def _check_size(size: int, stored_size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise InputError(f"its text is larger than the limit of {size_text(max_bytes)}; raise that with --max-size")
    # Unpacking a decompression bomb up to the default limit would take a minute.
    if max_bytes == DEFAULT_MAX_BYTES and size > max(ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * stored_size):
        raise InputError(
            f"its text is larger than the limit of {MAX_EXPANSION} times its compressed size; "
            f"lift that with a --max-size above {size_text(max_bytes)}"
        )


@contextmanager
def opened(source: str | os.PathLike[str] | Source, deadline: Deadline | None) -> Iterator[Source]:
    """Open a path, or borrow a source that is open. Errors inside name the file."""
    borrowed = source if isinstance(source, Source) else Source(source)
    if deadline is not None:
        borrowed.deadline = deadline
    try:
        with borrowed.blamed():
            yield borrowed
    finally:
        if borrowed is not source:
            borrowed.close()


@contextmanager
def numbered(chunks: Iterator[bytes]) -> Iterator[_text.Lines]:
    """A cursor over lines. An InputError inside that has no place gets the cursor's line."""
    lines = _text.Lines(chunks)
    try:
        yield lines
    except InputError as error:
        if error.path is None and error.line is None:
            raise lines.error(error.cause) from None
        raise


def _open(path: str | os.PathLike[str], name: str) -> io.FileIO:
    # A plain open of a FIFO would wait for its writer past any deadline.
    def without_waiting(file: str, flags: int) -> int:
        return os.open(file, flags | getattr(os, "O_NONBLOCK", 0))

    try:
        return io.FileIO(0, closefd=False) if path == "-" else io.FileIO(path, opener=without_waiting)
    except FileNotFoundError:
        raise InputError("no such file", name) from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file", name) from None
    except OSError as error:
        raise InputError(f"cannot open it: {error.strerror}", name) from None
    except ValueError:
        raise InputError("this is not a valid path", name) from None


def _with_line_feeds(blocks: Iterator[bytes]) -> Iterator[bytes]:
    follows_return = False
    for block in filter(None, blocks):
        is_split = follows_return and block.startswith(b"\n")
        follows_return = block.endswith(b"\r")
        if is_split:
            block = block[1:]
        yield _text.with_line_feeds(block) if b"\r" in block else block


def _whole_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    line = 1
    pending: list[bytes] = []
    pending_size = 0
    for block in blocks:
        if (zero := block.find(b"\0")) >= 0:
            raise InputError("this is not a text file: it holds a zero byte", line=line + block.count(b"\n", 0, zero))
        end = block.rfind(b"\n") + 1
        if pending_size + (block.find(b"\n") if end else len(block)) > MAX_LINE_BYTES:
            raise InputError(f"this line is longer than the limit of {size_text(MAX_LINE_BYTES)}", line=line)
        if end:
            yield b"".join([*pending, memoryview(block)[:end]])
            line += _text.count_lines(block)
            pending, pending_size = [], 0
        pending.append(block[end:])
        pending_size += len(block) - end
    if pending_size:
        yield b"".join([*pending, b"\n"])
