"""SHA-256 that does not load OpenSSL for a small file, since that takes longer than hashing it."""

import sys
from importlib import import_module
from typing import Any

# CPython's own implementation hashes this much in half the 3 ms that loading OpenSSL takes.
_SMALL_BYTES = 256 << 10
_BLOCK_BYTES = 1 << 20
_OWN_MODULE = "_sha2" if sys.version_info >= (3, 12) else "_sha256"


class Sha256:
    def __init__(self) -> None:
        self._held = bytearray()
        self._digest: Any = None

    def update(self, block: bytes) -> None:
        if self._digest is None:
            if len(self._held) + len(block) <= _SMALL_BYTES:
                self._held += block
                return
            import hashlib

            self._digest = hashlib.sha256(self._held)
        self._digest.update(block)

    def hexdigest(self) -> str:
        if self._digest is not None:
            return self._digest.hexdigest()
        try:
            module = import_module(_OWN_MODULE)
        except ImportError:  # some distributions build Python without it
            module = import_module("hashlib")
        return module.sha256(self._held).hexdigest()


def file_sha256(path: str) -> str:
    digest = Sha256()
    with open(path, "rb") as file:
        while block := file.read(_BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()
