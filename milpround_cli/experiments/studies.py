"""The three studies of the paper's Section V: communication rate, computation rate and tightening."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from typing import Literal

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError, OutOfTimeError
from milpround_cli.core.model import Model
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.output import Destination
from milpround_cli.core.results import relative_gap
from milpround_cli.core.sparse import Floats
from milpround_cli.experiments import figures
from milpround_cli.experiments.generators import assignment
from milpround_cli.experiments.setting import Setting
from milpround_cli.experiments.traces import Curve, read_curve
from milpround_cli.guaranteed.trace import Trace, TraceRow

StudyName = Literal["comm", "comp", "tightening", "all"]
Progress = Callable[[str, float], None]

# The paper gives no α. With this one every run on its problem has time to converge.
_ASSIGNMENT_ALPHA = 0.1


@dataclass(frozen=True)
class ExperimentOptions:
    model: Model | None = None  # in place of the paper's assignment problem
    size: int = 100
    seeds: tuple[int, ...] = (0,)  # each draws the assignment problem and the delays
    method: Literal["paper", "guaranteed"] = "paper"
    iterations: int = 100_000
    primal_agents: int = 100
    dual_agents: int = 70
    xi: float | None = None
    alpha: float | None = None
    delta: float | None = None


@dataclass(frozen=True)
class RunSummary:
    study: str
    value: float  # the rate, or φ as a share of the slack
    seed: int
    ticks: int
    first_feasible: int | None  # the first sampled tick whose plain rounding is feasible, the start aside
    feasible_from: int | None  # the one from which all are
    distance: float | None  # of the last point, to the saddle point
    lp_distance: float | None  # to the optimum of the inner set
    objective: float | None  # of the last point's plain rounding, if it is feasible
    gap: float | None  # from that to the dual bound


@dataclass(frozen=True)
class ExperimentResult:
    runs: tuple[RunSummary, ...]
    files: tuple[Path, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Study:
    name: str
    title: str
    label: str
    values: tuple[float, ...]
    vary: Callable[[AgentOptions, float, float], AgentOptions]  # given a value and the slack


_RATES = (1.0, 0.75, 0.5, 0.1)
_STUDIES = (
    _Study(
        "comm",
        "Communication rate",
        "rate {:g}",
        _RATES,
        lambda options, rate, _: replace(options, comm_rate=rate),
    ),
    _Study(
        "comp",
        "Computation rate",
        "rate {:g}",
        _RATES,
        lambda options, rate, _: replace(options, comp_rate=rate),
    ),
    _Study(
        "tightening",
        "Tightening at communication rate 0.5, against the saddle point of φ = 0",
        "φ = {:g} × slack",
        (0.0, 0.1, 0.2, 0.4),
        lambda options, share, slack: replace(options, comm_rate=0.5, phi=share * slack),
    ),
)


def run_experiment(
    study: StudyName, options: ExperimentOptions, directory: Path, deadline: Deadline, progress: Progress | None = None
) -> ExperimentResult:
    """Write a trace for each run, a figure for each study and seed, and one table. An early end keeps what is done."""
    studies = [each for each in _STUDIES if study in (each.name, "all")]
    seeds = tuple(dict.fromkeys(options.seeds))
    experiment = _Experiment(options, directory, deadline, progress or (lambda label, fraction: None))
    experiment.run_count = len(seeds) * sum(len(each.values) for each in studies)
    Destination(directory / "summary.csv").require_writable()
    with suppress(OutOfTimeError):
        for seed in seeds:
            experiment.run_seed(studies, seed)
    if not figures.can_draw():
        experiment.warnings.append(figures.HOW_TO_GET_FIGURES)
    if deadline.expired():
        experiment.warnings.append("the experiment was stopped early")
    files, warnings = (tuple(dict.fromkeys(experiment.files)), tuple(dict.fromkeys(experiment.warnings)))
    return ExperimentResult(tuple(experiment.runs), files, warnings)


class _Experiment:
    def __init__(self, options: ExperimentOptions, directory: Path, deadline: Deadline, progress: Progress) -> None:
        self._options, self._directory, self._deadline, self._progress = options, directory, deadline, progress
        self.run_count = 1
        self.runs: list[RunSummary] = []
        self.files: list[Path] = []
        self.warnings: list[str] = []
        self._done: dict[tuple[AgentOptions, int], tuple[Trace, Floats]] = {}

    def run_seed(self, studies: Sequence[_Study], seed: int) -> None:
        self._done.clear()
        options = self._options
        model = options.model or assignment(options.size, options.size, seed=seed)
        alpha = _ASSIGNMENT_ALPHA if options.alpha is None and options.model is None else options.alpha
        base = AgentOptions(options.primal_agents, options.dual_agents, xi=options.xi, alpha=alpha, delta=options.delta)
        setting = Setting(model, base, options.method == "paper", self._deadline)
        for study in studies:
            if study.name == "tightening" and not 0 < setting.slater.slack < math.inf:
                cause = "the tightening study needs inequalities with slack, and this model has none"
                if len(studies) == 1:
                    raise InputError(cause)
                self.warnings.append(cause)
                continue
            curves = [self._run(setting, study, value, base, seed) for value in study.values]
            if figures.can_draw() and not self._deadline.expired():
                self.files.append(self._directory / f"{study.name}-seed{seed}.png")
                rule = "the paper's rule" if options.method == "paper" else "the fast rule"
                figures.draw(curves, self.files[-1], f"{study.title} ({rule}, {model.name or 'own model'})")

    def _run(self, setting: Setting, study: _Study, value: float, base: AgentOptions, seed: int) -> Curve:
        self._deadline.require_time()
        label, ticks = study.label.format(value), self._options.iterations

        def report(tick: int) -> None:
            self._progress(f"{study.name}, {label}, seed {seed}", (len(self.runs) + tick / ticks) / self.run_count)

        report(0)
        options = study.vary(base, value, setting.slater.slack)
        # Both rate studies begin with the same run.
        if (options, seed) not in self._done:
            start = setting.start(options, seed)
            self.warnings += start.warnings
            if start.saddle_point is None and not self._deadline.expired():
                self.warnings.append("the saddle point was not found, so there are no distances to it")
            trace = Trace(setting.model, setting.inner, start.saddle_point)
            trace.follow(start.agents, ticks, self._deadline, report)
            self._done[options, seed] = trace, start.agents.primal()
        trace, point = self._done[options, seed]
        path = self._directory / f"{study.name}-{value:g}-seed{seed}.csv"
        trace.write(path)
        self.files.append(path)
        curve = read_curve(path, label)
        self.runs.append(_summary((study.name, value, seed), setting, trace.rows[-1], curve, point))
        self._write_table()
        return curve

    def _write_table(self) -> None:
        rows = [[field.name for field in fields(RunSummary)], *map(astuple, self.runs)]
        lines = [",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows]
        self.files.append(self._directory / "summary.csv")
        Destination(self.files[-1]).write("".join(lines).encode())


def _summary(run: tuple[str, float, int], setting: Setting, last: TraceRow, curve: Curve, point: Floats) -> RunSummary:
    bound, first = setting.dual_bound, curve.first_feasible
    last_miss = curve.ticks[curve.rounding_feasible == 0].max(initial=-1)
    objective = last.rounded_objective if last.rounding_feasible else None
    return RunSummary(
        *run,
        ticks=last.tick,
        first_feasible=None if first is None else int(curve.ticks[first]),
        feasible_from=next((int(tick) for tick in curve.ticks if tick > last_miss), None),
        distance=last.distance,
        lp_distance=None if setting.optimum is None else float(np.linalg.norm(point - setting.optimum)),
        objective=objective,
        gap=None if objective is None or bound is None else relative_gap(setting.model.sign * objective, bound),
    )
