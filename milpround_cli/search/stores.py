"""What workers share. Points and bounds are those of the model, and the guide is that of the presolved problem.

Prices and plans are those of the blocks of its normal form, which is the same on every worker.
"""

import math
import time
from typing import Any

from milpround_cli.search.worker import Worker
from milpround_cli.transport.exchange import Store

_RECORDS_PER_SECOND = 4


def stores_of(worker: Worker) -> dict[str, Store]:
    incumbent, board = worker.incumbent, worker.board

    def take_point(content: Any) -> None:
        # Its finder has mended it. It is verified again, since this worker may be the one that reports it.
        incumbent.offer(*content, as_it_is=True)

    def take_highs(content: Any) -> None:
        bound, resolution, shown = content
        incumbent.highs_resolution = max(incumbent.highs_resolution, resolution)
        incumbent.raise_bound(bound, "highs")
        incumbent.shown += [one for one in shown if one not in incumbent.shown]

    def count() -> float:
        return math.floor(time.monotonic() * _RECORDS_PER_SECOND)

    return {
        "point": Store(lambda: -incumbent.objective, incumbent.best, take_point),
        "bound": Store(
            lambda: incumbent.bound,
            lambda: (incumbent.bound, incumbent.bound_proof),
            lambda one: incumbent.raise_bound(*one),
        ),
        "guide": Store(
            lambda: -math.inf if worker.guide is None else -worker.guide.error, lambda: worker.guide, worker.offer_guide
        ),
        "prices": Store(lambda: board.round, lambda: board.prices, board.take_prices),
        "plans": Store(lambda: board.changes or -math.inf, board.answers.copy, board.take_answers, is_for_all=False),
        "highs": Store(
            count,
            lambda: (incumbent.highs_bound, incumbent.highs_resolution, list(incumbent.shown)),
            take_highs,
            is_for_all=False,
        ),
        "records": Store(
            count,
            lambda: {**incumbent.records_elsewhere, worker.number: incumbent.records()},
            incumbent.records_elsewhere.update,
            is_for_all=False,
        ),
    }
