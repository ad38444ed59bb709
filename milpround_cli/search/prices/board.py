"""The messages between the agents. Prices go out from the first worker, and answers come back to it."""

import math
from typing import NamedTuple

from milpround_cli.core.sparse import Floats


class Prices(NamedTuple):
    round: int
    multipliers: Floats  # of the coupling rows
    workers: tuple[int, ...]  # who own the blocks in turn
    asks_for_proof: bool


class Answer(NamedTuple):
    round: int
    plan: Floats | None
    bound: float = -math.inf  # in a round for the proof: safely under the cost of any plan at those prices


class Board:
    """The exchange's thread writes it, and a search reads it."""

    def __init__(self, worker: int) -> None:
        self.worker = worker
        self.prices: Prices | None = None
        self.answers: dict[int, Answer] = {}  # each block's latest
        self.changes = 0

    @property
    def round(self) -> float:
        return -math.inf if self.prices is None else self.prices.round

    def take_prices(self, prices: Prices) -> None:
        self.prices = prices

    def take_answers(self, answers: dict[int, Answer]) -> None:
        for block, answer in answers.items():
            if block not in self.answers or self.answers[block].round < answer.round:
                self.answers[block] = answer
                self.changes += 1
