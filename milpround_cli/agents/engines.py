"""The one place where an engine is chosen."""

from dataclasses import replace
from typing import TYPE_CHECKING

from milpround_cli.agents.base import Agents, LocalAgents
from milpround_cli.agents.fast_solver import FastSolver
from milpround_cli.agents.paper_rule import PaperRule, RuleParameters
from milpround_cli.agents.runs import StaleRun
from milpround_cli.agents.schedule import Schedule
from milpround_cli.agents.wiring import DEFAULT_AGENTS, Blocks
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.options import AgentOptions

if TYPE_CHECKING:
    from milpround_cli.formats.decomposition import Decomposition


def start_agents(
    problem: Problem,
    options: AgentOptions,
    seed: int,
    threads: int = 1,
    paper: RuleParameters | None = None,
    deadline: Deadline | None = None,
    decomposition: "Decomposition | None" = None,
) -> Agents:
    """Agents at tick 0, with the fast rule on `problem`, or with the paper's rule on `paper.problem`.

    `decomposition` is what the file of `options.blocks` says of that problem's rows and columns.
    """
    problem, deadline = problem if paper is None else paper.problem, deadline or Deadline()
    if options.blocks == "runs":
        return _start(problem, None, options, seed, threads, paper, deadline)

    from milpround_cli.agents.blocks.partition import from_decomposition, partitioned
    from milpround_cli.agents.blocks.reordering import ReorderedAgents, Reordering

    count = options.primal_agents or (_rank_count() if options.engine == "mpi" else None)
    if decomposition is None:
        column_blocks = partitioned(problem.matrix, count or DEFAULT_AGENTS, deadline)
    else:
        column_blocks = from_decomposition(problem.matrix, decomposition, count)
    order = Reordering.of(problem, column_blocks, options.dual_agents)
    paper = None if paper is None else replace(paper, problem=order.problem)
    return ReorderedAgents(_start(order.problem, order.blocks, options, seed, threads, paper, deadline), order)


def _start(
    problem: Problem,
    blocks: Blocks | None,
    options: AgentOptions,
    seed: int,
    threads: int,
    paper: RuleParameters | None,
    deadline: Deadline,
) -> Agents:
    if options.engine == "mpi":
        from milpround_cli.agents.mpi.start import start_on_ranks

        return start_on_ranks(problem, blocks, options, seed, paper, deadline)
    if paper is None:
        return FastSolver(problem, options, seed, threads, deadline, blocks)
    blocks = blocks or Blocks.of(problem.matrix, options)
    return LocalAgents(problem, blocks, StaleRun(blocks, PaperRule(paper), Schedule.of(options), seed), threads)


def _rank_count() -> int:
    from milpround_cli.agents.mpi.coordinator import Ranks

    return Ranks.of_job().count
