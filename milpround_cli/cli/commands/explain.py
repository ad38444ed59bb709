"""milpround explain"""

from dataclasses import replace

from milpround_cli.cli.parsing.explain import ExplainArguments
from milpround_cli.cli.running.job import Job
from milpround_cli.cli.running.placement import destination
from milpround_cli.cli.running.points import starting_solution
from milpround_cli.cli.running.publisher import Publisher
from milpround_cli.cli.running.session import run_on_inputs
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.output import has_suffix
from milpround_cli.explain.results import Conflict, ExplainOptions, ExplainResult, Repair, Terms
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
        fields |= {"objective": None, "solution": None, "repair": None, "conflict_file": None}
        if self.model is not None and result.point is not None:
            publisher = Publisher(None, True, self.arguments.tolerance)
            fields["objective"] = publisher.verify(self.model, result.point)
            fields["solution"] = publisher.as_json(self.model)
        if self.model is not None and result.repair is not None:
            fields["repair"] = _repair_fields(self.model, result.repair)
        return self._write_conflict(self.write_certificate(fields, result.certificate), result.conflict_model)

    def _write_conflict(self, fields: Report, conflict: Model | None) -> Report:
        path = self.task.solution_file
        if path is None:
            return fields
        try:
            if conflict is None:
                self.write_nothing(path, "conflict", fields)
                return fields
            from milpround_cli.formats.models.writer import model_chunks

            with destination(path).open() as file:
                file.writelines(model_chunks(conflict, "mps" if has_suffix(path, ".mps") else "lp"))
        except InputError as error:
            return fields | self.error_fields(error)  # the report still holds the conflict
        return fields | {"conflict_file": path}

    def _fields(self, result: ExplainResult) -> Report:
        """The conflict waits for `finish`, where it is turned into fields once however late the work is."""
        without = ("point", "repair", "certificate", "conflict_model")
        return fields_of(replace(result, conflict=None), without=without) | {"result": result}

    def _tell(self, news: str) -> None:
        self._news = news
        self.log(news)


def _conflict_fields(conflict: Conflict | None) -> Report | None:
    """Its long lists hold nothing but text and finite numbers, so they need no look at each item."""
    if conflict is None:
        return None
    total = conflict.sum and fields_of(conflict.sum, without=("needing", "allowing")) | {
        "needing": _term_fields(conflict.sum.needing),
        "allowing": _term_fields(conflict.sum.allowing),
    }
    return {
        **_term_fields(conflict),
        "integers": list(conflict.integers),
        "irreducible": conflict.irreducible,
        "constraints": list(map(vars, conflict.constraints)),
        "sum": total,
    }


def _term_fields(terms: Conflict | Terms) -> Report:
    return {"rows": list(terms.rows), "bounds": list(map(vars, terms.bounds))}


def _repair_fields(model: Model, repair: Repair) -> Report:
    changes = [
        {"kind": change.kind, "name": change.name, "side": change.side, "from": change.old, "to": change.new}
        for change in repair.changes
    ]
    point, names = repair.point, model.column_names
    # A float is written as its shortest decimal, which is the number that the verifier has judged.
    solution = None if point is None else {names[at]: float(point[at]) for at in point.nonzero()[0].tolist()}
    own = {"changes": changes, "blocked_by": _conflict_fields(repair.blocked_by), "solution": solution}
    return fields_of(replace(repair, changes=(), blocked_by=None), without=("point",)) | own


def run(arguments: ExplainArguments, start: float) -> int:
    return run_on_inputs(ExplainJob, arguments, start)
