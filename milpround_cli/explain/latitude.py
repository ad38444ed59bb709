"""Which limits a repair may move, and at what weight, as the modeller has said by names."""

from typing import NamedTuple

import numpy as np

from milpround_cli.core.sparse import Mask
from milpround_cli.explain.elastic import Limits
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.system import System
from milpround_cli.formats.text.patterns import matching


class Latitude(NamedTuple):
    limits: Limits
    may_move: Mask
    warnings: list[str]


def latitude(whole: System, options: ExplainOptions) -> Latitude:
    """Of two `relax` patterns that match a name the later holds, and `keep` holds against both."""
    model, warnings = whole.model, []
    count = whole.row_count + len(whole.columns)
    is_named = options.keep or options.relax
    names = [*model.row_names, *model.column_names, *(one.name for one in model.logic)] if is_named else []

    def noted(flag: str, pattern: str, is_match: Mask) -> Mask:
        if not is_match.any():
            warnings.append(f"{flag} {pattern} matches no row or column")
        return is_match[:count]

    is_logical = np.zeros(count, dtype=bool)
    if model.logic:
        from milpround_cli.core.logic import Semi, binaries

        fixed = (one.columns if isinstance(one, Semi) else binaries(one) for one in model.logic)
        is_logical[[whole.row_count + column for columns in fixed for column in columns]] = True
    weights, may_move = np.ones(count), np.full(count, not options.relax)
    for pattern, weight in options.relax:
        if (is_match := matching(pattern, names)).any() and not (is_match[:count] & ~is_logical).any():
            warnings.append(f"--relax {pattern} matches only logical constraints or their columns, which never change")
        is_match = noted("--relax", pattern, is_match)
        weights[is_match], may_move[is_match] = weight, True
    for pattern in options.keep:
        may_move &= ~noted("--keep", pattern, matching(pattern, names))
    may_move &= ~is_logical
    limits = Limits(whole, np.tile(weights, 2))
    return Latitude(limits, np.tile(may_move, 2) & limits.is_finite, warnings)
