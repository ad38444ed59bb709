"""milpround explain"""

from dataclasses import replace

from milpround_cli.cli.parsing.explain import ExplainArguments
from milpround_cli.cli.running.job import Job
from milpround_cli.cli.running.placement import destination
from milpround_cli.cli.running.points import starting_solution
from milpround_cli.cli.running.publisher import point_fields
from milpround_cli.cli.running.session import run_on_inputs
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.ranges import weighted_pattern
from milpround_cli.explain.results import Conflict, ExplainOptions, ExplainResult, Repair, Sum, Terms
from milpround_cli.explain.stages import Explanation
from milpround_cli.formats.reports import Report, fields_of


class ExplainJob(Job[ExplainArguments]):
    activity = "deciding whether there is a point"

    _explanation: Explanation | None = None
    _news: str | None = None

    def work(self, model: Model) -> Report:
        given, warnings = self.arguments, list[str]()
        options = ExplainOptions(
            tolerance=given.tolerance,
            repair=given.repair,
            keep=tuple(given.keep),
            certified=given.certified,
            certificate=given.certificate is not None,
            seed=given.seed,
            threads=self.task.threads,
            all=given.all,
            relax=tuple(map(weighted_pattern, given.relax)),
            spread=given.spread,
        )
        chained = starting_solution(self.task, model, self.deadline, warnings)
        self._explanation = Explanation(model, options, self.deadline, self._tell)
        result = self._explanation.run(None if chained is None else chained.values)
        return self._fields(replace(result, warnings=(*warnings, *result.warnings)))

    def unfinished(self, reason: str) -> Report:
        result = ExplainResult("undecided", "time_limit") if self._explanation is None else self._explanation.result()
        warnings = (*result.warnings, reason) if result.status == "undecided" else result.warnings
        return self._fields(replace(result, stopped_by=self.deadline.cause(), warnings=warnings))

    def state(self) -> str:
        return self._news or self.activity

    def finish(self, fields: Report) -> Report:
        result: ExplainResult = fields.pop("result")
        fields["conflict"] = _conflict_fields(result.conflict)
        if result.conflicts is not None:
            fields["conflicts"] = list(map(_conflict_fields, result.conflicts))
        fields |= {"objective": None, "solution": None, "repair": None}
        if self.model is not None and result.point is not None:
            fields |= point_fields(self.model, result.point, self.arguments.tolerance)
        if result.repair is not None:
            fields["repair"] = _repair_fields(result.repair, self.arguments.tolerance)
        fields = self.write_certificate(fields, result.certificate)
        fields = self._write(fields, "conflict", self.task.solution_file, result.conflict_model)
        mended = None if self.model is None else result.with_a_point(self.model)
        return self._write(fields, "repaired", self.task.repaired_file, mended)

    def _write(self, fields: Report, kind: str, path: str | None, model: Model | None) -> Report:
        fields = fields | {f"{kind}_file": None}
        if path is None:
            return fields
        try:
            if model is None:
                self.write_nothing(path, "repaired model" if kind == "repaired" else kind, fields)
                return fields
            from milpround_cli.formats.models.writer import write_model

            write_model(model, destination(path))
        except InputError as error:
            return fields | self.error_fields(error)  # the report still holds the conflict and the changes
        return fields | {f"{kind}_file": path}

    def _fields(self, result: ExplainResult) -> Report:
        """The conflicts wait for `finish`, where they are turned into fields once however late the work is."""
        without = ("point", "repair", "certificate", "conflict_model")
        return fields_of(replace(result, conflict=None, conflicts=None), without=without) | {"result": result}

    def _tell(self, news: str) -> None:
        self._news = news
        self.log(news)


def _conflict_fields(conflict: Conflict | None) -> Report | None:
    """Its long lists hold nothing but text and finite numbers, so they need no look at each item."""
    if conflict is None:
        return None
    long_lists = ("rows", "bounds", "integers", "constraints", "sum")
    return {
        **_term_fields(conflict),
        "integers": list(conflict.integers),
        **fields_of(conflict, without=long_lists),
        "constraints": list(map(vars, conflict.constraints)),
        "sum": conflict.sum and _sum_fields(conflict.sum),
    }


def _sum_fields(total: Sum) -> Report:
    terms = {"needing": _term_fields(total.needing), "allowing": _term_fields(total.allowing)}
    return fields_of(total, without=("needing", "allowing")) | terms


def _term_fields(terms: Conflict | Terms) -> Report:
    return {"rows": list(terms.rows), "bounds": list(map(vars, terms.bounds))}


def _repair_fields(repair: Repair, tolerance: str) -> Report:
    changes = [
        {"kind": change.kind, "name": change.name, "side": change.side, "from": change.old, "to": change.new}
        for change in repair.changes
    ]
    own: Report = {"changes": changes, "blocked_by": _conflict_fields(repair.blocked_by), "solution": None}
    if repair.model is not None and repair.point is not None:
        own |= point_fields(repair.model, repair.point, tolerance)
    return fields_of(replace(repair, changes=(), blocked_by=None), without=("point", "model")) | own


def run(arguments: ExplainArguments, start: float) -> int:
    return run_on_inputs(ExplainJob, arguments, start)
