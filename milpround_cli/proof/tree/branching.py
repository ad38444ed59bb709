"""Reliability branching (Achterberg, Koch and Martin): trials until a column's past gains can stand in for them."""

import math
from collections.abc import Generator

import numpy as np

from milpround_cli.core.sparse import Floats, Indices
from milpround_cli.proof.tree.node_lp import NodeLp

_RELIABLE = 2
_MOST_TRIALS, _LOOKAHEAD, _TRIAL_ITERATIONS = 30, 6, 40


class Branching:
    def __init__(self, column_count: int) -> None:
        # For each column, by whether its upper bound was lowered.
        self._gains, self._counts = np.zeros((2, column_count)), np.zeros((2, column_count))
        self._closings = np.zeros((2, column_count))
        self._total_gain, self._total_count = 0.0, 0

    def learn(self, column: int, is_upper: bool, distance: float, gain: float) -> None:
        """The gain is inf if the branch was closed without an objective."""
        if gain == math.inf:
            self._closings[int(is_upper), column] += 1
        elif distance > 1e-6 and not math.isnan(gain):
            self._gains[int(is_upper), column] += max(gain, 0.0) / distance
            self._counts[int(is_upper), column] += 1
            self._total_gain += max(gain, 0.0) / distance
            self._total_count += 1

    def adopt(self, pseudocosts: Floats) -> None:
        """What a step up and a step down of each column have cost in another tree, or -1. Those need no trials."""
        is_known = pseudocosts.T >= 0
        self._gains += _RELIABLE * is_known * pseudocosts.T
        self._counts += _RELIABLE * is_known
        self._total_gain += float(pseudocosts.T[is_known].sum())
        self._total_count += int(is_known.sum())

    def choose(
        self, lp: NodeLp, columns: Indices, point: Floats, objective: float, cutoff: float
    ) -> Generator[None, None, int]:
        down = point[columns] - np.floor(point[columns])
        distances = np.array([1 - down, down])
        usual = self._total_gain / self._total_count if self._total_gain else 1.0
        counts, closings = self._counts[:, columns], self._closings[:, columns]
        gains = distances * np.where(counts > 0, self._gains[:, columns] / np.maximum(counts, 1), usual)
        # A branch that often closes is worth a large gain, and that is all there is to go by without an objective.
        bonus = usual * (1e-4 * distances + 0.2 * closings / (1 + counts + closings))
        scores = (gains + bonus).prod(axis=0)
        is_reliable = (counts + closings).min(axis=0) >= _RELIABLE
        best = int(np.argmax(np.where(is_reliable, scores, -1.0)))
        best_score, failures = scores[best] if is_reliable[best] else -1.0, 0
        unreliable = np.flatnonzero(~is_reliable) if len(columns) > 1 else np.zeros(0, int)
        for place in unreliable[np.argsort(-scores[unreliable], kind="stable")[:_MOST_TRIALS]].tolist():
            column, score = int(columns[place]), 1.0
            for is_upper in (True, False):
                trial = lp.trial(column, is_upper, math.floor(point[column]) + (not is_upper), _TRIAL_ITERATIONS)
                self.learn(column, is_upper, distances[int(is_upper), place], trial - objective)
                if trial > cutoff or trial == math.inf:
                    return column
                score *= max(0.0, trial - objective) + bonus[int(is_upper), place]
            best, best_score, failures = (place, score, 0) if score > best_score else (best, best_score, failures + 1)
            yield
            if failures >= _LOOKAHEAD:
                break
        return int(columns[best])
