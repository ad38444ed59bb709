"""One model to work on, with the parameters that apply to it."""

import copy
import os
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from milpround_cli.cli.parsing.arguments import TOL, ModelArguments
from milpround_cli.cli.running.embedding import Recorder
from milpround_cli.core.errors import InputError
from milpround_cli.formats.reports import Report
from milpround_cli.formats.text.limits import DEFAULT_MAX_BYTES
from milpround_cli.formats.text.source import Source

if TYPE_CHECKING:
    from milpround_cli.cli.running.baseline import Stored

CommandLine = TypeVar("CommandLine", bound=ModelArguments)

# These flags change where results go and how soon, but not what they mean.
_NOT_PARAMETERS = (
    *("json", "quiet", "verbose", "log", "junit", "expect", "output", "trace", "certificate"),
    *("jobs", "threads", "resume", "total_time_limit", "summary_file", "git", "git_old", "baseline", "repaired"),
)


class ModelTask(Generic[CommandLine]):
    def __init__(self, path: str, arguments: CommandLine) -> None:
        self.path = path  # as the user gave it
        self.arguments = arguments
        self.location: str | None = None  # the absolute path, if the model is in a file
        self.content: str | None = None  # otherwise the model itself, as `Recorder` packs it
        self.source: Source | None = None  # or the open input, where this process will read it
        self.recorder: Recorder | None = None  # what records `source`
        self.earlier: Report | None = None  # the report that named the model
        self.failure: InputError | None = None  # why there is nothing to work on
        self.solution_file: str | None = None  # the file of -o; for `verify`, the one to read
        self.start_file: str | None = None
        self.trace_file: str | None = None
        self.certificate_file: str | None = None
        self.repaired_file: str | None = None
        self.stored: Stored | None = None  # the model's part of the baseline
        self.old: ModelTask[CommandLine] | None = None  # for `diff`, the model to compare with
        self.only_in: str | None = None  # or else the side that has this model
        self.threads = 1
        self.progress_label: str | None = None  # what starts the live line; None shows no line

    @classmethod
    def of_file(cls, path: str, arguments: CommandLine) -> "ModelTask[CommandLine]":
        task = cls(path, arguments)
        task.location = os.path.realpath(path)
        return task

    @classmethod
    def of_failure(cls, path: str, arguments: CommandLine, failure: InputError) -> "ModelTask[CommandLine]":
        task = cls(path, arguments)
        task.failure = failure
        return task

    @classmethod
    def of_report(cls, report: Report, arguments: CommandLine) -> "ModelTask[CommandLine]":
        model = report["model"]
        task = cls(model["path"], arguments)
        task.earlier, task.content = report, model.get("content")
        if report["status"] != "error":
            try:
                task.arguments = _inherit(arguments, report)
                task.location = None if task.content else _locate(model)
            except InputError as error:
                task.failure = error
        return task

    @property
    def name(self) -> str:
        return "standard input" if self.path == "-" else self.path

    @property
    def is_passed_on(self) -> bool:
        """Whether an earlier command already failed on this model."""
        return self.earlier is not None and self.earlier["status"] == "error"

    @property
    def max_bytes(self) -> int:
        return self.arguments.max_size or DEFAULT_MAX_BYTES

    def parameters(self) -> dict[str, Any]:
        """The flags that shape the result and differ from their defaults, inherited ones included."""
        # A command without --tol still hands on the tolerance that reached it.
        defaults = {name: flag.default for name, flag in self.arguments.flags().items()} | {"tol": None}
        values = {name: getattr(self.arguments, name) for name in defaults if name not in _NOT_PARAMETERS}
        return {name: value for name, value in values.items() if value != defaults[name]}


def _locate(model: Report) -> str:
    """The path as it was given comes first, so that reports and models can move to another machine together."""
    if model.get("sha256") is None and model.get("absolute_path") is None:
        raise InputError("an earlier command stopped before it had read this model")
    paths = [path for path in (model["path"], model.get("absolute_path")) if path and os.path.isfile(path)]
    if not paths:
        raise InputError("no such file")
    if len(paths) == 2 and not os.path.samefile(*paths):
        with Source(paths[0]) as source:
            paths = paths if source.sha256() == model.get("sha256") else paths[1:]
    return os.path.realpath(paths[0])


def _inherit(arguments: CommandLine, report: Report) -> CommandLine:
    """Fill in what the command line leaves open from what earlier commands were given or chose."""
    carried = dict(report.get("parameters") or {})
    if report["status"] in ("granular", "bounded", "partial"):
        carried |= {name: report[name] for name in ("xi", "alpha", "delta") if report.get(name) is not None}
    inherited = copy.copy(arguments)
    flags = arguments.flags()

    def take(name: str) -> bool:
        """False if the command line has its own value."""
        if name not in flags or getattr(arguments, name) is not None:
            return False
        setattr(inherited, name, flags[name].value(carried.get(name)))
        return True

    take("format")
    take("max_size")
    if arguments.tol is None and not getattr(arguments, "miplib", False):
        inherited.tol = TOL.value(carried.get("tol"))
    if arguments.maximize or arguments.minimize:
        keeps_sense = report["model"].get("sense") == ("max" if arguments.maximize else "min")
    else:
        inherited.maximize = carried.get("maximize") is True
        inherited.minimize = carried.get("minimize") is True
        keeps_sense = True
    # α was chosen for that ξ and sense, and δ for that α. Only the paper's rule has them.
    has_regularization = getattr(arguments, "method", "paper") == "paper"
    if take("xi") and keeps_sense and has_regularization and take("alpha"):
        take("delta")
    return inherited
