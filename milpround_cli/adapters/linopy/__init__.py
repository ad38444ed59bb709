"""milpround for linopy, and so for PyPSA: `solve(model, time_limit=10)` and `explain(model)`."""

from typing import Any

from milpround_cli.adapters.linopy.solver import Outcome, solve
from milpround_cli.adapters.linopy.translation import translated
from milpround_cli.api import explain_model
from milpround_cli.explain.results import ExplainResult

__all__ = ["Outcome", "explain", "solve"]


def explain(model: Any, **keywords: Any) -> ExplainResult:
    """`explain_model` on a linopy model, with names such as `demand[dusk]`. The model is not changed."""
    return explain_model(translated(model).model, **keywords)
