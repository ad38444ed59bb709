"""The two tick kernels again, in plain dense NumPy, and random LPs for them."""

import itertools

import numpy as np
from support import INFINITY, make_model


def random_lp(seed, columns=None, rows=None, density=0.4):
    """Feasible and bounded, with every kind of row and bound. The seed picks whole, dyadic or decimal coefficients."""
    random = np.random.default_rng(seed)
    columns, rows = columns or int(random.integers(1, 30)), rows or int(random.integers(1, 12))
    matrix = random.integers(-9, 10, (rows, columns)) * (random.random((rows, columns)) < density)
    matrix = matrix * (1.0, 0.25, 0.1)[seed % 3]
    inside = random.uniform(-3, 3, columns)
    lower, upper = inside - random.uniform(0, 4, columns), inside + random.uniform(0, 4, columns)
    cost = random.normal(size=columns)
    is_open = random.random(columns) < 0.3
    upper[is_open & (cost > 0)], lower[is_open & (cost < 0)] = INFINITY, -INFINITY
    kinds = random.integers(0, 4, rows)
    room = random.uniform(0, 3, (2, rows)) * (kinds != 3)
    row_lower = np.where(kinds == 0, -INFINITY, matrix @ inside - room[0])
    row_upper = np.where(kinds == 1, INFINITY, matrix @ inside + room[1])
    return make_model(cost, matrix, row_lower, row_upper, lower, upper, integer=False).problem


def ascend(problem, multipliers, steps, activity):
    moved = multipliers + steps * activity
    return moved - steps * np.clip(moved / steps, problem.row_lower, problem.row_upper)


def halpern(problem, start, primal_steps, dual_steps, ticks):
    """The last PDHG step of a reflected Halpern iteration from `start`, and its squared length."""
    matrix, (point, multipliers) = problem.matrix.to_dense(), start
    for tick in range(1, ticks + 1):
        stepped = np.clip(point - primal_steps * (problem.cost + multipliers @ matrix), problem.lower, problem.upper)
        dual_stepped = ascend(problem, multipliers, dual_steps, matrix @ (2 * stepped - point))
        move, dual_move = stepped - point, dual_stepped - multipliers
        error = move @ (move / primal_steps) + dual_move @ (dual_move / dual_steps - 2 * matrix @ move)
        point = (tick * (stepped + move) + start[0]) / (tick + 1)
        multipliers = (tick * (dual_stepped + dual_move) + start[1]) / (tick + 1)
    return stepped, dual_stepped, error


def onto_ball(values, radius):
    if np.abs(values).sum() <= radius:
        return values
    sizes = np.sort(np.abs(values))[::-1]
    threshold = ((np.cumsum(sizes) - radius) / np.arange(1, len(sizes) + 1)).max()
    return np.sign(values) * np.maximum(np.abs(values) - threshold, 0)


def _mix(value):
    value %= 2**64
    value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9 % 2**64
    value = (value ^ (value >> 27)) * 0x94D049BB133111EB % 2**64
    return value ^ (value >> 31)


def _is_drawn(number, key, rate):
    value = (number * 0x9E3779B1 ^ key) % 2**32
    value = (value ^ (value >> 16)) * 0x85EBCA6B % 2**32
    value = (value ^ (value >> 13)) * 0xC2B2AE35 % 2**32
    return value ^ (value >> 16) <= int(rate * (2**32 - 1))


class HeldCopies:
    """As the paper has it: each dual agent holds a whole copy of the point, and is sent whole blocks.

    A copy starts as NaN outside the essential neighbours' blocks, and a dual agent reads nothing else.
    """

    def __init__(self, problem, blocks, scales, steps, schedule, seed):
        self.problem, self.scales, self.steps, self.schedule, self.seed = problem, scales, steps, schedule, seed
        self.matrix = problem.matrix.to_dense()
        self.columns, self.rows = (
            [slice(*edges) for edges in itertools.pairwise(side)] for side in (blocks.columns, blocks.rows)
        )
        self.links = [
            (primal, dual)
            for dual, rows in enumerate(self.rows)
            for primal, columns in enumerate(self.columns)
            if self.matrix[rows, columns].any()
        ]
        self.point = np.clip(0.0, problem.lower, problem.upper)
        self.centre, self.multipliers = self.point.copy(), np.zeros(problem.row_count)
        self.copies = np.full((len(self.rows), problem.column_count), np.nan)
        for primal, dual in self.links:
            self.copies[dual, self.columns[primal]] = self.point[self.columns[primal]]
        self.ticks = self.deliveries = 0
        self.last_turn = {}

    def _acts(self, kind, number, key, rate):
        acts = _is_drawn(number, key, rate)
        if acts or self.ticks - self.last_turn.get((kind, number), 0) >= self.schedule.max_delay:
            self.last_turn[kind, number] = self.ticks
            return True
        return False

    def tick(self):
        self.ticks += 1
        key = _mix(_mix(self.seed) + self.ticks * 0x9E3779B97F4A7C15)
        problem, steps, (column_scale, row_scale) = self.problem, self.steps, self.scales
        gradient = problem.cost + self.multipliers @ self.matrix
        wanted = steps.primal_keep * self.centre - steps.primal * column_scale * gradient
        for primal, own in enumerate(self.columns):
            if self._acts("agent", primal, key, self.schedule.comp_rate):
                self.point[own] = np.clip(wanted, problem.lower, problem.upper)[own]
                self.centre[own] += (1 - steps.lag) * (self.point - self.centre)[own]
        for number, (primal, dual) in enumerate(self.links):
            if self._acts("link", number, key >> 32, self.schedule.comm_rate):
                self.copies[dual, self.columns[primal]] = self.point[self.columns[primal]]
                self.deliveries += 1
        if self.ticks % self.schedule.dual_period == 0:
            for copy, own in zip(self.copies, self.rows, strict=True):
                activity = np.where(self.matrix != 0, self.matrix * copy, 0).sum(axis=1)
                moved = ascend(problem, steps.dual_keep * self.multipliers, steps.dual * row_scale, activity)[own]
                factors = np.sqrt(row_scale[own])
                self.multipliers[own] = factors * onto_ball(moved / factors, steps.radius)
