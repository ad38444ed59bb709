"""milpround as a CVXPY solver: `problem.solve(solver=MILPROUND(), time_limit=10)`."""

import time
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from cvxpy import Maximize, Problem, settings
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values, stack_vals

from milpround_cli.adapters.cvxpy_names import names
from milpround_cli.adapters.prices import kept_rows, with_free_rows, with_prices_of_an_lp
from milpround_cli.adapters.solving import console, has_solution, keywords_from, solve_and_log, summary, unknown_options
from milpround_cli.api import explain_model
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.results import SolveResult
from milpround_cli.core.sparse import Floats
from milpround_cli.explain.results import ExplainResult
from milpround_cli.formats.models.arrays import model_from_arrays

_STATUSES = {
    "optimal": settings.OPTIMAL,
    "feasible": settings.USER_LIMIT,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
}
# CVXPY reads this option itself, and still hands it on.
_CVXPY_OPTIONS = ("use_quad_obj",)
_START = "milpround_start"


class _Answer(NamedTuple):
    result: SolveResult
    seconds: float
    sides: tuple[Floats, Floats]


class MILPROUND(ConicSolver):
    """Options, here or in `problem.solve`, go to `solve_model`. `solver_stats.extra_stats` is the `SolveResult`."""

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = options

    def name(self) -> str:
        return "MILPROUND"

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return "@misc{arxiv2410.10828,\n  eprint = {2410.10828},\n  archivePrefix = {arXiv},\n  year = {2024}\n}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        data[settings.BOOL_IDX] = [int(index[0]) for index in problem.x.boolean_idx]
        data[settings.INT_IDX] = [int(index[0]) for index in problem.x.integer_idx]
        data[settings.OFFSET] = inverse_data[settings.OFFSET]  # a relative gap depends on it
        # CVXPY 1.6 leaves it to the solver to fetch the variable bounds.
        data.setdefault(settings.LOWER_BOUNDS, problem.lower_bounds)
        data.setdefault(settings.UPPER_BOUNDS, problem.upper_bounds)
        data[_START] = stack_vals(problem.variables, np.nan)
        return data, inverse_data

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> _Answer:
        options = {
            name: value for name, value in {**self._options, **solver_opts}.items() if name not in _CVXPY_OPTIONS
        }
        if unknown := unknown_options(options):
            raise InputError(f"milpround does not have these options: {', '.join(unknown)}")
        keywords, cache = keywords_from(options), {} if solver_cache is None else solver_cache
        start = cache.get(self.name(), data[_START])
        if warm_start and not np.isnan(start).all():
            keywords.setdefault("start", start)
        began = time.monotonic()
        model = _model(data)
        result = solve_and_log(model, with_prices_of_an_lp(model, keywords), console(verbose))
        if has_solution(result):
            cache[self.name()] = result.point
        return _Answer(result, time.monotonic() - began, _sides(data))

    def invert(self, answer: _Answer, inverse_data: Any) -> Solution:
        result = answer.result
        if result.status not in _STATUSES:
            # Each of CVXPY's statuses claims either a solution or that there is none.
            raise SolverError(f"milpround found no solution, and no proof that there is none ({summary(result)})")
        status = _STATUSES[result.status]
        attributes = {settings.SOLVE_TIME: answer.seconds, settings.EXTRA_STATS: result}
        if not has_solution(result):
            return failure_solution(status, attributes)
        duals = None
        if result.duals is not None:
            # CVXPY's are the multipliers of the Lagrangian c·x + y·(Ax - b).
            multipliers = 0.0 - with_free_rows(result.duals.rows, *answer.sides)
            duals = get_dual_values(multipliers, extract_dual_value, _constraints(inverse_data))
        return Solution(status, result.objective, {inverse_data[self.VAR_ID]: result.point}, duals, attributes)


def explain(problem: Any, **keywords: Any) -> ExplainResult:
    """`explain_model` on a `Problem`. A constraint's rows have its label, or else its position: `constraint2[0,1]`."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a CVXPY Problem, but got a {type(problem).__name__}")
    if not problem.variables():
        raise InputError("the problem has no variables")
    data, _, inverse_data = problem.get_problem_data(MILPROUND())
    reduced = data[settings.PARAM_PROB]
    variables = sorted(reduced.variables, key=lambda variable: reduced.var_id_to_col[variable.id])
    row_names, column_names = names(problem, _constraints(inverse_data[-1]), variables)
    kept = list(compress(row_names, kept_rows(*_sides(data))))
    model = replace(_model(data), row_names=kept, column_names=column_names)
    if isinstance(problem.objective, Maximize):
        model = replace(model, maximize=True, cost=0.0 - model.cost, constant=0.0 - model.constant)
    return explain_model(model, **keywords)


def _constraints(inverse_data: Any) -> list[Any]:
    return [*inverse_data[ConicSolver.EQ_CONSTR], *inverse_data[ConicSolver.NEQ_CONSTR]]


def _sides(data: Mapping[str, Any]) -> tuple[Floats, Floats]:
    """CVXPY minimises c·x subject to Ax ≤ b, where the first rows hold with equality."""
    right = data[settings.B]
    return np.where(np.arange(len(right)) < data[ConicSolver.DIMS].zero, right, -np.inf), right


def _model(data: Mapping[str, Any]) -> Model:
    cost = data[settings.C]
    lower, upper = (
        np.full(len(cost), missing) if data[key] is None else np.array(data[key], dtype=float)
        for key, missing in ((settings.LOWER_BOUNDS, -np.inf), (settings.UPPER_BOUNDS, np.inf))
    )
    binaries = data[settings.BOOL_IDX]
    lower[binaries], upper[binaries] = np.maximum(lower[binaries], 0), np.minimum(upper[binaries], 1)
    integer = np.zeros(len(cost), dtype=bool)
    integer[binaries + data[settings.INT_IDX]] = True
    return model_from_arrays(
        cost,
        data[settings.A],
        *_sides(data),
        lower=lower,
        upper=upper,
        integer=integer,
        constant=float(data[settings.OFFSET]),
    )
