"""From a file's raw bytes to UTF-8: waiting, hashing, decompressing and decoding, all by content."""

import codecs
import io
import itertools
import os
import select
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

from milpround_cli.core.digest import Sha256
from milpround_cli.core.errors import InputError

BLOCK_BYTES = 1 << 18  # stays in the processor's cache from the read to the parse
_POLL_SECONDS = 0.05
_MEMORY_BYTES = 256 << 20  # for a decompressor: `xz -9` needs 65 MiB, and `zstd --ultra -22` 128 MiB
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_UNSUPPORTED = {
    _ZIP_MARKS[0]: "a zip archive inside another",
    b"7z\xbc\xaf\x27\x1c": "a 7z archive",
    b"\x04\x22\x4d\x18": "compressed with lz4",
    b"\x1f\x9d": "compressed with `compress`",
}
_PASTED = {letter.encode(): b" " for letter in "\u00a0\u2007\u202f"} | {"\u200b".encode(): b"", "\u2060".encode(): b""}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class RawInput:
    """The bytes of an open file as they are stored, hashed on the way."""

    def __init__(
        self, file: io.FileIO | io.BytesIO, require_time: Callable[[], None], copy_to: BinaryIO | None
    ) -> None:
        self.digest = Sha256()
        self.size = 0
        self._file = file
        self._require_time = require_time
        self._copy_to = copy_to
        self._may_block = (
            os.name == "posix" and isinstance(file, io.FileIO) and not stat.S_ISREG(os.fstat(file.fileno()).st_mode)
        )
        self._has_ended = False

    def blocks(self) -> Iterator[bytes]:
        while not self._has_ended:
            self._require_time()
            block = self._read()
            self._has_ended = block == b""
            if block:
                self.digest.update(block)
                self.size += len(block)
                if self._copy_to is not None:
                    self._copy_to.write(block)
                yield block

    def _read(self) -> bytes | None:
        """None if nothing has arrived yet."""
        try:
            if self._may_block and not select.select([self._file], [], [], _POLL_SECONDS)[0]:
                return None
            return self._file.read(BLOCK_BYTES)
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}") from None


def _peek(blocks: Iterator[bytes], count: int) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    while len(head) < count and (block := next(blocks, b"")):
        head += block
    return head, itertools.chain([head] if head else [], blocks)


def unpacked(blocks: Iterator[bytes], limited: Callable[[Iterator[bytes]], Iterator[bytes]]) -> Iterator[bytes]:
    """`limited` watches the size of each stage: a zip archive, the file in it, and that file decompressed."""
    head, blocks = _peek(blocks, 4)
    if head.startswith(_ZIP_MARKS):
        from milpround_cli.formats.text.archives import only_file

        blocks = limited(only_file(limited(blocks), BLOCK_BYTES))
    return limited(_decompressed(blocks))


def _decompressed(blocks: Iterator[bytes]) -> Iterator[bytes]:
    head, blocks = _peek(blocks, 10)
    if head.startswith(b"\x1f\x8b"):
        return _inflate(blocks, "gzip", _GzipDecompressor, zlib.error)
    if head.startswith(b"BZh") and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        import bz2

        return _inflate(blocks, "bzip2", bz2.BZ2Decompressor, OSError)
    if head.startswith(b"\xfd7zXZ\x00"):
        import lzma

        return _inflate(blocks, "xz", lambda: lzma.LZMADecompressor(memlimit=_MEMORY_BYTES), lzma.LZMAError)
    # pzstd starts with a frame that decoders skip.
    if head.startswith((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")):
        if sys.version_info >= (3, 14):
            from compression import zstd
        else:
            from backports import zstd

        options: dict[int, int] = {zstd.DecompressionParameter.window_log_max: _MEMORY_BYTES.bit_length() - 1}
        return _inflate(blocks, "zstd", lambda: zstd.ZstdDecompressor(options=options), zstd.ZstdError)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an Office document, not a text file; save the sheet as CSV")
    for magic, what in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise InputError(f"this file is {what}; unpack it first, or use gzip, bzip2, xz, zstd or zip")
    return blocks


class _GzipDecompressor:
    """zlib behind the interface that the decompressors of bz2, lzma and zstd share."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(wbits=31)
        self.needs_input = True
        self.eof = False
        self.unused_data = b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        output = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.needs_input = len(output) < max_length
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        return output


def _inflate(blocks: Iterator[bytes], kind: str, start: Callable[[], Any], failure: type[Exception]) -> Iterator[bytes]:
    """Unpack one stream after another, as parallel compressors write them, in pieces of bounded size."""
    decompressor = None
    for block in blocks:
        while block or (decompressor is not None and not decompressor.needs_input):
            if decompressor is None:
                block = block.lstrip(b"\0")  # padding between streams
                if not block:
                    break
                decompressor = start()
            try:
                output = decompressor.decompress(block, BLOCK_BYTES)
            except failure as error:
                raise InputError(f"the {kind} data is damaged ({error})") from None
            block = b""
            if decompressor.eof:
                block, decompressor = decompressor.unused_data, None
            if output:
                yield output
    if decompressor is not None:
        raise InputError(f"the {kind} data is truncated: the file ends in the middle of it")


def narrowed(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Turn UTF-16 and UTF-32 into UTF-8. Other bytes pass as they are."""
    head, blocks = _peek(blocks, 4)
    encoding = _wide_encoding(head)
    if encoding is None:
        yield from blocks
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in blocks:
            yield decoder.decode(block).encode()
        decoder.decode(b"", final=True)
    except UnicodeError:
        raise InputError(f"it starts like {encoding.upper()} text, but is damaged or truncated") from None


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # With no mark, the zero bytes of the first two ASCII characters tell.
    zeros = "".join("x" if byte else "0" for byte in head[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(zeros)


# Windows-1252 has letters where Latin-1 has control characters, and equals it elsewhere.
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)}


def as_utf8(lines: bytes) -> bytes:
    """Read each byte that is not UTF-8 as Latin-1, so that a name reads the same wherever it stands."""
    if lines.isascii():
        return lines
    try:
        lines.decode()
    except UnicodeDecodeError:
        lines = lines.decode(errors="surrogateescape").translate(_LEGACY).encode()
    return lines.replace(codecs.BOM_UTF8, b"")


def with_plain_blanks(lines: bytes) -> bytes:
    """Text that was pasted from a page has no-break spaces, and characters of no width."""
    if not lines.isascii():
        for pasted, plain in _PASTED.items():
            lines = lines.replace(pasted, plain)
    return lines
