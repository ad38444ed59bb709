"""milpround check"""

from milpround_cli.cli.arguments import CheckArguments
from milpround_cli.cli.job import Job
from milpround_cli.cli.session import run_on_inputs
from milpround_cli.formats.reports import Report, fields_of
from milpround_cli.large_lp import first_order_solver
from milpround_cli.model import Model
from milpround_cli.rounding.granularity import check
from milpround_cli.rounding.results import CheckResult


class CheckJob(Job[CheckArguments]):
    activity = "testing granularity"

    def work(self, model: Model) -> Report:
        result = check(model, self.arguments.xi, self.deadline, first_order_solver(self.task.threads))
        return fields_of(result, without=("witness",))

    def unfinished(self, reason: str) -> Report:
        return fields_of(CheckResult("undecided", reason), without=("witness",))


def run(arguments: CheckArguments, start: float) -> int:
    return run_on_inputs(CheckJob, arguments, start)
