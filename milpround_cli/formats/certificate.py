"""What the writer and the checker of certificates agree on. docs/proofs.md describes the format."""

SIGNATURE = "milpround certificate"
VERSION = 1
MAX_BYTES = 256 << 20
MAX_DIGITS = 4000  # of one number


def is_certificate(head: bytes) -> bool:
    """Whether a text that starts with `head` is meant as a certificate, of any version."""
    return head.lstrip().startswith(SIGNATURE.encode())
