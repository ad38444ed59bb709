"""The one file in a zip archive."""

import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from milpround_cli.core.errors import InputError
from milpround_cli.formats.text.limits import NAMES_IN_A_MESSAGE, quoted, some_of

_HELD_IN_MEMORY_BYTES = 64 << 20
_CLUTTER = re.compile(r"(?i)(^|[/\\])(__MACOSX[/\\].*|\._.*|\.DS_Store|Thumbs\.db|desktop\.ini|)$")
_MODEL_NAME = re.compile(r"(?i)\.(mps|lp)(\.(gz|bz2|xz|zst))?$")
_ENCRYPTED = 1  # a bit of an entry's flags


class _Spool(tempfile.SpooledTemporaryFile):  # type: ignore[type-arg]
    def seekable(self) -> bool:
        """`zipfile` asks, and Python 3.10 lacks it."""
        return True


def only_file(blocks: Iterator[bytes], block_bytes: int) -> Iterator[bytes]:
    """Its list of contents stands at its end, so the archive is first read whole."""
    with _Spool(_HELD_IN_MEMORY_BYTES) as stored:
        for block in blocks:
            try:
                stored.write(block)
            except OSError as error:
                raise InputError(f"cannot make a temporary copy of the zip archive: {error.strerror}") from None
        with _damage_named(), zipfile.ZipFile(stored) as archive, archive.open(_chosen(archive)) as file:
            while block := file.read(block_bytes):
                yield block


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, OverflowError, ValueError) as error:
        raise InputError(f"the zip archive is damaged or truncated ({quoted(str(error))})") from None


def _chosen(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """The only file, or else the only one that is named like a model."""
    files = [entry for entry in archive.infolist() if not _CLUTTER.search(entry.filename)]
    if not files:
        raise InputError("this zip archive holds no file")
    if any(entry.filename in ("xl/workbook.xml", "META-INF/manifest.xml") for entry in files):
        raise InputError("this is an office document, not a text file; save the sheet as CSV")
    chosen = [entry for entry in files if _MODEL_NAME.search(entry.filename)] or files
    if len(chosen) > 1:
        names = some_of([quoted(entry.filename) for entry in chosen[:NAMES_IN_A_MESSAGE]], len(chosen))
        raise InputError(f"this zip archive holds more than one file ({names}); unpack it first")
    (entry,) = chosen
    if entry.flag_bits & _ENCRYPTED:
        raise InputError("this zip archive is encrypted; unpack it first")
    # With its other methods, zipfile puts no limit on what one read unpacks.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("this zip archive uses another compression than the usual Deflate; unpack it first")
    return entry
