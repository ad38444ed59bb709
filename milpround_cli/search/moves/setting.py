"""What a search on a structure may need of its worker, beside the workspace of the normal form."""

from collections.abc import Callable
from typing import NamedTuple

from milpround_cli.core.sparse import Floats
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.search.prices.board import Board
from milpround_cli.transform.presolve import Presolved


class SolvedLp(NamedTuple):
    objective: float
    multipliers: Floats  # of the model's rows


class Setting(NamedTuple):
    form: Presolved  # from the model to its normal form
    incumbent: Incumbent
    board: Board
    solved_lp: Callable[[], SolvedLp | None]  # the relaxation, once there is a good guide
