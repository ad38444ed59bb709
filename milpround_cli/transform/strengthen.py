"""The second part of presolve, which costs too much to come before the first point."""

from milpround_cli.core.deadline import Deadline
from milpround_cli.transform.presolve import LIGHT, Presolved, repeat
from milpround_cli.transform.presolvers.cliques import merge_cliques
from milpround_cli.transform.presolvers.coefficients import tighten_coefficients
from milpround_cli.transform.presolvers.implied_free import eliminate_implied_free
from milpround_cli.transform.presolvers.parallel_rows import merge_parallel_rows
from milpround_cli.transform.presolvers.probing import probe
from milpround_cli.transform.presolvers.removal import remove_settled

_STEPS = (
    (merge_parallel_rows, remove_settled, eliminate_implied_free, probe),
    LIGHT,
    (tighten_coefficients, merge_parallel_rows, remove_settled, merge_cliques),
)


def strengthen(presolved: Presolved, deadline: Deadline) -> Presolved:
    """A further reduced copy."""
    further = presolved.copy()
    for presolvers in _STEPS:
        repeat(further, presolvers, deadline, 4 if presolvers is LIGHT else 1)
    return further
