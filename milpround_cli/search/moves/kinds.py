"""The search for each kind of structure. Each is imported once a model needs it."""

from importlib import import_module
from typing import Protocol

from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.workspace import Workspace
from milpround_cli.structure.found import Structure

# These are written in Python around LPs, in a module of the kind's name. The others are kernels.
_BY_LPS = ("switches", "blocks")


class Searcher(Protocol):
    objective: float  # of its best point
    idle_cycles: int  # the rounds of its search since it last had the best point of all

    def run(self, budget: Budget, share: float) -> None:
        """`share` is the part of the remaining time that it can expect."""


def searcher_for(kind: str, found: Structure, workspace: Workspace) -> Searcher:
    if kind in _BY_LPS:
        return import_module(f"{__package__}.{kind}").Search(workspace, found)
    from milpround_cli.search.moves.walk import Walk

    return Walk(workspace, found, import_module(f"{__package__}._{kind}").Moves)
