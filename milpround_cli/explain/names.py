"""Names that differ only in their indices, as libraries write them: a[1,2], a(1_x), a_1_2, a_('x',_2), R12."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import groupby

# Pyomo wraps the name of a row, so an underscore may follow the bracket.
_BRACKETED = re.compile(r"([^\[({]+[\[({])(.+)([\])}]_?)", re.DOTALL)
_NUMBERED = re.compile(r"(\D*[^\d_]_*)(\d[\d_.,]*?)(_?)", re.DOTALL)
_UNDERSCORED = re.compile(r"((?:[cr]_[elu]_)?[^_]+_)(.*[^_])(_?)", re.DOTALL)
_PYOMO_ROW = re.compile(r"[cr]_[elu]_(.+)_", re.DOTALL)
_SEPARATOR = re.compile(r"(,_?|_)")
_INDICES_SHOWN = 6
_LONGEST_NUMBER = 18


def _split(name: str) -> tuple[str, str, str]:
    """What stands before the indices, the indices, and what follows them."""
    match = _BRACKETED.fullmatch(name) or _NUMBERED.fullmatch(name) or _UNDERSCORED.fullmatch(name)
    return (name, "", "") if match is None else (match[1], match[2], match[3])


def unwrapped(name: str) -> str:
    """Pyomo writes the row `cap[1]` as `c_u_cap(1)_`. This is `cap(1)`, and any other name as it is."""
    match = _PYOMO_ROW.fullmatch(name)
    return name if match is None else match[1]


def stem(name: str) -> str:
    before, indices, after = _split(name)
    return f"{before}{'*' * bool(indices)}{after}"


def families(names: Iterable[str]) -> list[list[str]]:
    """In the order of their first members."""
    by_stem: dict[str, list[str]] = {}
    for name in names:
        by_stem.setdefault(stem(name), []).append(name)
    return list(by_stem.values())


def label(family: Sequence[str]) -> str:
    """One name for all, such as demand[1..24], flow(north_{1..3}) or R{2,5..9}."""
    if len(family) == 1:
        return family[0]
    before, _, after = _split(family[0])
    indices = [_split(name)[1] for name in family]
    parts = [_SEPARATOR.split(index) for index in indices]
    if len({len(one) for one in parts}) == 1 and len(parts[0]) > 1:
        axes = [list(dict.fromkeys(axis)) for axis in zip(*parts, strict=True)]
        if len(set(indices)) == math.prod(map(len, axes)):
            return before + "".join(axis[0] if len(axis) == 1 else f"{{{_listed(axis)}}}" for axis in axes) + after
    listed = _listed(indices, "; " if any("," in index for index in indices) else ",")
    return f"{before}{listed}{after}" if before[-1] in "[({" else f"{before}{{{listed}}}{after}"


def labels(names: Iterable[str]) -> list[str]:
    return [label(family) for family in families(names)]


def _listed(indices: Sequence[str], separator: str = ",") -> str:
    if not all(index.isascii() and index.isdecimal() and len(index) < _LONGEST_NUMBER for index in indices):
        runs = list(indices)
    else:
        runs = []
        for _, pairs in groupby(enumerate(sorted(indices, key=int)), lambda pair: int(pair[1]) - pair[0]):
            run = [index for _, index in pairs]
            runs += [f"{run[0]}..{run[-1]}"] if len(run) > 2 else run
    return separator.join(runs if len(runs) <= _INDICES_SHOWN else [*runs[: _INDICES_SHOWN - 2], "...", runs[-1]])
