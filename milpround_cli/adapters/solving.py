"""What all adapters do between their library's model and its result: read the options, solve, and log."""

import ast
import inspect
import math
import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import Any, TextIO

from milpround_cli.api import solve_model
from milpround_cli.core.model import Model
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.ranges import TOLERANCE
from milpround_cli.core.results import SolveResult
from milpround_cli.core.scalars import plain
from milpround_cli.version import VERSION

# The names that HiGHS, Gurobi, CPLEX, CBC and PuLP have for our options, so that a program can change its solver.
_OTHER_NAMES = {
    "time_limit": ("seconds", "sec"),
    "gap": ("mip_rel_gap", "rel_gap", "mipgap", "gapRel", "ratioGap", "ratio"),
    "absolute_gap": ("mip_abs_gap", "abs_gap", "MIPGapAbs", "absmipgap", "gapAbs", "allowableGap"),
    "seed": ("random_seed",),
    "target": ("objective_target", "BestObjStop"),
    "tolerance": ("tol", "mip_feasibility_tolerance", "FeasibilityTol"),
}
# The libraries allow a limit of zero, and `solve_model` does not.
_NO_TIME = 1e-9
_SECOND_TRY_SECONDS = 60.0


def _folded(name: str) -> str:
    return name.replace("_", "").lower()


_KEYWORDS = {
    _folded(spelling): keyword
    for keyword in inspect.signature(solve_model).parameters
    if keyword not in ("model", "log")
    for spelling in (keyword, *_OTHER_NAMES.get(keyword, ()))
}


def unknown_options(options: Mapping[str, Any]) -> list[str]:
    return [name for name, value in options.items() if value is not None and _folded(name) not in _KEYWORDS]


def keywords_from(*sources: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `solve_model`. Of two names for one option, the later holds. Unknown names get a warning."""
    if unknown := [name for options in sources for name in unknown_options(options)]:
        warnings.warn(f"milpround ignores these options: {', '.join(unknown)}", RuntimeWarning, stacklevel=3)
    keywords = {
        _KEYWORDS[_folded(name)]: _parsed(plain(value))
        for options in sources
        for name, value in options.items()
        if value is not None and name not in unknown
    }
    if keywords.get("time_limit") == 0:
        keywords["time_limit"] = _NO_TIME
    if keywords.get("time_limit") == math.inf:
        del keywords["time_limit"]
    if keywords.get("threads") == 0:  # the solvers' way to say "choose for me"
        del keywords["threads"]
    return keywords


def tolerance_in(keywords: Mapping[str, Any]) -> float:
    return float(TOLERANCE.read(str(keywords.get("tolerance", SolveOptions.tolerance)), "tolerance"))


def _parsed(value: Any) -> Any:
    """Options that were written for a solver's command line are text."""
    if isinstance(value, str):
        with suppress(ValueError, SyntaxError):
            return ast.literal_eval(value.capitalize() if value.lower() in ("true", "false") else value)
    return value


def console(is_wanted: bool) -> list[TextIO]:
    return [sys.stdout] if is_wanted else []


def solve_and_log(
    model: Model, keywords: Mapping[str, Any], streams: Sequence[TextIO], log_file: str | os.PathLike[str] | None = None
) -> SolveResult:
    with ExitStack() as stack:
        if log_file is not None:
            streams = [*streams, stack.enter_context(open(log_file, "w", encoding="utf-8"))]
        if not streams:
            return _solve(model, keywords)

        def log(line: str) -> None:
            for stream in streams:
                print(f"{line}\n", end="", file=stream, flush=True)  # in one piece, for a logger
            if "log" in keywords:
                keywords["log"](line)

        matrix = model.matrix
        log(
            f"milpround {VERSION}: {matrix.row_count} rows, {matrix.column_count} columns, "
            f"{model.is_integer.sum()} integer, {matrix.nonzeros} nonzeros"
        )
        result = _solve(model, {**keywords, "log": log})
        for warning in (*model.warnings, *result.warnings):
            log(f"warning: {warning}")
        log(summary(result))
        return result


def _solve(model: Model, keywords: Mapping[str, Any]) -> SolveResult:
    """In these libraries no time limit means patience, and the usual amount of work can be over within a second."""
    result = solve_model(model, **keywords)
    if (result.status, result.stopped_by) == ("no_point_found", "work_limit") and "time_limit" not in keywords:
        return solve_model(model, **keywords, time_limit=_SECOND_TRY_SECONDS)
    return result


def best_bound(result: SolveResult) -> float | None:
    """The libraries expect a solver's ordinary bound, so that of HiGHS counts, though it is not certified."""
    return result.dual_bound if result.highs_bound is None else result.highs_bound


def has_solution(result: SolveResult) -> bool:
    """An unbounded model has a point too, but no library expects to get it."""
    return result.status in ("optimal", "feasible")


def summary(result: SolveResult) -> str:
    parts = [f"status {result.status}"]
    if has_solution(result):
        parts.append(f"objective {result.objective:.10g}")
    if (bound := best_bound(result)) is not None:
        parts.append(f"bound {bound:.10g}")
    parts.append(f"proof {result.proof}" if result.proof else f"stopped by {result.stopped_by}")
    return ", ".join(parts)
