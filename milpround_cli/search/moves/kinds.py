"""The search for each kind of structure. Each is imported once a model needs it."""

from importlib import import_module
from typing import Protocol

from milpround_cli.search.moves.setting import Setting
from milpround_cli.search.schedule.clock import Budget
from milpround_cli.search.workspace import Workspace
from milpround_cli.structure.blocks import Blocks
from milpround_cli.structure.found import Structure
from milpround_cli.structure.switches import Switches


class Searcher(Protocol):
    idle_cycles: int  # the rounds of its search since it last had the best point of all
    is_sure: bool  # few hard rows are left outside the structure

    @property
    def objective(self) -> float:
        """Of its best point."""

    def is_ready(self) -> bool: ...

    def run(self, budget: Budget, share: float) -> None:
        """`share` is the part of the remaining time that it can expect."""


def searcher_for(found: Structure, kind: str, workspace: Workspace, setting: Setting) -> Searcher:
    if isinstance(found, Switches):
        from milpround_cli.search.moves.switches import SwitchSearch

        return SwitchSearch(workspace, found)
    if isinstance(found, Blocks) and kind == "blocks":
        from milpround_cli.search.prices.agents import PricedBlocks

        return PricedBlocks(workspace, found, setting)
    from milpround_cli.search.moves.walk import Walk

    return Walk(workspace, found, import_module(f"{__package__}._{kind}").Moves)
