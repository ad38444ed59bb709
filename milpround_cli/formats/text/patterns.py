"""Names chosen by a pattern with * and ?."""

import fnmatch
import re
from collections.abc import Sequence

import numpy as np

from milpround_cli.core.sparse import Mask

_PYOMO_ROW = re.compile(r"[cr]_[elu]_(.+)_", re.DOTALL)


def matching(pattern: str, names: Sequence[str]) -> Mask:
    """Names hold brackets, so these stand for a set of letters only where they match nothing as they are.

    A pattern without them that matches nothing may be the name of an indexed row or column.
    """
    if (is_match := _matching(pattern.replace("[", "[[]"), names)).any():
        return is_match
    return _matching(pattern if "[" in pattern else f"{pattern}[[(]*[])]", names)


def _matching(pattern: str, names: Sequence[str]) -> Mask:
    matches = re.compile(fnmatch.translate(pattern)).match
    return np.array([bool(matches(name) or matches(_unwrapped(name))) for name in names], dtype=bool)


def _unwrapped(name: str) -> str:
    """Pyomo writes the row `cap[1]` as `c_u_cap(1)_`. This is `cap(1)`, and any other name as it is."""
    match = _PYOMO_ROW.fullmatch(name)
    return name if match is None else match[1]
