"""Each entrant beside the first, with an interval that says how much of the difference is the choice of models."""

import random
import statistics
from collections.abc import Sequence

from tabulate import tabulate

from benchmarks.scoreboard.tables import Board, shifted_gap

_RESAMPLES = 2000
_LEAST_LEAD = 0.01


def intervals(old: Sequence[float], new: Sequence[float]) -> tuple[tuple[float, float], tuple[float, float]]:
    """The middle 95% of the shifted gaps' difference, and of their ratio, when the models are drawn again in pairs."""
    draws, differences, ratios = random.Random(0), [], []
    for _ in range(_RESAMPLES):
        before, after = map(shifted_gap, zip(*draws.choices(list(zip(old, new, strict=True)), k=len(old)), strict=True))
        differences.append(after - before)
        ratios.append(_ratio(after, before))
    ends = [statistics.quantiles(values, n=40) for values in (differences, ratios)]
    return (ends[0][0], ends[0][-1]), (ends[1][0], ends[1][-1])


def _ratio(after: float, before: float) -> float:
    return max(after, 1e-6) / max(before, 1e-6)


def comparison(board: Board, first: str) -> str:
    old, rows = board.gaps(first), []
    for entrant, results in board.results.items():
        new = board.gaps(entrant)
        rows.append(
            [
                entrant,
                sum(results[model].objective is not None for model in board.known),
                f"{shifted_gap(new):.2%}",
                f"{statistics.mean(board.primal_integral(entrant, model) for model in board.known):.1%}",
                f"{max(results[model].seconds for model in board.known):.1f} s",
            ]
        )
        if entrant != first:
            leads = [before - after for before, after in zip(old, new, strict=True)]
            difference, ratio = intervals(old, new)
            rows[-1] += [
                sum(lead > _LEAST_LEAD for lead in leads),
                sum(lead < -_LEAST_LEAD for lead in leads),
                f"{shifted_gap(new) - shifted_gap(old):+.2%} ({difference[0]:+.2%} to {difference[1]:+.2%})",
                f"{_ratio(shifted_gap(new), shifted_gap(old)):.2f} ({ratio[0]:.2f} to {ratio[1]:.2f})",
            ]
    headers = ["Points", "Shifted gap", "Primal integral", "Longest run", "Wins", "Losses", "Difference", "Ratio"]
    rows = [row + [""] * (1 + len(headers) - len(row)) for row in rows]
    return tabulate(rows, [f"{len(board.known)} models", *headers], tablefmt="github")
