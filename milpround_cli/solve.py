"""`solve`: the stages, in order. Each is imported when its turn comes, since many runs end before that."""

import numpy as np

from milpround_cli.deadline import Deadline
from milpround_cli.findings import Findings
from milpround_cli.incumbent import Incumbent
from milpround_cli.model import Model
from milpround_cli.options import AgentOptions, SolveOptions
from milpround_cli.results import SolveResult, Watcher
from milpround_cli.sparse import Floats


def solve(
    model: Model, options: SolveOptions, deadline: Deadline, watcher: Watcher | None = None, start: Floats | None = None
) -> SolveResult:
    """`start` is a point to improve or repair, with NaN where it has no value."""
    findings = Findings(Incumbent(model, options, deadline, watcher))
    if start is not None and findings.incumbent.offer(np.nan_to_num(start), "start") and not np.isnan(start).any():
        start = None
    if options.method == "auto":
        _search(findings, options, deadline, start)
    else:
        _round(findings, options, deadline)
    return findings.result(options)


def _round(findings: Findings, options: SolveOptions, deadline: Deadline, work: float | None = None) -> None:
    from milpround_cli.agents.guaranteed import round_with_agents

    findings.rounding = round_with_agents(findings.incumbent.model, options, findings.incumbent, deadline, work)


def _search(findings: Findings, options: SolveOptions, deadline: Deadline, start: Floats | None) -> None:
    from milpround_cli.search.quick_start import quick_start

    incumbent = findings.incumbent
    if start is None and incumbent.point is None:
        with incumbent.stage("quick_start"):
            quick_start(incumbent, options.seed, deadline)
    if incumbent.stop_reason() and start is None:
        return

    from milpround_cli.search.team import Team

    team = Team(incumbent, options, deadline, start)
    with team.side_by_side():
        team.leader.seek_without_lp()
        if not team.clock.is_over():
            # Whoever sets a flag of the agents wants to see them run.
            share, units = (0.06, 1.0) if options.agents == AgentOptions() else (0.5, 40.0)
            _round(findings, options, deadline.share(share), team.clock.work(units))
        team.leader.walk()
        team.relax()
        team.leader.dive()
        team.leader.improve(team.leader)
    team.conclude()
    findings.proof, findings.is_exhausted = team.proof, team.leader.is_exhausted
