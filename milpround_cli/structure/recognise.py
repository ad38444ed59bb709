"""Tries the recognisers in turn, from the most specific structure to the most general."""

from collections.abc import Callable, Collection
from importlib import import_module

from milpround_cli.core.model import Problem
from milpround_cli.structure.found import Structure
from milpround_cli.structure.shapes import Shapes


def recognise(problem: Problem, kinds: Collection[str], is_over: Callable[[], bool]) -> dict[str, Structure]:
    """`problem` is a normal form."""
    shapes = Shapes(problem)
    for kind in kinds:
        if (found := getattr(import_module(f"milpround_cli.structure.{kind}"), f"find_{kind}")(shapes)) is not None:
            return {kind: found}
    return {}
