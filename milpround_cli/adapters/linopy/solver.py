"""Solve a linopy model, and fill in what its own `solve` would."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import xarray
from numpy.typing import NDArray

from milpround_cli.adapters.linopy.arrays import filled
from milpround_cli.adapters.linopy.translation import Translation, translated
from milpround_cli.adapters.prices import with_prices_of_an_lp
from milpround_cli.adapters.solving import console, has_solution, keywords_from, solve_and_log
from milpround_cli.core.model import Model
from milpround_cli.core.results import SolveResult
from milpround_cli.core.sparse import Floats

_LIMITS = {
    "time_limit": "time_limit",
    "iterations": "iteration_limit",
    "first": "terminated_by_limit",
    "target": "terminated_by_limit",
    "work_limit": "terminated_by_limit",
}


class Outcome(tuple[str, str]):
    """linopy's status and termination condition. It also holds milpround's own `Model` and `SolveResult`."""

    model: Model
    result: SolveResult


def solve(
    model: Any,
    *,
    log: bool | Callable[[str], object] = False,
    log_fn: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Outcome:
    """Solve in place, as `model.solve` does. `options` go to `solve_model`, and `start` may be an earlier `solution`.

    `log` is True for standard output, or a function that takes each line. `log_fn` is a file for the log.
    """
    translation, keywords = translated(model), keywords_from(options)
    if isinstance(keywords.get("start"), xarray.Dataset):
        keywords["start"] = translation.columns.start_at(keywords["start"])
    _forget(model)
    keywords = with_prices_of_an_lp(translation.model, keywords)
    if callable(log):
        keywords["log"] = log
    result = solve_and_log(translation.model, keywords, console(bool(log) and not callable(log)), log_fn)
    outcome = Outcome(_statuses(result))
    outcome.model, outcome.result = translation.model, result
    model.status, model.termination_condition = outcome
    with suppress(AttributeError):  # since linopy 0.8, only its own solvers have a name there
        model.solver_name = "milpround"
    if has_solution(result):
        _assign(model, translation, result)
    return outcome


def _forget(model: Any) -> None:
    """Nothing of an earlier solve may pass for an answer, even if this one ends with an exception."""
    model.reset_solution()
    model.status, model.termination_condition, model.solver_model = "initialized", "", None
    model.objective._value = None  # linopy has a public way to set it, but none to unset it


def _statuses(result: SolveResult) -> tuple[str, str]:
    """linopy and PyPSA read the solution if the status is "ok", so with no point it never is."""
    if result.status == "optimal":
        return "ok", "optimal"
    if result.status in ("infeasible", "unbounded"):
        return "warning", result.status
    if has_solution(result):
        return "ok", _LIMITS.get(result.stopped_by, "suboptimal")
    if result.stopped_by == "interrupt":
        return "aborted", "user_interrupt"
    return "warning", _LIMITS.get(result.stopped_by, "other")


def _assign(model: Any, translation: Translation, result: SolveResult) -> None:
    assert result.point is not None
    model.objective.set_value(result.objective)
    for variable, values in _arrays(model.variables, translation.columns.places, result.point):
        variable.solution = values
    if result.duals is not None:
        for constraint, values in _arrays(model.constraints, translation.row_places, result.duals.rows):
            constraint.dual = values


def _arrays(holders: Any, places: Mapping[str, NDArray[Any]], values: Floats) -> Iterator[tuple[Any, Any]]:
    start = 0
    for name, own in places.items():
        yield holders[name], filled(holders[name].labels, own, values[start : start + len(own)])
        start += len(own)
