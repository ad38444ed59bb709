"""milpround bounds"""

from milpround_cli.bounds.analysis import BoundsOptions, bounds
from milpround_cli.bounds.results import BoundsResult
from milpround_cli.cli.arguments import BoundsArguments
from milpround_cli.cli.job import Job
from milpround_cli.cli.session import run_on_inputs
from milpround_cli.formats.reports import Report, fields_of
from milpround_cli.large_lp import first_order_solver
from milpround_cli.model import Model


class BoundsJob(Job[BoundsArguments]):
    activity = "computing the bounds"

    def work(self, model: Model) -> Report:
        given = self.arguments
        options = BoundsOptions(given.xi, given.alpha, given.delta, given.accuracy, given.max_delay)
        return fields_of(bounds(model, options, self.deadline, first_order_solver(self.task.threads)))

    def unfinished(self, reason: str) -> Report:
        return fields_of(BoundsResult("undecided", reason))


def run(arguments: BoundsArguments, start: float) -> int:
    return run_on_inputs(BoundsJob, arguments, start)
