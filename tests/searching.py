"""Runs the heuristics by name. Only this file knows how the search is wired.

There is no time limit, so turns are counted in work, and each test gives the same result on every run. There is no
presolve either, which would solve most of these models.
"""

from contextlib import nullcontext

import numpy as np
import pytest
from support import INFINITY, highs_optimum, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.search import tuning
from milpround_cli.search.guides.relaxation import Relaxation
from milpround_cli.search.schedule.clock import Clock
from milpround_cli.search.schedule.tasks import all_tasks
from milpround_cli.search.workspace import Workspace


def new_clock(problem, is_over=lambda: False):
    return Clock(Deadline(), problem.matrix.nonzeros, is_over)


def violation(problem, point):
    activity = problem.matrix.to_dense() @ point
    misses = (problem.row_lower - activity, activity - problem.row_upper, problem.lower - point, point - problem.upper)
    return np.concatenate([*misses, np.abs(point - np.rint(point))[problem.is_integer]]).max(initial=0)


class Search:
    """The search on one model. It can be given a feasible `start`, a `guide`, and a `near_miss` to repair."""

    def __init__(self, model, start=None, guide=None, near_miss=None, seed=0):
        self.model, self.is_over = model, False
        self.points, self.wrong_points = [], []
        self._clock = new_clock(model.problem, lambda: self.is_over)
        self._workspace = workspace = Workspace(model.problem, self._deliver, self._clock, seed)
        relaxation = Relaxation(workspace)
        relaxation.is_settled = True
        self._heuristics = all_tasks(workspace, relaxation, None, lambda stage, name: nullcontext(), SolveOptions())
        workspace.guide, workspace.near_miss = (None if x is None else np.array(x, float) for x in (guide, near_miss))
        if start is not None:
            self.offer(start)
            assert self.point is not None, "the start is not feasible"

    def _deliver(self, point):
        is_feasible = violation(self.model.problem, point) <= 1e-6
        (self.points if is_feasible else self.wrong_points).append(point.copy())
        return is_feasible

    def offer(self, point):
        self._workspace.offer(np.array(point, float))

    def names(self):
        return list(self._heuristics)

    def is_ready(self, name):
        return self._heuristics[name].is_ready()

    def run(self, name, turns=1, units=1.0):
        """Give a heuristic its turns, for as long as it can use them."""
        is_lp = name in tuning.STAGES["relaxation"]
        assert is_lp or self.is_ready(name), f"{name} cannot run"
        for turn in range(turns):
            if (self.is_ready(name) or (is_lp and turn == 0)) and not self.is_exhausted:
                self._heuristics[name].run(self._clock.budget(units))
        return self

    @property
    def point(self):
        return None if self._workspace.point is None else self._workspace.point.tolist()

    @property
    def objective(self):
        """In the model's own sense, or None without a point."""
        return None if self.point is None else self.model.sign * self.model.problem.objective(self._workspace.point)

    @property
    def guide(self):
        return self._workspace.guide

    @property
    def multipliers(self):
        return self._workspace.multipliers

    @property
    def near_miss(self):
        return self._workspace.near_miss

    @property
    def is_exhausted(self):
        """The search claims that nothing better is left."""
        return self._workspace.is_exhausted or self._workspace.is_solved_by_highs


def optimum(model, integers=True):
    return pytest.approx(model.sign * highs_optimum(model.problem, integers), rel=1e-6, abs=1e-6)


def knapsack(columns=30, rows=3, seed=0):
    """Zero is feasible, and is the worst point."""
    random = np.random.default_rng(seed)
    weights = random.integers(5, 40, (rows, columns))
    values = weights.mean(axis=0).round() + random.integers(1, 20, columns)
    return make_model(values, weights, row_upper=weights.sum(axis=1) // 3, maximize=True)


def covering(columns=40, rows=30, seed=0):
    """All ones is feasible, and is the worst point."""
    random = np.random.default_rng(seed)
    covers = [random.permutation(columns) < 4 for _ in range(rows)]
    return make_model(random.integers(1, 20, columns), covers, row_lower=1)


def assignment(size=6, seed=0):
    """Equalities, so no single move leads from one feasible point to another. The LP's optimum is whole."""
    rows = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    return make_model(np.random.default_rng(seed).integers(1, 100, size * size), rows, 1, 1)


def facilities(sites=5, clients=8, seed=0):
    """A binary opens each site, and continuous columns share out each client's demand within the capacities."""
    random = np.random.default_rng(seed)
    demands = random.integers(5, 20, clients)
    served = np.hstack([np.zeros((clients, sites)), np.kron(np.ones(sites), np.eye(clients))])
    loads = np.hstack([-0.45 * demands.sum() * np.eye(sites), np.kron(np.eye(sites), demands)])
    cost = np.concatenate([random.integers(40, 90, sites), random.integers(1, 30, sites * clients)])
    lower, upper = [1] * clients + [-INFINITY] * sites, [1] * clients + [0] * sites
    return make_model(cost, np.vstack([served, loads]), lower, upper, integer=np.arange(len(cost)) < sites)


def pigeonholes(pigeons, holes):
    """Each pigeon needs a hole of its own. With too few holes, it takes a search to see that."""
    rows = np.vstack([np.kron(np.eye(pigeons), np.ones(holes)), np.kron(np.ones(pigeons), np.eye(holes))])
    return make_model(np.zeros(pigeons * holes), rows, [1] * pigeons + [-INFINITY] * holes, 1)


def plants(units=8, periods=6, seed=0):
    """Each unit runs in at most two of any three periods in a row. Only each period's demand couples the units."""
    random = np.random.default_rng(seed)
    rests = np.kron(np.eye(units), [np.convolve(row, np.ones(3)) for row in np.eye(periods - 2)])
    outputs = random.integers(5, 15, units)
    demands = np.kron(outputs, np.eye(periods))
    lower = [-INFINITY] * len(rests) + [outputs.sum() // 3] * periods
    upper = [2] * len(rests) + [INFINITY] * periods
    return make_model(random.integers(10, 60, units * periods), np.vstack([rests, demands]), lower, upper)


def choices(groups=100, options=2):
    """Each group takes one option, which costs its number. The groups share no row."""
    return make_model(np.tile(np.arange(options), groups), np.kron(np.eye(groups), np.ones(options)), 1, 1)


def choose(picks, options=2):
    """The point of `choices` at which each group takes its pick."""
    return np.eye(options)[np.asarray(picks, int)].ravel()


def picks_of(point, options=2):
    return np.reshape(point, (-1, options)).argmax(axis=1)


def each_subsolver(kind):
    return pytest.mark.parametrize("solver", [ending for ending, kinds in tuning.FAMILIES.items() if kind in kinds])


def one_step(solver):
    """The units of a turn in which it takes one neighbourhood."""
    return 1e-6 if solver == "tree" else 1.0
