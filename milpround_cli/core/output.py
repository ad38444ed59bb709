"""Files that are whole or unchanged, whatever happens while they are written."""

import errno
import os
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, BinaryIO

from milpround_cli.core.digest import file_sha256
from milpround_cli.core.errors import InputError

PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zip")

_STANDARD_STREAMS = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}
_MOST_LINKS = 40
_DESCRIPTOR_FOLDERS = ("/dev/fd", "/proc/self/fd")
_POLL_SECONDS = 0.02

_standard_output = 1
_drafts: set[str] = set()
_ledgers: list[dict[str, str]] = []


def reserve_standard_output() -> int:
    """Move standard output to a new descriptor, out of reach of native code: HiGHS prints even when told not to."""
    global _standard_output
    _standard_output = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    return _standard_output


@contextmanager
def noting_hashes() -> Iterator[dict[str, str]]:
    """By path, the SHA-256 of each file that is written in this block, taken before another run can replace it."""
    _ledgers.append({})
    try:
        yield _ledgers[-1]
    finally:
        _ledgers.pop()


def remove_drafts() -> None:
    """For a process that must end in the middle of a write."""
    for draft in list(_drafts):
        with suppress(OSError):
            os.unlink(draft)


def _moved(descriptor: int) -> int:
    return _standard_output if descriptor == 1 else descriptor


class Destination:
    """Where output goes.

    A file is replaced in one step, through any symbolic link, and keeps its permissions. Anything else (`-`, an open
    descriptor, a FIFO, a device) is a stream: it is written in place, so write it only once. A name that ends in .gz,
    .bz2, .xz, .zst or .zip is compressed.
    """

    def __init__(self, path: str | os.PathLike[str], is_cancelled: Callable[[], bool] = lambda: False) -> None:
        self.path = os.fspath(path)
        self._is_cancelled = is_cancelled
        self._descriptor = _descriptor_of(self.path)
        self._mode = _mode_of(self.path)

    @property
    def is_stream(self) -> bool:
        return self._descriptor is not None or not (self._mode == 0 or stat.S_ISREG(self._mode))

    @property
    def is_standard_output(self) -> bool:
        return self._descriptor == 1

    def require_writable(self) -> None:
        """Fail now if writing would, so that no work is done in vain."""
        with self._explained():
            if self._descriptor is not None:
                os.fstat(_moved(self._descriptor))
            elif stat.S_ISDIR(self._mode) or self.path.endswith((os.sep, "/")):
                raise OSError(errno.EISDIR, "it is a folder")
            elif self._mode and not os.access(self.path, os.W_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
            elif not self.is_stream:
                with suppress(FileNotFoundError):
                    os.stat(self.path)  # finds a name that is too long, and a loop of links
                draft = _draft_beside(os.path.realpath(self.path))
                open(draft, "xb").close()
                os.unlink(draft)

    def write(self, content: bytes) -> None:
        with self.open() as file:
            file.write(content)

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """A file to write to. What it replaces stays as it is unless the block ends well."""
        with (
            self._explained(),
            self._open_stream() if self.is_stream else _replacing(self.path) as file,
            _packing(file, os.path.basename(self.path)) as packed,
        ):
            yield packed

    def release_reader(self) -> None:
        """Give the end of input to a reader that waits at a FIFO which will get nothing."""
        if sys.platform != "win32" and self._descriptor is None and stat.S_ISFIFO(self._mode):
            with suppress(OSError):
                os.close(os.open(self.path, os.O_WRONLY | os.O_NONBLOCK))

    def _open_stream(self) -> BinaryIO:
        if self._descriptor is not None:
            return open(_moved(self._descriptor), "wb", closefd=False)
        if sys.platform == "win32":
            return open(self.path, "wb")
        while True:
            # A blocking open of a FIFO would wait for its reader through any signal.
            try:
                descriptor = os.open(self.path, os.O_WRONLY | os.O_NONBLOCK)
            except OSError as error:
                if error.errno != errno.ENXIO or not stat.S_ISFIFO(self._mode):
                    raise
                if self._is_cancelled():
                    raise OSError(errno.ENXIO, "nothing reads this FIFO") from None
                time.sleep(_POLL_SECONDS)
            else:
                os.set_blocking(descriptor, True)
                return open(descriptor, "wb")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if isinstance(error, BrokenPipeError) and self.is_standard_output:
                raise
            cause = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
            name = "standard output" if self.path == "-" else self.path
            raise InputError(f"cannot be written: {cause}", name) from None


def is_same_file(first: str | int, second: str | int) -> bool:
    """Whether two paths or descriptors lead to one regular file, which need not exist yet."""
    first, second = (_moved(side) if isinstance(side, int) else side for side in (first, second))
    try:
        status = os.stat(first)
        return stat.S_ISREG(status.st_mode) and os.path.samestat(status, os.stat(second))
    except OSError:
        is_named = isinstance(first, str) and isinstance(second, str)
        return is_named and os.path.realpath(str(first)) == os.path.realpath(str(second))


def _descriptor_of(path: str) -> int | None:
    for _ in range(_MOST_LINKS):
        if path in _STANDARD_STREAMS:
            return _STANDARD_STREAMS[path]
        folder, name = os.path.split(path)
        if folder in _DESCRIPTOR_FOLDERS and name.isdecimal() and len(name) < 10:
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.abspath(os.path.join(os.path.realpath(folder), os.readlink(path)))
    # To replace the file behind a redirection would cut it off from all that is printed later.
    return next((descriptor for descriptor in (1, 2) if is_same_file(path, descriptor)), None)


def _mode_of(path: str) -> int:
    try:
        return os.stat(path).st_mode
    except OSError:
        return 0


def has_suffix(path: str, suffix: str) -> bool:
    """Whether the name ends so, in any case, packed or not."""
    return path.lower().endswith(tuple(suffix + packed for packed in ("", *PACKED_SUFFIXES)))


def _packing(file: BinaryIO, name: str) -> Any:
    stem, suffix = os.path.splitext(name)
    suffix = suffix.lower()
    if suffix == ".gz":
        import gzip

        # With no name or time in the header, equal content gives equal files.
        return gzip.GzipFile(filename="", mode="wb", compresslevel=4, fileobj=file, mtime=0)
    if suffix == ".bz2":
        import bz2

        return bz2.BZ2File(file, "wb")
    if suffix == ".xz":
        import lzma

        return lzma.LZMAFile(file, "wb", preset=1)
    if suffix == ".zst":
        from importlib import import_module

        zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
        return zstd.ZstdFile(file, "wb")
    return _only_member(file, stem) if suffix == ".zip" else nullcontext(file)


@contextmanager
def _only_member(file: BinaryIO, name: str) -> Iterator[Any]:
    import zipfile

    member = zipfile.ZipInfo(name.encode(errors="replace").decode())  # dated 1980, so equal content gives equal files
    member.compress_type = zipfile.ZIP_DEFLATED
    with zipfile.ZipFile(file, "w") as archive, archive.open(member, "w", force_zip64=True) as packed:
        yield packed


def _draft_beside(path: str) -> str:
    return os.path.join(os.path.dirname(path), f".milpround-{os.urandom(6).hex()}.tmp")


@contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(path)
    draft, old_mode = _draft_beside(target), _mode_of(target)
    _drafts.add(draft)
    try:
        with open(draft, "xb") as file:
            if old_mode:
                os.chmod(draft, stat.S_IMODE(old_mode))
            yield file
            if old_mode:
                # Otherwise a power cut could take the old content and the new. A new file has nothing to lose.
                file.flush()
                os.fsync(file.fileno())
        for ledger in _ledgers:
            ledger[os.path.normpath(path)] = file_sha256(draft)
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise
    finally:
        _drafts.discard(draft)
