"""`milp`, with the arguments and the result of `scipy.optimize.milp`, and `explain` with the same arguments."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult
from scipy.sparse import csc_array, issparse, vstack

from milpround_cli.adapters.prices import with_free_rows
from milpround_cli.adapters.solving import best_bound, console, has_solution, keywords_from, solve_and_log, summary
from milpround_cli.api import explain_model
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.results import SolveResult, relative_gap
from milpround_cli.core.scalars import plain
from milpround_cli.explain.results import ExplainResult
from milpround_cli.formats.models.arrays import model_from_arrays

_PROVEN = {
    "optimal": (0, "Optimization terminated successfully."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
}
_TIME_LIMIT = (1, "Time limit reached.")
_OTHER_LIMIT = (1, "Stopped without a proof of optimality.")


def milp(
    c: ArrayLike,
    *,
    integrality: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimise c·x as `scipy.optimize.milp` does. `options` may also hold the keywords of `solve_model`.

    `success` means a proven optimum, as in SciPy. Any `x` that is not None has passed the verifier. The option
    `duals` adds `ineqlin`, `eqlin`, `lower` and `upper`, as `linprog` has them, and `solutions` adds that list.
    """
    model, rows = _model(c, integrality, bounds, constraints)
    options = {name: plain(value) for name, value in dict(options or {}).items()}
    to_console = options.pop("disp", False)
    if options.get("presolve") is True:  # the default, and the only choice
        del options["presolve"]
    keywords = keywords_from(options)
    result = solve_and_log(model, keywords, console(to_console))
    answer = _result(result, model.gap_noise)
    if keywords.get("duals"):
        answer.update(_marginals(model, rows, result))
    if "solutions" in keywords:
        answer.solutions = result.solutions
    return answer


def explain(
    c: ArrayLike,
    *,
    integrality: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    row_names: Sequence[str] | None = None,
    column_names: Sequence[str] | None = None,
    **keywords: Any,
) -> ExplainResult:
    """`explain_model` on the arguments of `milp`. Without names, the rows are r0, r1, … and the columns x0, x1, …"""
    model, _ = _model(c, integrality, bounds, constraints, row_names=row_names, column_names=column_names)
    return explain_model(model, **keywords)


def _model(c: Any, integrality: Any, bounds: Any, constraints: Any, **names: Any) -> tuple[Model, tuple[Any, ...]]:
    cost = _cost(c)
    kinds = _integrality(integrality, cost.shape)
    lower, upper = _bounds(bounds, cost.shape)
    rows = _rows(constraints, len(cost))
    model = model_from_arrays(
        cost, *rows, lower=lower, upper=upper, integer=kinds % 2 == 1, semi_continuous=kinds >= 2, **names
    )
    return model, rows


def _cost(c: Any) -> Any:
    if issparse(c):
        raise InputError("`c` must be a dense array")
    cost = np.atleast_1d(c).astype(np.float64)
    if cost.ndim != 1 or cost.size == 0 or not np.isfinite(cost).all():
        raise InputError("`c` must be a one-dimensional array of finite numbers, and not empty")
    return cost


def _integrality(integrality: Any, shape: tuple[int, ...]) -> Any:
    if issparse(integrality):
        raise InputError("`integrality` must be a dense array")
    with suppress(TypeError, ValueError):
        kinds = np.broadcast_to(0 if integrality is None else integrality, shape).astype(np.int64)
        if np.isin(kinds, (0, 1, 2, 3)).all():
            return kinds
    raise InputError("`integrality` must contain integers 0-3, one for all variables or one for each")


def _bounds(bounds: Any, shape: tuple[int, ...]) -> list[Any]:
    try:
        if not isinstance(bounds, Bounds):
            bounds = Bounds(0, np.inf) if bounds is None else Bounds(*bounds)
        return [np.broadcast_to(side, shape) for side in (bounds.lb, bounds.ub)]
    except (TypeError, ValueError) as error:
        raise InputError(f"`bounds` must be a Bounds or a pair (lb, ub) that fits `c`: {error}") from None


def _rows(constraints: Any, count: int) -> tuple[Any, ...]:
    """The matrix and its sides, from a LinearConstraint, a tuple (A, lb, ub), or a sequence of either."""
    if not constraints:
        return csc_array((0, count)), np.zeros(0), np.zeros(0)
    try:
        if not isinstance(constraints, LinearConstraint) and len(constraints := list(constraints)) == 3:
            with suppress(TypeError, ValueError):  # or else they are three constraints
                constraints = LinearConstraint(*constraints)
        parts = [
            part if isinstance(part, LinearConstraint) else LinearConstraint(*part)
            for part in ([constraints] if isinstance(constraints, LinearConstraint) else constraints)
        ]
    except (TypeError, ValueError) as error:
        raise InputError(f"`constraints` must be LinearConstraints or tuples (A, lb, ub): {error}") from None
    for part in parts:
        if part.A.shape[1] != count:
            raise InputError(f"`A` must have {count} columns, as `c` has, but has the shape {part.A.shape}")
    return (
        vstack([csc_array(part.A) for part in parts], format="csc"),
        np.concatenate([np.atleast_1d(part.lb) for part in parts]),
        np.concatenate([np.atleast_1d(part.ub) for part in parts]),
    )


def _result(result: SolveResult, gap_noise: float) -> OptimizeResult:
    status, message = _PROVEN.get(result.status, _TIME_LIMIT if result.stopped_by == "time_limit" else _OTHER_LIMIT)
    point, objective, bound = (
        (result.point, result.objective, best_bound(result)) if has_solution(result) else (None, None, None)
    )
    return OptimizeResult(
        status=status,
        success=status == 0,
        message=f"{message} (milpround: {summary(result)})",
        x=point,
        fun=objective,
        mip_node_count=None,
        mip_dual_bound=bound,
        mip_gap=None if objective is None or bound is None else relative_gap(objective, bound, gap_noise),
    )


def _marginals(model: Model, rows: tuple[Any, ...], result: SolveResult) -> dict[str, OptimizeResult]:
    """`eqlin` has the rows whose sides are equal, and `ineqlin` the others, each in their order."""
    point, duals = result.point, result.duals
    if point is None or duals is None or not has_solution(result):
        return {name: OptimizeResult(residual=None, marginals=None) for name in ("ineqlin", "eqlin", "lower", "upper")}
    matrix, lower, upper = rows
    activity, prices, is_equality = matrix @ point, with_free_rows(duals.rows, lower, upper), lower == upper
    room = np.minimum(upper - activity, activity - lower)
    return {
        "ineqlin": OptimizeResult(residual=room[~is_equality], marginals=prices[~is_equality]),
        "eqlin": OptimizeResult(residual=(upper - activity)[is_equality], marginals=prices[is_equality]),
        "lower": OptimizeResult(residual=point - model.lower, marginals=np.maximum(duals.columns, 0.0)),
        "upper": OptimizeResult(residual=model.upper - point, marginals=np.minimum(duals.columns, 0.0)),
    }
