"""The generated application models, and the search on their structure alone."""

import tempfile
from functools import cache
from pathlib import Path
from random import Random

from benchmarks.applications.generators import FORMULATIONS, write
from milpround_cli import read_model
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.lp.highs import solve_lp
from milpround_cli.search.moves.setting import SolvedLp
from milpround_cli.search.moves.tasks import structure_tasks
from milpround_cli.search.prices.board import Board
from milpround_cli.search.schedule.clock import Budget, Clock
from milpround_cli.structure.normal_form import normal_form
from milpround_cli.structure.recognise import RECOGNISERS, recognise


def read_written(written):
    """A model of PuLP or Pyomo, through its file."""
    with tempfile.TemporaryDirectory() as folder:
        return read_model(write(written, Path(folder), "model"))


@cache
def generated(name, size=None, seed=0):
    formulation = FORMULATIONS[name]
    return read_written(formulation.build(size or formulation.tiny, Random(seed)))


def recognised(model):
    """The normal form, and the structures by kind."""
    problem = normal_form(model.problem).problem
    return problem, recognise(problem, RECOGNISERS, lambda: False)


class StructureSearch:
    """Only the tasks of one kind, on counted work. Every point still goes through the verifier."""

    def __init__(self, model, kind="structure", seed=0, worker=0, seconds=0.3):
        self.incumbent = incumbent = Incumbent(model, SolveOptions(only=(kind,)), Deadline())
        self.board, self.clock = Board(worker), Clock(Deadline(), model.matrix.nonzeros, lambda: False)
        self.clock.total = seconds

        @cache
        def solved_lp():
            lp = solve_lp(model.problem, Deadline())
            return None if lp.multipliers is None else SolvedLp(model.problem.objective(lp.point), lp.multipliers)

        structures = structure_tasks(incumbent, self.board, solved_lp, self.clock, seed, incumbent.stage)
        self.tasks = [structure.task for structure in structures]

    def turn(self, seconds=0.005):
        for task in self.tasks:
            if task.is_ready():
                task.run(Budget(self.clock, self.clock.now() + seconds))
        self.clock.charge(0)

    def run(self, until=None):
        """To the end of its time, or until it has this objective of the minimisation."""
        while any(task.is_ready() for task in self.tasks) and self.clock.now() < self.clock.total:
            self.turn()
            if until is not None and self.incumbent.objective <= until + 1e-6 * (1 + abs(until)):
                break
        assert self.incumbent.warnings == []
        return self.incumbent
