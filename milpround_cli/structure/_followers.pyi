from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Indices, Mask

def order_followers(
    problem: Problem, is_unknown: Mask, is_slack: Mask, directions: Floats
) -> tuple[Indices, Indices]: ...
