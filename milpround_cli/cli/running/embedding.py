"""A model that came through a pipe has no path for the next command to open, so its report carries it along."""

import binascii
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from milpround_cli.core.errors import InputError
from milpround_cli.formats.text.limits import size_text

_BLOCK_BYTES = 1 << 15


class Recorder:
    """Packs the bytes that are written to it, until it is told to stop."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._size = 0
        self._packer = zlib.compressobj(level=1)
        self._packed: list[bytes] | None = []

    def write(self, block: bytes) -> None:
        if self._packed is not None:
            self._size += len(block)
            _require_size(self._size, self._max_bytes)
            self._packed.append(self._packer.compress(block))

    def stop(self) -> None:
        self._packed = None

    def content(self) -> str | None:
        """All that was written, in zlib and base64. It ends the recording."""
        packed, self._packed = self._packed, None
        if packed is None:
            return None
        return binascii.b2a_base64(b"".join([*packed, self._packer.flush()]), newline=False).decode()


@contextmanager
def unpacked(content: str, max_bytes: int) -> Iterator[str]:
    """The path of a file with the recorded bytes."""
    with _scratch_file() as (file, path):
        unpacker = zlib.decompressobj()
        try:
            packed = memoryview(binascii.a2b_base64(content))
            # Deflate packs about a thousandfold at most, which bounds the memory of each step.
            for offset in range(0, len(packed), _BLOCK_BYTES):
                file.write(unpacker.decompress(packed[offset : offset + _BLOCK_BYTES]))
                _require_size(file.tell(), max_bytes)
        except InputError:
            raise
        except (ValueError, zlib.error):
            raise InputError("the copy of the model in its report is damaged") from None
        file.flush()
        yield path


@contextmanager
def _scratch_file() -> Iterator[tuple[IO[bytes], str]]:
    import tempfile

    if sys.platform == "linux":
        # It has no name in any folder, so even a kill leaves nothing. Only Linux opens such a file anew.
        with tempfile.TemporaryFile() as file:
            yield file, f"/dev/fd/{file.fileno()}"
    else:
        with tempfile.TemporaryDirectory() as folder, open(os.path.join(folder, "model"), "wb") as file:
            yield file, file.name


def _require_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise InputError(f"it is larger than the limit of {size_text(max_bytes)}; raise that with --max-size")
