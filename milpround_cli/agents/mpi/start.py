"""Chooses how the ranks work on a problem."""

from milpround_cli.agents.mpi.coordinator import MpiAgents, Ranks
from milpround_cli.agents.mpi.copies.agents import CopyAgents
from milpround_cli.agents.mpi.copies.parts import schedule_of
from milpround_cli.agents.mpi.coupled.agents import CoupledAgents
from milpround_cli.agents.mpi.layout import default_blocks
from milpround_cli.agents.paper_rule import PaperRule, RuleParameters
from milpround_cli.agents.rules import MovingCentre
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.sides import equilibrated
from milpround_cli.agents.wiring import Blocks
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.options import AgentOptions


def start_on_ranks(
    problem: Problem,
    blocks: Blocks | None,
    options: AgentOptions,
    seed: int,
    paper: RuleParameters | None,
    deadline: Deadline,
) -> MpiAgents:
    """The ranks get their parts with the first `advance`."""
    ranks = Ranks.of_job()
    blocks = blocks or default_blocks(problem.matrix, options, ranks.count)
    if paper is not None:
        return CopyAgents(ranks, PaperRule(paper), blocks, options, seed)
    columns, rows = equilibrated(problem, deadline)
    if Schedule.of(options).is_lockstep:
        return CoupledAgents(ranks, problem, columns, rows, blocks, options)
    # Rates of loss make even a rank's own rows stale.
    return CopyAgents(ranks, MovingCentre(problem, columns, rows, schedule_of(options)), blocks, options, seed)
