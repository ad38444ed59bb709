"""milpround as a PuLP solver: `problem.solve(MILPROUND(timeLimit=10))`."""

import copy
import re
from collections.abc import Mapping, Sequence
from typing import Any

import pulp

from milpround_cli.adapters.builder import ModelBuilder
from milpround_cli.adapters.solving import has_solution, keywords_from, solve_and_log
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.results import SolveResult

# As with CBC and HiGHS, any solution makes `status` "Optimal", and `sol_status` tells whether that is proven.
_STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "feasible": (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}
_UNDECIDED = (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound)


class MILPROUND(pulp.LpSolver):
    """The arguments have the meaning that they have for PuLP's own solvers. Other keywords go to `solve_model`.

    After a solve, `result` is milpround's `SolveResult`, and the problem's `solverModel` is its `Model`.
    """

    name = "MILPROUND"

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
        super().__init__(mip=mip, msg=msg, options=options, timeLimit=timeLimit, **keywords)
        self.result: SolveResult | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> "MILPROUND":
        # PuLP's own copy forgets the time limit and the gaps.
        twin = copy.copy(self)
        twin.optionsDict = dict(self.optionsDict)
        return twin

    def actualSolve(self, lp: Any) -> int:
        options = {"timeLimit": self.timeLimit, **self.optionsDict, **_named(self.options)}
        is_warm, log_file = options.pop("warmStart", False), options.pop("logPath", None)
        keywords = keywords_from(options)
        try:
            model, variables = _model(lp, self.mip)
            if is_warm and any(variable.varValue is not None for variable in variables):
                keywords["start"] = [variable.varValue for variable in variables]
            self.result = result = solve_and_log(model, keywords, self.msg, log_file)
        except InputError as error:
            raise pulp.PulpSolverError(f"milpround: {error}") from error
        lp.solverModel = model
        _assign(lp, variables, result)
        lp.assignStatus(*_STATUSES.get(result.status, _UNDECIDED))
        return lp.status


# PuLP has no public way to add a solver to `getSolver` and `getSolverFromJson`, which look in this list.
getattr(pulp.apis, "_all_solvers", []).append(MILPROUND)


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


def _model(lp: Any, is_mip: bool) -> tuple[Model, list[Any]]:
    builder, constraints = ModelBuilder(), _constraints(lp)
    for variable in lp.variables():
        builder.column(variable)
    builder.set_cost(lp.objective.items())
    for constraint in constraints:
        builder.add_row(constraint.items(), constraint.getLb(), constraint.getUb())
    if is_mip:
        for kind, sets in ((1, lp.sos1), (2, lp.sos2)):
            for members in sets.values():
                builder.add_sos(kind, members.items())
    variables = builder.variables
    model = builder.model(
        [(variable.lowBound, variable.upBound) for variable in variables],
        [is_mip and variable.cat == pulp.LpInteger for variable in variables],
        [constraint.name or f"_C{number}" for number, constraint in enumerate(constraints, 1)],
        [variable.name for variable in variables],
        name=lp.name,
        maximize=lp.sense == pulp.LpMaximize,
        constant=lp.objective.constant,
    )
    return model, variables


def _assign(lp: Any, variables: list[Any], result: SolveResult) -> None:
    """With no solution all values become None, so that those of an earlier solve cannot pass for an answer."""
    point = result.point if has_solution(result) else None
    for variable, value in zip(variables, [None] * len(variables) if point is None else point.tolist(), strict=True):
        variable.varValue, variable.dj = value, None
    for constraint in _constraints(lp):
        # The right-hand side less the activity, as with CBC, Gurobi and CPLEX.
        constraint.slack = None if point is None else 0.0 - constraint.value()
        constraint.pi = None
