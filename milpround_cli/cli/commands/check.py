"""milpround check"""

from dataclasses import replace

from milpround_cli.cli.parsing.granularity import CheckArguments
from milpround_cli.cli.running.job import Job
from milpround_cli.cli.running.session import run_on_inputs
from milpround_cli.core.model import Model
from milpround_cli.formats.reports import Report, fields_of
from milpround_cli.guaranteed.large_lp import first_order_solver
from milpround_cli.rounding.granularity import check
from milpround_cli.rounding.results import CheckResult


class CheckJob(Job[CheckArguments]):
    activity = "testing granularity"

    _latest: CheckResult | None = None

    def work(self, model: Model) -> Report:
        result = check(model, self.arguments.xi, self.deadline, first_order_solver(self.task.threads), self._watch)
        return fields_of(result, without=("witness",))

    def unfinished(self, reason: str) -> Report:
        """The verdict comes before xi_min is narrowed, and holds without that."""
        latest = self._latest
        result = (
            CheckResult("undecided", reason) if latest is None else replace(latest, warnings=(*latest.warnings, reason))
        )
        return fields_of(result, without=("witness",))

    def _watch(self, result: CheckResult) -> None:
        self._latest = result


def run(arguments: CheckArguments, start: float) -> int:
    return run_on_inputs(CheckJob, arguments, start)
