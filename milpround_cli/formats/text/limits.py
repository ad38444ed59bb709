"""How much input we take. docs/formats.md states these figures."""

DEFAULT_MAX_BYTES = 4 << 30  # after decompression
MAX_EXPANSION = 500  # by decompression, under the default limit and beyond ALWAYS_UNPACKED_BYTES
ALWAYS_UNPACKED_BYTES = 256 << 20
MAX_PREAMBLE_BYTES = 16 << 20  # of comments, before the line that tells the format
MAX_LINE_BYTES = 128 << 20  # an LP file may hold its whole objective on one line
MAX_NAME_BYTES = 4096
MAX_DIGITS = 1000
MAX_EXPONENT = 999
MAX_COUNT = 2**31 - 2  # rows, columns or nonzeros: indices have 32 bits
INFINITE_FROM = 1e30
NAMES_IN_A_MESSAGE = 3


def quoted(text: str | bytes) -> str:
    """A piece of input for a message: short, and with its control characters escaped."""
    if isinstance(text, bytes):
        text = text[:400].decode(errors="replace")
    return repr(text if len(text) <= 80 else text[:77] + "...")


def some_of(first: list[str], count: int) -> str:
    """The first few of `count` things, for a message."""
    shown = first[:NAMES_IN_A_MESSAGE]
    return ", ".join(shown) + (f" and {count - len(shown)} more" if count > len(shown) else "")


def size_text(count: int) -> str:
    for shift, unit in ((30, "GiB"), (20, "MiB"), (10, "KiB")):
        if count >= 1 << shift:
            return f"{count / (1 << shift):.4g} {unit}"
    return f"{count} bytes"
