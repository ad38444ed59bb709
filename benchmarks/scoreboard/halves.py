"""Splits a set of models, once and for all, into a half to tune on and a half that is only ever judged."""

import hashlib
import re
from typing import Literal

Half = Literal["tuning", "judged"]


def family(name: str) -> str:
    """Models that differ only in their size or their data, such as air03 and air04, must not be parted.

    The names that start with neos say only where a model was submitted. Near numbers were sent in together, so their
    family is the number without its last three digits.
    """
    if submitted := re.match(r"neos-?(\d+)", name):
        return f"neos-{int(submitted[1]) // 1000}"
    letters = re.search(r"[a-z]{2,}", name.lower())
    return letters[0] if letters else name


def half_of(name: str) -> Half:
    return "judged" if hashlib.sha256(family(name).encode()).digest()[0] % 2 else "tuning"
