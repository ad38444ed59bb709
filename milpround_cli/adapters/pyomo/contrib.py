"""The solver for Pyomo's newer interface, `pyomo.contrib.solver`."""

import io
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timezone
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import Bool, ConfigValue
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import solution_loader, util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import PersistentBranchAndBoundConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus
from pyomo.contrib.solver.common.results import TerminationCondition as Termination
from pyomo.core import Objective, Suffix
from pyomo.core.staleflag import StaleFlagManager

from milpround_cli.adapters.prices import with_prices_of_an_lp
from milpround_cli.adapters.pyomo.shared import LIMITS, PRICES, VERSION_NUMBERS, with_message
from milpround_cli.adapters.pyomo.translation import Translation, active, start_from, translated, warn_of_suffixes
from milpround_cli.adapters.solving import best_bound, has_solution, keywords_from, solve_and_log
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.results import SolveResult

_PROVEN = {
    "optimal": Termination.convergenceCriteriaSatisfied,
    "infeasible": Termination.provenInfeasible,
    "unbounded": Termination.unbounded,
}
_STOPS = {
    "time_limit": Termination.maxTimeLimit,
    "target": Termination.objectiveLimit,
    "interrupt": Termination.interrupted,
    # Pyomo reports HiGHS's limits on nodes and on solutions in this way.
    "first": Termination.iterationLimit,
    "work_limit": Termination.iterationLimit,
    "iterations": Termination.iterationLimit,
}
_SOLUTIONS = {"optimal": SolutionStatus.optimal, "feasible": SolutionStatus.feasible}
_NO_PRICES = (
    "milpround has no {}: they need a solution, and with integers also a suffix or solver_options={{'duals': True}}"
)
# Pyomo 6.10.1 renamed it, and its `get_primals` to `get_vars`.
_LoaderBase: Any = getattr(solution_loader, "SolutionLoader", None) or solution_loader.SolutionLoaderBase


class _Config(PersistentBranchAndBoundConfig):
    """The keywords that HiGHS has. `auto_updates` changes nothing, since each solve reads the whole model."""

    def __init__(self, *positional: Any, **named: Any) -> None:
        super().__init__(*positional, **named)
        about = "Start from the values that the integer variables have."
        self.declare("warmstart_discrete_vars", ConfigValue(default=False, domain=Bool, description=about))


class _Loader(_LoaderBase):
    """It holds its own values, so it outlasts later solves."""

    def __init__(self, block: Any, translation: Translation, result: SolveResult) -> None:
        self._pyomo_model, self._variables = block, translation.variables
        self._point, duals = (result.point, result.duals) if has_solution(result) else (None, None)
        self._duals = None if duals is None else dict(translation.duals(duals.rows))
        self._reduced_costs = None if duals is None else duals.columns

    def get_number_of_solutions(self) -> int:
        return int(self._point is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._point is None:
            raise util.NoSolutionError
        pairs = zip(self._variables, self._point.tolist(), strict=True)
        values = ComponentMap((variable, number) for variable, number in pairs if not variable.fixed)
        if vars_to_load is None:
            return values
        return ComponentMap(
            (variable, values.get(variable, variable.value))
            for variable in vars_to_load
            if variable in values or variable.fixed
        )

    get_primals = get_vars

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        if self._duals is None:
            raise with_message(util.NoDualsError, _NO_PRICES.format("dual values"))
        wanted = self._duals if cons_to_load is None else cons_to_load
        return {constraint: self._duals[constraint] for constraint in wanted}

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._reduced_costs is None:
            raise with_message(util.NoReducedCostsError, _NO_PRICES.format("reduced costs"))
        costs = ComponentMap(zip(self._variables, self._reduced_costs.tolist(), strict=True))
        if vars_to_load is None:
            return costs
        return ComponentMap((variable, costs[variable]) for variable in vars_to_load if variable in costs)

    def load_import_suffixes(self) -> None:
        left_empty = []
        for suffix in _import_suffixes(self._pyomo_model):
            suffix.clear()  # another solver's values must not pass for ours
            if self._duals is not None and _is_for_prices(suffix, self._pyomo_model):
                suffix.update(self.get_duals() if suffix.local_name == "dual" else self.get_reduced_costs())
            else:
                left_empty.append(suffix.name)
        warn_of_suffixes(left_empty)


class Milpround(SolverBase):
    """`solver_options` go to `solve_model`. After a solve, `model` and `result` are the `Model` and `SolveResult`."""

    CONFIG = _Config()

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.model: Model | None = None
        self.result: SolveResult | None = None

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION_NUMBERS[:3]

    def solve(self, model: Any, **given: Any) -> Any:
        results, start = Results(), time.monotonic()
        results.timing_info.start_timestamp = datetime.now(timezone.utc)
        results.solver_config = config = self.config(value=given, preserve_implicit=True)
        results.solver_name, results.solver_version = self.name, self.version()
        results.timing_info.timer = timer = config.timer = config.timer or HierarchicalTimer()
        keywords = keywords_from({name: config[name] for name in LIMITS}, dict(config.solver_options.items()))
        StaleFlagManager.mark_all_as_stale()

        with _timed(timer, "set_instance"):
            try:
                translation = translated(model, config.symbolic_solver_labels, keywords)
            except InputError as error:
                raise _RefusedModelError(error.cause) from None
        self.model = translation.model
        if any(_is_for_prices(suffix, model) for suffix in _import_suffixes(model)):
            keywords.setdefault("duals", True)
        keywords = with_prices_of_an_lp(self.model, keywords)
        if config.warmstart_discrete_vars:
            keywords |= start_from(translation.variables, only_integers=True)
        log = io.StringIO()
        with _timed(timer, "optimize"):
            self.result = result = solve_and_log(self.model, keywords, [log, *config.tee])

        results.solver_log, results.solution_loader = log.getvalue(), _Loader(model, translation, result)
        results.termination_condition = _PROVEN.get(result.status) or _STOPS.get(result.stopped_by, Termination.unknown)
        results.solution_status = _SOLUTIONS.get(result.status, SolutionStatus.noSolution)
        if active(model, Objective):
            bound = best_bound(result)
            results.incumbent_objective = result.objective if has_solution(result) else None
            results.objective_bound = -self.model.sign * math.inf if bound is None else bound
        if config.raise_exception_on_nonoptimal_result and result.status != "optimal":
            raise util.NoOptimalSolutionError
        if config.load_solutions:
            if not has_solution(result):
                raise util.NoFeasibleSolutionError
            results.solution_loader.load_vars()
            results.solution_loader.load_import_suffixes()
        results.timing_info.wall_time = time.monotonic() - start
        return results


def _import_suffixes(block: Any) -> list[Any]:
    return [suffix for suffix in block.component_objects(Suffix, active=True) if suffix.import_enabled()]


def _is_for_prices(suffix: Any, block: Any) -> bool:
    return suffix.local_name in PRICES and suffix.parent_block() is block


@contextmanager
def _timed(timer: Any, name: str) -> Iterator[None]:
    timer.start(name)
    try:
        yield
    finally:
        timer.stop(name)


class _RefusedModelError(InputError, util.IncompatibleModelError):
    """Programs catch it by Pyomo's name or by ours."""

    def __init__(self, cause: str) -> None:
        # Pyomo 6.9.2 allows its error no message.
        self.args, self.cause, self.path, self.line = (cause,), cause, None, None
