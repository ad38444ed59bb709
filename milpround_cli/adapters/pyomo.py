"""milpround as a Pyomo solver. Importing this module registers `SolverFactory("milpround")`."""

import logging
import math
import re
import time
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.core import (
    Block,
    Constraint,
    Expression,
    ExternalFunction,
    Objective,
    Param,
    RangeSet,
    Set,
    SOSConstraint,
    Suffix,
    SymbolMap,
    Var,
    maximize,
    minimize,
    value,
)
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.expr import identify_variables
from pyomo.core.kernel.block import IBlock
from pyomo.network import Port
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverFactory, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Termination
from pyomo.repn import generate_standard_repn
from pyomo.repn.util import categorize_valid_components

from milpround_cli.adapters.builder import ModelBuilder
from milpround_cli.adapters.solving import best_bound, has_solution, keywords_from, solve_and_log, summary
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.results import SolveResult
from milpround_cli.version import VERSION

_PROVEN = {"optimal": Termination.optimal, "infeasible": Termination.infeasible, "unbounded": Termination.unbounded}
_LIMITS = {"time_limit": Termination.maxTimeLimit, "target": Termination.minFunctionValue}
# What Pyomo's own LP writer accepts. Anything else, such as a Disjunction, must be transformed first.
_COMPONENTS = {Block, Constraint, Expression, ExternalFunction, Param, Port, RangeSet, Set, Var}
_TARGETS = {Objective, SOSConstraint, Suffix}
# Keywords of Pyomo's solvers that are about the files which they write.
_FILE_KEYWORDS = (
    "keepfiles",
    "solver_io",
    "io_options",
    "file_determinism",
    "skip_trivial_constraints",
    "save_results",
)
_OBJECTIVE = "__default_objective__"  # its label in the results of Pyomo's own solvers

_logger = logging.getLogger("pyomo.solvers")


@SolverFactory.register("milpround", doc="Verified feasible points of mixed-integer linear programs")
class MILPROUND(OptSolver):
    """`options` go to `solve_model`. After a solve, `model` and `result` are milpround's `Model` and `SolveResult`."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords | {"type": "milpround"})
        self._capabilities = Bunch(linear=True, integer=True, sos1=True, sos2=True)
        self.model: Model | None = None
        self.result: SolveResult | None = None

    def warm_start_capable(self) -> bool:
        return True

    def _get_version(self) -> tuple[int, ...]:
        return (*map(int, re.findall(r"\d+", VERSION)), 0, 0, 0)[:4]

    # `OptSolver.solve` calls these three in turn, and then loads the solution into the model.

    def _presolve(self, block: Any, **keywords: Any) -> None:
        if not hasattr(block, "component_data_objects"):
            raise InputError("milpround's Pyomo solver takes a model or a block; give a file to solve_model")
        self._block = block
        self._is_warm = keywords.pop("warmstart", False)
        is_named = keywords.pop("symbolic_solver_labels", False)
        super()._presolve(**{name: given for name, given in keywords.items() if name not in _FILE_KEYWORDS})
        if self._suffixes:
            _logger.warning("milpround gives no values for these suffixes: %s", ", ".join(self._suffixes))
        self.model, self._variables = _model(block, is_named)

    def _apply_solver(self) -> Bunch:
        assert self.model is not None
        keywords = keywords_from(dict(self.options)) | keywords_from({"timelimit": self._timelimit})
        if self._is_warm and any(variable.value is not None for variable in self._variables):
            keywords["start"] = [variable.value for variable in self._variables]
        start = time.monotonic()
        self.result = solve_and_log(self.model, keywords, self._tee, self._log_file)
        self._seconds = time.monotonic() - start
        return Bunch(rc=0, log=None)

    def _postsolve(self) -> SolverResults:
        assert self.model is not None and self.result is not None
        results = _results(self.model, self.result)
        results.solver.wallclock_time = results.solver.time = self._seconds
        symbols = SymbolMap()
        if has_solution(self.result):
            results.solution.insert(solution := _solution(self.model, self.result))
            symbols.addSymbols(zip(self._variables, self.model.column_names, strict=True))
            for objective in self._block.component_data_objects(Objective, active=True):
                solution.objective[_OBJECTIVE] = {"Value": self.result.objective}
                symbols.addSymbol(objective, _OBJECTIVE)
        self._smap_id = id(symbols)
        if isinstance(self._block, IBlock):
            setattr(self._block, "._symbol_maps", {self._smap_id: symbols})
        else:
            if not hasattr(self._block, "solutions"):  # a block inside a model
                self._block.solutions = ModelSolutions(self._block)
            self._block.solutions.add_symbol_map(symbols)
        return results


def _model(block: Any, is_named: bool) -> tuple[Model, list[Any]]:
    """Fixed variables count as constants, and variables that no active component uses are left out."""
    _, unknown = categorize_valid_components(block, active=True, valid=_COMPONENTS, targets=_TARGETS)
    if unknown:
        kinds = ", ".join(sorted(kind.__name__ for kind in unknown))
        raise InputError(f"milpround cannot take active components of the type {kinds}; transform them first")
    objectives, constraints, sets = (
        list(block.component_data_objects(kind, active=True, descend_into=True))
        for kind in (Objective, Constraint, SOSConstraint)
    )
    if len(objectives) > 1:
        raise InputError(f"milpround takes one active objective, but the model has {len(objectives)}")
    builder, constant = ModelBuilder(), 0.0
    if objectives:
        terms, constant = _linear(objectives[0], objectives[0].expr)
        builder.set_cost(terms)
    for constraint in constraints:
        terms, offset = _linear(constraint, constraint.body)
        builder.add_row(terms, *(None if side is None else side - offset for side in (constraint.lb, constraint.ub)))
    for sos in sets:
        if sos.level not in (1, 2):
            raise InputError(f"milpround takes SOS of type 1 and 2, but {sos.name} has the type {sos.level}")
        members = sos.get_items() if hasattr(sos, "get_items") else sos.items()
        builder.add_sos(sos.level, ((variable, value(weight)) for variable, weight in members))
    variables = builder.variables
    model = builder.model(
        [(variable.value, variable.value) if variable.fixed else variable.bounds for variable in variables],
        [_is_integer(variable) for variable in variables],
        [constraint.name for constraint in constraints] if is_named else None,
        [variable.name for variable in variables] if is_named else None,
        name=block.name or "",
        maximize=bool(objectives) and objectives[0].sense == maximize,
        constant=constant,
    )
    return model, variables


def _linear(component: Any, expression: Any) -> tuple[list[tuple[Any, float]], float]:
    try:
        form = generate_standard_repn(expression, quadratic=False)
    except TypeError:
        for variable in identify_variables(expression):
            if variable.fixed and variable.value is None:
                raise InputError(f"{variable.name} is fixed, but has no value") from None
        raise
    if not form.is_linear():
        raise InputError(f"milpround takes linear models, but {component.name} is not linear")
    return list(zip(form.linear_vars, form.linear_coefs, strict=True)), form.constant


def _is_integer(variable: Any) -> bool:
    if not variable.is_integer() and not variable.is_continuous():
        raise InputError(f"the domain of {variable.name} is neither an interval nor the integers in one")
    return variable.is_integer() and not variable.fixed


def _results(model: Model, result: SolveResult) -> SolverResults:
    results, is_solved = SolverResults(), has_solution(result)
    otherwise = Termination.feasible if is_solved else Termination.noSolution
    results.solver.name = f"milpround {VERSION}"
    results.solver.termination_condition = _PROVEN.get(result.status) or _LIMITS.get(result.stopped_by, otherwise)
    results.solver.status = SolverStatus.ok if is_solved else SolverStatus.warning
    results.solver.message = results.solver.termination_message = summary(result)

    problem, bound = results.problem, best_bound(result)
    problem.name, problem.sense = model.name, maximize if model.maximize else minimize
    primal = result.objective if is_solved else model.sign * math.inf
    dual = -model.sign * math.inf if bound is None else bound
    problem.lower_bound, problem.upper_bound = (primal, dual) if model.maximize else (dual, primal)
    integers = int(model.is_integer.sum())
    problem.number_of_objectives = 1
    problem.number_of_constraints = model.matrix.row_count
    problem.number_of_variables = model.matrix.column_count
    problem.number_of_binary_variables = int((model.is_integer & (model.lower >= 0) & (model.upper <= 1)).sum())
    problem.number_of_integer_variables = integers
    problem.number_of_continuous_variables = model.matrix.column_count - integers
    problem.number_of_nonzeros = model.matrix.nonzeros
    return results


def _solution(model: Model, result: SolveResult) -> Solution:
    assert result.point is not None and result.objective is not None
    solution, bound = Solution(), best_bound(result)
    solution.status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
    solution.gap = None if bound is None else abs(result.objective - bound)
    for name, number in zip(model.column_names, result.point.tolist(), strict=True):
        solution.variable[name] = {"Value": number}
    return solution
