"""The solver for Pyomo's classic interface. It takes the keywords of the newer one too, as HiGHS does there."""

import logging
import math
import time
from collections.abc import Mapping
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.common.log import LogStream
from pyomo.core import Objective, SymbolMap, maximize, minimize
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.kernel.block import IBlock
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Termination

from milpround_cli.adapters.pyomo.shared import LIMITS, PRICES, VERSION_NUMBERS, with_message
from milpround_cli.adapters.pyomo.translation import active, start_from, translated, warn_of_suffixes
from milpround_cli.adapters.solving import best_bound, console, has_solution, keywords_from, solve_and_log, summary
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.results import SolveResult
from milpround_cli.version import VERSION

try:
    from pyomo.contrib.solver.common.util import NoOptimalSolutionError
except ImportError:  # before Pyomo 6.9.2, its solvers raised this
    NoOptimalSolutionError = RuntimeError

_PROVEN = {"optimal": Termination.optimal, "infeasible": Termination.infeasible, "unbounded": Termination.unbounded}
_STOPS = {"time_limit": Termination.maxTimeLimit, "target": Termination.minFunctionValue}
# Keywords of Pyomo's solvers that are about the files which they write.
_FILE_KEYWORDS = (
    "keepfiles",
    "solver_io",
    "io_options",
    "file_determinism",
    "skip_trivial_constraints",
    "save_results",
    "working_dir",
    "writer_config",
)
# Of the newer interface. They may be given to the solver, set in its `config`, or given to `solve`.
_SETTINGS = (*LIMITS, "raise_exception_on_nonoptimal_result", "warmstart_discrete_vars")
_PRICE_SUFFIXES = (*PRICES, ".*")  # the last is Pyomo's way to ask for all that a solver has
_OBJECTIVE = "__default_objective__"  # its label in the results of Pyomo's own solvers


class MILPROUND(OptSolver):
    """`options` go to `solve_model`. After a solve, `model` and `result` are milpround's `Model` and `SolveResult`."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**_with_options(keywords) | {"type": "milpround"})
        self.config = Bunch(solver_options=Bunch(), **{name: keywords.get(name) for name in _SETTINGS})
        self._capabilities = Bunch(linear=True, integer=True, sos1=True, sos2=True)
        self.model: Model | None = None
        self.result: SolveResult | None = None

    def warm_start_capable(self) -> bool:
        return True

    def _get_version(self) -> tuple[int, ...]:
        return VERSION_NUMBERS

    def solve(self, *positional: Any, **keywords: Any) -> Any:
        return super().solve(*positional, **_with_options(keywords))

    # `OptSolver.solve` calls these three in turn, and then loads the solution into the model.

    def _presolve(self, block: Any, **keywords: Any) -> None:
        self._block = block
        self._is_warm = keywords.pop("warmstart", False)
        self._is_named = keywords.pop("symbolic_solver_labels", False)
        given = {name: keywords.pop(name) for name in _SETTINGS if name in keywords}
        self._settings = {name: self.config.get(name) for name in _SETTINGS} | given
        super()._presolve(**{name: value for name, value in keywords.items() if name not in _FILE_KEYWORDS})
        self._keywords = keywords_from(
            {name: self.config.get(name) for name in LIMITS},
            self.config.solver_options,
            self.options,
            {"timelimit": self._timelimit} | {name: given.get(name) for name in LIMITS},
        )
        if any(name in _PRICE_SUFFIXES for name in self._suffixes):
            self._keywords.setdefault("duals", True)
        self._translation = translated(block, self._is_named, self._keywords)
        self.model, self._variables = self._translation.model, self._translation.variables

    def _apply_solver(self) -> Bunch:
        assert self.model is not None
        if self._is_warm or self._settings["warmstart_discrete_vars"]:
            self._keywords |= start_from(self._variables, only_integers=not self._is_warm)
        start = time.monotonic()
        self.result = solve_and_log(self.model, self._keywords, _streams(self._tee), self._log_file)
        self._seconds = time.monotonic() - start
        return Bunch(rc=0, log=None)

    def _postsolve(self) -> SolverResults:
        assert self.model is not None and self.result is not None
        if self._settings["raise_exception_on_nonoptimal_result"] and self.result.status != "optimal":
            raise with_message(NoOptimalSolutionError, f"milpround has no proven optimum ({summary(self.result)})")
        results = _results(self.model, self.result)
        results.solver.wallclock_time = results.solver.time = self._seconds
        symbols = SymbolMap()
        if has_solution(self.result):
            results.solution.insert(solution := _solution(self.model, self.result))
            symbols.addSymbols(zip(self._variables, self.model.column_names, strict=True))
            for objective in active(self._block, Objective):
                solution.objective[_OBJECTIVE] = {"Value": self.result.objective}
                symbols.addSymbol(objective, _OBJECTIVE)
            self._add_prices(solution, symbols)
        self._smap_id = id(symbols)
        if isinstance(self._block, IBlock):
            setattr(self._block, "._symbol_maps", {self._smap_id: symbols})
        else:
            if not hasattr(self._block, "solutions"):  # a block inside a model
                self._block.solutions = ModelSolutions(self._block)
            self._block.solutions.add_symbol_map(symbols)
        return results

    def _add_prices(self, solution: Solution, symbols: SymbolMap) -> None:
        assert self.model is not None and self.result is not None
        duals = self.result.duals
        warn_of_suffixes([name for name in self._suffixes if duals is None or name not in _PRICE_SUFFIXES])
        if duals is None:
            return
        for name, cost in zip(self.model.column_names, duals.columns.tolist(), strict=True):
            solution.variable[name]["Rc"] = cost
        for number, (constraint, price) in enumerate(self._translation.duals(duals.rows)):
            if constraint.has_lb() or constraint.has_ub():  # Pyomo's own solvers never see the others
                name = constraint.name if self._is_named else f"r{number}"
                solution.constraint[name] = {"Dual": price}
                symbols.addSymbol(constraint, name)


def _with_options(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """`solver_options` is the newer name of `options`."""
    others = dict(keywords)
    given = [options for name in ("options", "solver_options") if (options := others.pop(name, None)) is not None]
    if len(given) > 1:
        raise InputError("give either options or solver_options, not both")
    return others | {"options": given[0]} if given else others


def _streams(tee: Any) -> list[Any]:
    """`tee` is a truth value, a stream, a logger, or a list of them."""
    if isinstance(tee, list | tuple):
        return [stream for part in tee for stream in _streams(part)]
    if isinstance(tee, logging.Logger):
        return [LogStream(logging.INFO, tee)]
    if hasattr(tee, "write"):
        return [tee]
    return console(tee)


def _results(model: Model, result: SolveResult) -> SolverResults:
    results, is_solved = SolverResults(), has_solution(result)
    otherwise = Termination.feasible if is_solved else Termination.noSolution
    results.solver.name = f"milpround {VERSION}"
    results.solver.termination_condition = _PROVEN.get(result.status) or _STOPS.get(result.stopped_by, otherwise)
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
