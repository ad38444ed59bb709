"""How often each entrant's certified bound is as good as the LP relaxation, where HiGHS solves that quickly."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import highspy
from tabulate import tabulate

from benchmarks.scoreboard.models import plain_copy
from benchmarks.scoreboard.race import store
from benchmarks.scoreboard.tables import Board

_SECONDS, _SHORTFALL = 3.0, 0.01


@dataclass(frozen=True)
class Optimum:
    value: float | None  # None if HiGHS has not found it in time
    sign: int  # -1 for a maximisation


def _optimum(model: Path, cache: Path) -> Optimum:
    if not cache.exists():
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, "solve_relaxation": True}.items():
            highs.setOptionValue(name, value)
        with plain_copy(model) as plain:
            highs.readModel(str(plain))
        highs.setOptionValue("time_limit", _SECONDS)
        highs.run()
        is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        sign = -1 if highs.getLp().sense_ == highspy.ObjSense.kMaximize else 1
        store(Optimum(highs.getObjectiveValue() if is_solved else None, sign), cache)
    return Optimum(**json.loads(cache.read_text()))


def _is_short(bound: float | None, value: float, sign: int) -> bool:
    return bound is None or sign * (value - bound) > _SHORTFALL * abs(value) + 1e-6


def lp_bounds(board: Board, paths: Mapping[str, Path], cache: Path) -> str:
    optima = {model: _optimum(paths[model], cache / f"{model}.json") for model in board.known}
    solved = {model: (one.value, one.sign) for model, one in optima.items() if one.value is not None}
    rows = []
    for entrant, results in board.results.items():
        short = [model for model in solved if _is_short(results[model].report.get("dual_bound"), *solved[model])]
        rows.append([entrant, len(solved) - len(short), ", ".join(short)])
    headers = [f"{len(solved)} LPs solved in {_SECONDS:g} s", f"Within {_SHORTFALL:.0%}, or above", "Short"]
    return tabulate(rows, headers, tablefmt="github")
