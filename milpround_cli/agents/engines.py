"""The one place where an engine is chosen."""

from milpround_cli.agents.base import Agents, LocalAgents
from milpround_cli.agents.fast_solver import FastSolver
from milpround_cli.agents.paper_rule import PaperRule
from milpround_cli.agents.runs import StaleRun
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.wiring import Blocks
from milpround_cli.bounds.parameters import PaperParameters
from milpround_cli.deadline import Deadline
from milpround_cli.model import Problem
from milpround_cli.options import AgentOptions


def start_agents(
    problem: Problem,
    options: AgentOptions,
    seed: int,
    threads: int = 1,
    paper: PaperParameters | None = None,
    deadline: Deadline | None = None,
) -> Agents:
    """Agents at tick 0, with the fast rule on `problem`, or with the paper's rule on `paper.problem`."""
    if options.engine == "mpi":
        from milpround_cli.agents.mpi.coordinator import start_on_ranks

        return start_on_ranks(problem, options, seed, paper, deadline or Deadline())
    if paper is None:
        return FastSolver(problem, options, seed, threads, deadline)
    blocks = Blocks.of(paper.problem.matrix, options)
    return LocalAgents(paper.problem, blocks, StaleRun(blocks, PaperRule(paper), Schedule.of(options), seed), threads)
