"""milpround as a Pyomo solver. Importing this registers the name "milpround" with both of Pyomo's `SolverFactory`s."""

from typing import Any

from pyomo.opt import SolverFactory
from pyomo.version import version_info

from milpround_cli.adapters.pyomo.classic import MILPROUND
from milpround_cli.adapters.pyomo.translation import translated
from milpround_cli.api import explain_model
from milpround_cli.explain.results import ExplainResult

__all__ = ["MILPROUND", "explain"]

_ABOUT = "Verified feasible points of mixed-integer linear programs"

# Before this release, the newer interface had other modules and classes.
if version_info >= (6, 9, 2):
    from pyomo.contrib.solver.common.factory import SolverFactory as ContribFactory

    from milpround_cli.adapters.pyomo.contrib import Milpround

    ContribFactory.register("milpround", doc=_ABOUT)(Milpround)

# The newer factory has put a wrapper of its own under this name, which takes no kernel block, start or log file.
SolverFactory.register("milpround", doc=_ABOUT)(MILPROUND)


def explain(model: Any, **keywords: Any) -> ExplainResult:
    """`explain_model` on a Pyomo model or block, with the names of its constraints and variables."""
    return explain_model(translated(model, True, keywords).model, **keywords)
