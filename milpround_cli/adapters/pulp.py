"""milpround as a PuLP solver: `problem.solve(MILPROUND(timeLimit=10))`."""

import copy
import math
import re
from collections.abc import Mapping, Sequence
from itertools import repeat
from operator import attrgetter
from typing import Any

import pulp

from milpround_cli.adapters.builder import ModelBuilder
from milpround_cli.adapters.prices import with_prices_of_an_lp
from milpround_cli.adapters.solving import best_bound, console, has_solution, keywords_from, solve_and_log
from milpround_cli.api import explain_model
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.results import SolveResult
from milpround_cli.core.scalars import plain, with_plain_arguments
from milpround_cli.explain.results import ExplainResult

# PuLP 4 keeps the model in Rust, and answers a solve with statistics instead of a status.
_IS_PULP_4 = hasattr(pulp, "LpSolveStats")


class MILPROUND(pulp.LpSolver):
    """The arguments have the meaning that they have for PuLP's own solvers. Other keywords go to `solve_model`.

    After a solve, `result` is milpround's `SolveResult`, and the problem's `solverModel` is its `Model`.
    """

    name = "MILPROUND"

    @with_plain_arguments
    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        gapAbs: float | None = None,
        threads: int | None = None,
        warmStart: bool = False,
        logPath: str | None = None,
        options: Sequence[str] | Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> None:
        keywords |= {"gapRel": gapRel, "gapAbs": gapAbs, "threads": threads, "warmStart": warmStart, "logPath": logPath}
        if isinstance(options, Mapping):
            options = {name: plain(value) for name, value in options.items()}  # for `toJson`
        super().__init__(mip=mip, msg=msg, options=options, timeLimit=timeLimit, **keywords)
        self.result: SolveResult | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> "MILPROUND":
        # PuLP's own copy forgets the time limit and the gaps.
        twin = copy.copy(self)
        twin.optionsDict = dict(self.optionsDict)
        return twin

    def actualSolve(self, lp: Any) -> Any:
        start = pulp.apis.core.clocks() if _IS_PULP_4 else None
        options = {"timeLimit": self.timeLimit, **self.optionsDict, **_named(self.options)}
        is_warm, log_file = options.pop("warmStart", False), options.pop("logPath", None)
        keywords = keywords_from(options)
        try:
            model, builder = _model(lp, self.mip)
            variables, keywords = builder.variables, with_prices_of_an_lp(model, keywords)
            if is_warm and any(variable.varValue is not None for variable in variables):
                keywords["start"] = [variable.varValue for variable in variables]
            self.result = result = solve_and_log(model, keywords, console(self.msg), log_file)
        except InputError as error:
            raise pulp.PulpSolverError(f"milpround: {error}") from error
        lp.solverModel = model
        _assign(lp, builder, result)
        if _IS_PULP_4:
            return self.buildStats(
                lp, _reason(result), has_solution(result), start=start, best_bound=best_bound(result)
            )
        lp.assignStatus(*_statuses(result))
        return lp.status


# Only PuLP 4 has a public way to add a solver to `getSolver` and `getSolverFromJson`, which look in this list.
getattr(pulp.apis, "_all_solvers", []).append(MILPROUND)


def explain(problem: Any, **keywords: Any) -> ExplainResult:
    """`explain_model` on an `LpProblem`, with the names of its constraints and variables."""
    if not isinstance(problem, pulp.LpProblem):
        raise InputError(f"expected an LpProblem, but got a {type(problem).__name__}")
    return explain_model(_model(problem, is_mip=True)[0], **keywords)


def _statuses(result: SolveResult) -> tuple[int, int]:
    """Before PuLP 4. As with CBC and HiGHS, any solution is "Optimal", and `sol_status` tells if that is proven."""
    return {
        "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
        "feasible": (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),
        "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
        "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    }.get(result.status, (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound))


def _reason(result: SolveResult) -> Any:
    """The status of PuLP 4 says why the solver stopped, whether or not it has a solution."""
    status = pulp.LpSolveStatus
    proven = {"optimal": status.Optimal, "infeasible": status.Infeasible, "unbounded": status.Unbounded}
    stops = {
        "time_limit": status.TimeLimit,
        "work_limit": status.TimeLimit,  # PuLP counts a limit on work as one on time
        "target": status.GapLimit,
        "first": status.SolutionLimit,
        "iterations": status.IterationLimit,
        "interrupt": status.Interrupted,
    }
    return proven.get(result.status, stops.get(result.stopped_by, status.Stopped))


def _named(options: Sequence[str] | Mapping[str, Any]) -> Mapping[str, Any]:
    """PuLP's solvers take their options as "name=value", as "name value", or as pairs."""
    if isinstance(options, Mapping):
        return options
    words = (
        re.split(r"[=\s]+", option.strip(" -"), maxsplit=1) if isinstance(option, str) else option for option in options
    )
    return {name: value[0] if value else True for name, *value in words}


def _constraints(lp: Any) -> list[Any]:
    # A dictionary before PuLP 3.3.1, and a method since.
    return lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())


def _sets(lp: Any) -> list[tuple[int, Any]]:
    """The type of each SOS, and its variables with their weights."""
    if not _IS_PULP_4:
        return [(kind, members.items()) for kind, sets in ((1, lp.sos1), (2, lp.sos2)) for members in sets.values()]
    sets = lp.toRustModel().sos_export()
    variables = {variable.id: variable for variable in lp.variables()} if sets else {}
    return [(kind, [(variables[number], weight) for number, weight in members]) for kind, _, members in sets]


def _model(lp: Any, is_mip: bool) -> tuple[Model, ModelBuilder]:
    # PuLP 4 makes a new object at each access to a variable, so only its number tells which one it is.
    builder, constraints = ModelBuilder(attrgetter("id") if _IS_PULP_4 else id), _constraints(lp)
    for variable in lp.variables():
        builder.column(variable)
    if lp.objective is not None:
        builder.set_cost(lp.objective.items())
    for constraint in constraints:
        builder.add_row(constraint.items(), constraint.getLb(), constraint.getUb())
    if is_mip:
        for kind, members in _sets(lp):
            builder.add_sos(kind, members)
    variables = builder.variables
    model = builder.model(
        [(variable.lowBound, variable.upBound) for variable in variables],
        [is_mip and variable.cat == pulp.LpInteger for variable in variables],
        [constraint.name or f"_C{number}" for number, constraint in enumerate(constraints, 1)],
        [variable.name for variable in variables],
        name=lp.name,
        maximize=lp.sense == pulp.LpMaximize,
        constant=0.0 if lp.objective is None else lp.objective.constant,
    )
    return model, builder


def _assign(lp: Any, builder: ModelBuilder, result: SolveResult) -> None:
    """With no solution all values become None, so that those of an earlier solve cannot pass for an answer."""
    point, duals = (result.point, result.duals) if has_solution(result) else (None, None)
    values = repeat(None) if point is None else point.tolist()
    costs, prices = (repeat(None),) * 2 if duals is None else (duals.columns.tolist(), builder.row_prices(duals.rows))
    for variable, value, cost in zip(builder.variables, values, costs, strict=False):
        _set(variable, "varValue", value)
        _set(variable, "dj", cost)
    for constraint, price in zip(_constraints(lp), prices, strict=False):
        # The right-hand side less the activity, as with CBC, Gurobi and CPLEX.
        _set(constraint, "slack", None if point is None else 0.0 - _value(constraint))
        _set(constraint, "pi", price)


def _value(constraint: Any) -> float:
    # The constraints of PuLP 3.0.0 lack `value`.
    return sum((coefficient * variable.varValue for variable, coefficient in constraint.items()), constraint.constant)


def _set(holder: Any, name: str, value: float | None) -> None:
    setattr(holder, name, value)
    if value is None and getattr(holder, name) is not None:  # PuLP 4 ignores None for most of them
        setattr(holder, name, math.nan)
