"""Guaranteed rounding: find a Slater point, let the agents solve the inner set, and round."""

import math
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from milpround_cli.agents.base import Agents, tick_work
from milpround_cli.agents.engines import start_agents
from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.agents.schedule import Schedule
from milpround_cli.bounds.parameters import paper_parameters, require_ranges
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError, OutOfTimeError
from milpround_cli.core.model import Model, Problem
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.output import Destination
from milpround_cli.core.results import AgentSummary, StopReason
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.decomposition import Decomposition, read_decomposition
from milpround_cli.guaranteed.agent_run import AgentRun, Limits
from milpround_cli.guaranteed.anytime import STAGE, Rounder
from milpround_cli.guaranteed.relaxation_bound import raise_relaxation_bound
from milpround_cli.guaranteed.trace import Trace
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.rounding.effort import LpEffort
from milpround_cli.rounding.inner_set import InnerSet
from milpround_cli.rounding.locate import locate
from milpround_cli.rounding.slater import SlaterPoint

_TOLERANCE = 1e-6
# Later stages improve on the point, so the last digits would be wasted.
_AUTO_TOLERANCE = 1e-4
# With no limit from the user, a run that does not converge ends after this many round trips, kept within this work.
_DEFAULT_ROUND_TRIPS = 100_000
_LEAST_WORK = 5e8
_MOST_WORK = 3e10
_COMPLETION_WORK = 2e9
_NO_LIMIT = 2**62
_TIME_BEFORE_BOUND = 0.7
_PAPER_FLAGS = ("alpha", "delta", "gamma", "beta")


@dataclass(frozen=True)
class RoundingOutcome:
    granular: bool | None  # None where the limits left it open
    summary: AgentSummary | None
    blocking_rows: tuple[str, ...]
    stopped_by: StopReason
    warnings: tuple[str, ...] = ()


def round_with_agents(
    model: Model,
    options: SolveOptions,
    incumbent: Incumbent,
    deadline: Deadline,
    work: float | None = None,
    start: Floats | None = None,
) -> RoundingOutcome:
    """Offer `incumbent` guaranteed points as they improve. `work` caps the Slater search and the ticks, each.

    The agents begin at `start`, which may be infeasible and has NaN where it has no value.
    """
    # Unless the user gave a point, a run does not depend on what earlier stages found.
    if start is None and any(improvement.found_by == "start" for improvement in incumbent.history):
        start = incumbent.point
    with incumbent.stage(STAGE):
        return _round(model, options, incumbent, deadline, work, start)


def _round(
    model: Model,
    options: SolveOptions,
    incumbent: Incumbent,
    deadline: Deadline,
    work: float | None,
    start: Floats | None,
) -> RoundingOutcome:
    flags = options.agents
    require_ranges(flags)
    if flags.trace is not None:
        Destination(flags.trace).require_writable()
    try:
        is_file = flags.blocks not in ("runs", "auto")
        decomposition = read_decomposition(flags.blocks, model, deadline) if is_file else None
    except OutOfTimeError:
        return RoundingOutcome(None, None, (), incumbent.stop_reason() or "time_limit")
    location = locate(model, flags.xi, deadline, LpEffort(work, partial(solve_first_order, threads=options.threads)))
    if location.slater is None or location.witness is None:
        undecided: StopReason = incumbent.stop_reason() or ("time_limit" if deadline.expired() else "work_limit")
        reason = "proof" if location.granular is False else undecided
        untraced = ("no trace was written: the agents had no inner set to run on",) if flags.trace else ()
        return RoundingOutcome(location.granular, None, location.blocking_rows, reason, location.warnings + untraced)

    rounder = Rounder(location.inner, location.slater, incumbent, LpEffort(work).at_most(_COMPLETION_WORK))
    rounder.offer(location.witness, "slater")
    if options.method == "auto" and flags.trace is None and (early := incumbent.stop_reason()):
        return RoundingOutcome(True, None, (), early, location.warnings)
    agents, warnings = _start(location.inner, location.slater, options, decomposition, deadline)
    with closing(agents), np.errstate(over="ignore", invalid="ignore"):
        if start is not None:
            agents.start_from(np.nan_to_num(start[location.inner.columns]))
        outcome = _run(agents, location.inner, rounder, options, incumbent, deadline, work)
    return replace(outcome, warnings=location.warnings + warnings + outcome.warnings)


def _start(
    inner: InnerSet, slater: SlaterPoint, options: SolveOptions, decomposition: Decomposition | None, deadline: Deadline
) -> tuple[Agents, tuple[str, ...]]:
    flags = options.agents
    if options.method == "paper":
        paper = paper_parameters(inner, slater, flags, deadline)
        problem, warnings = inner.problem, paper.warnings
    else:
        if flags.phi and flags.phi >= slater.slack:
            raise InputError(
                f"--phi {flags.phi:g} leaves no known point: choose it below the slack, {slater.slack:.4g}"
            )
        paper, problem = None, inner.tightened(flags.phi) if flags.phi else inner.problem
        unused = (name for name in _PAPER_FLAGS if getattr(flags, name) is not None)
        warnings = tuple(f"--{name} has no effect: only --method paper uses it" for name in unused)
    for side, wanted, count, lines in (
        ("primal", flags.primal_agents, problem.column_count, "columns that are not fixed"),
        ("dual", flags.dual_agents, problem.row_count, "rows"),
    ):
        if wanted is not None and wanted > max(count, 1):
            warnings += (f"--{side}-agents {wanted} is more than the {count} {lines}, so each has one agent",)
    if decomposition is not None:
        decomposition = Decomposition(decomposition.rows[inner.rows], decomposition.columns[inner.columns])
    return start_agents(problem, flags, options.seed, options.threads, paper, deadline, decomposition), warnings


def _run(
    agents: Agents,
    inner: InnerSet,
    rounder: Rounder,
    options: SolveOptions,
    incumbent: Incumbent,
    deadline: Deadline,
    work: float | None,
) -> RoundingOutcome:
    model, path = incumbent.model, options.agents.trace
    trace = None if path is None else Trace(model, inner)
    run = AgentRun(inner.problem, agents, rounder, incumbent, _limits(inner.problem, options, deadline, work), trace)
    if options.method == "auto":
        reason = run.run(deadline)
    else:
        reason = run.run(deadline.share(_TIME_BEFORE_BOUND))
        raise_relaxation_bound(incumbent, agents.ticks, options.threads, deadline)
        if reason == "time_limit" and not deadline.expired():
            reason = run.run(deadline)
    if trace is not None and path is not None:
        if not run.has_run_away:
            trace.record(agents)
        if reason == "converged":
            trace.measure_from_end()
        trace.write(path)
    objective = model.sign * inner.problem.objective(agents.primal()) + 0.0
    summary = replace(
        agents.summary(),
        converged=reason == "converged",
        inner_objective=objective if math.isfinite(objective) else None,
        rounding=rounder.origin,
    )
    stalled = () if (stall := agents.stall()) is None else (stall.message,)
    return RoundingOutcome(True, summary, (), reason, stalled + _end_warnings(run, reason, options))


def _end_warnings(run: AgentRun, reason: StopReason, options: SolveOptions) -> tuple[str, ...]:
    if run.has_run_away:
        return ("the agents' point grew without limit: the objective may be unbounded, or the steps too long",)
    if reason == "work_limit" and options.method != "auto":
        faster = ", and a larger --alpha needs fewer" if options.method == "paper" else ""
        return (f"the agents had not converged: --iterations or --time-limit gives them more ticks{faster}",)
    return ()


def _limits(problem: Problem, options: SolveOptions, deadline: Deadline, work: float | None) -> Limits:
    flags = options.agents
    tolerance = _AUTO_TOLERANCE if options.method == "auto" else _TOLERANCE
    if flags.iterations is not None:
        return Limits(tolerance, flags.iterations, "iterations")
    if work is None and deadline.is_limited:
        return Limits(tolerance, _NO_LIMIT, "work_limit")
    # Work falls with the rates, but less than in proportion.
    round_trip, each = Schedule.of(flags).round_trip, tick_work(problem)
    usual = min(max(_DEFAULT_ROUND_TRIPS * math.sqrt(round_trip) * each, _LEAST_WORK), _MOST_WORK)
    ticks = min(usual, math.inf if work is None else work) * math.sqrt(round_trip) / each
    return Limits(tolerance, max(1, round(ticks)), "work_limit")
