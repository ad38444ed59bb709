"""Guaranteed rounding: find a Slater point, let the agents solve the inner set, and round."""

import math
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from milpround_cli.agents.anytime import STAGE, Rounder
from milpround_cli.agents.base import Agents, tick_work
from milpround_cli.agents.course import Course, Limits
from milpround_cli.agents.engines import start_agents
from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.agents.relaxation_bound import raise_relaxation_bound
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.trace import Trace
from milpround_cli.bounds.parameters import paper_parameters, require_ranges
from milpround_cli.deadline import Deadline
from milpround_cli.errors import InputError
from milpround_cli.incumbent import Incumbent
from milpround_cli.model import Model, Problem
from milpround_cli.options import SolveOptions
from milpround_cli.output import Destination
from milpround_cli.results import AgentSummary, StopReason
from milpround_cli.rounding.effort import Effort
from milpround_cli.rounding.inner_set import InnerSet
from milpround_cli.rounding.locate import locate
from milpround_cli.rounding.slater import SlaterPoint, is_equality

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
    model: Model, options: SolveOptions, incumbent: Incumbent, deadline: Deadline, work: float | None = None
) -> RoundingOutcome:
    """Offer `incumbent` guaranteed points as they improve. `work` caps the Slater search and the ticks, each."""
    with incumbent.stage(STAGE):
        return _round(model, options, incumbent, deadline, work)


def _round(
    model: Model, options: SolveOptions, incumbent: Incumbent, deadline: Deadline, work: float | None
) -> RoundingOutcome:
    flags = options.agents
    require_ranges(flags)
    if flags.trace is not None:
        Destination(flags.trace).require_writable()
    location = locate(model, flags.xi, deadline, Effort(work, partial(solve_first_order, threads=options.threads)))
    if location.slater is None or location.witness is None:
        undecided: StopReason = incumbent.stop_reason() or ("time_limit" if deadline.expired() else "work_limit")
        reason = "proof" if location.granular is False else undecided
        untraced = ("no trace was written: the agents had no inner set to run on",) if flags.trace else ()
        return RoundingOutcome(location.granular, None, location.blocking_rows, reason, location.warnings + untraced)

    rounder = Rounder(location.inner, location.slater, incumbent, Effort(work).at_most(_COMPLETION_WORK))
    rounder.offer(location.witness, "slater")
    if options.method == "auto" and flags.trace is None and (early := incumbent.stop_reason()):
        return RoundingOutcome(True, None, (), early, location.warnings)
    agents, warnings = _start(location.inner, location.slater, options, deadline)
    with closing(agents), np.errstate(over="ignore", invalid="ignore"):
        outcome = _run(agents, location.inner, rounder, options, incumbent, deadline, work)
    return replace(outcome, warnings=location.warnings + warnings + outcome.warnings)


def _start(
    inner: InnerSet, slater: SlaterPoint, options: SolveOptions, deadline: Deadline
) -> tuple[Agents, tuple[str, ...]]:
    flags = options.agents
    if options.method == "paper":
        paper = paper_parameters(inner, slater, flags, deadline)
        problem, warnings = inner.problem, paper.warnings
    else:
        paper, problem = None, _tightened(inner, slater, flags.phi)
        unused = (name for name in _PAPER_FLAGS if getattr(flags, name) is not None)
        warnings = tuple(f"--{name} has no effect: only --method paper uses it" for name in unused)
    for side, wanted, count, lines in (
        ("primal", flags.primal_agents, problem.column_count, "columns that are not fixed"),
        ("dual", flags.dual_agents, problem.row_count, "rows"),
    ):
        if wanted is not None and wanted > max(count, 1):
            warnings += (f"--{side}-agents {wanted} is more than the {count} {lines}, so each has one agent",)
    return start_agents(problem, flags, options.seed, options.threads, paper, deadline), warnings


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
    course = Course(inner.problem, agents, rounder, incumbent, _limits(inner.problem, options, deadline, work), trace)
    if options.method == "auto":
        reason = course.run(deadline)
    else:
        reason = course.run(deadline.share(_TIME_BEFORE_BOUND))
        raise_relaxation_bound(incumbent, agents.ticks, options.threads, deadline)
        if reason == "time_limit" and not deadline.expired():
            reason = course.run(deadline)
    if trace is not None and path is not None:
        if not course.has_run_away:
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
    return RoundingOutcome(True, summary, (), reason, _end_warnings(course, reason, options))


def _end_warnings(course: Course, reason: StopReason, options: SolveOptions) -> tuple[str, ...]:
    if course.has_run_away:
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


def _tightened(inner: InnerSet, slater: SlaterPoint, phi: float | None) -> Problem:
    """The inner set with each inequality, at unit norm, φ farther in."""
    problem = inner.problem
    if not phi:
        return problem
    if phi >= slater.slack:
        raise InputError(f"--phi {phi:g} leaves no known point: choose it below the slack, {slater.slack:.4g}")
    margin = np.where(is_equality(problem), 0.0, phi * inner.row_norms)
    return replace(problem, row_lower=problem.row_lower + margin, row_upper=problem.row_upper - margin)
