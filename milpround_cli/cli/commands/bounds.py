"""milpround bounds"""

from dataclasses import replace

from milpround_cli.bounds.analysis import BoundsOptions, bounds
from milpround_cli.bounds.results import BoundsResult
from milpround_cli.cli.parsing.granularity import BoundsArguments
from milpround_cli.cli.running.hashes import given_sha256
from milpround_cli.cli.running.job import Job
from milpround_cli.cli.running.points import starting_solution
from milpround_cli.cli.running.session import run_on_inputs
from milpround_cli.core.model import Model
from milpround_cli.formats.reports import Report, fields_of
from milpround_cli.guaranteed.large_lp import first_order_solver


class BoundsJob(Job[BoundsArguments]):
    activity = "computing the bounds"

    _latest: BoundsResult | None = None
    _given_sha256: str | None = None
    _warnings: tuple[str, ...] = ()

    def work(self, model: Model) -> Report:
        given, warnings = self.arguments, list[str]()
        options = BoundsOptions(given.xi, given.alpha, given.delta, given.accuracy, given.max_delay, given.tolerance)
        self._given_sha256 = given_sha256(self.task)
        solution = starting_solution(self.task, model, self.deadline, warnings)
        self._warnings = tuple(warnings)
        result = bounds(model, options, self.deadline, first_order_solver(self.task.threads), solution, self._watch)
        self._watch(result)
        return self._fields(result)

    def unfinished(self, reason: str) -> Report:
        """What was proven before the time ran out still holds."""
        latest = self._latest
        if latest is None:
            return self._fields(BoundsResult("undecided", reason))
        return self._fields(replace(latest, warnings=(*latest.warnings, reason)))

    def _watch(self, result: BoundsResult) -> None:
        if result.dual_bound is not None and (self._latest is None or self._latest.dual_bound != result.dual_bound):
            self.log(f"new bound  {result.dual_bound:.8g}")
        self._latest = result

    def _fields(self, result: BoundsResult) -> Report:
        fields = fields_of(replace(result, warnings=(*self._warnings, *result.warnings)))
        return fields | {"given": fields["given"] and fields["given"] | {"sha256": self._given_sha256}}


def run(arguments: BoundsArguments, start: float) -> int:
    return run_on_inputs(BoundsJob, arguments, start)
