"""What an answer covers on a model with logical constraints.

The rows and bounds alone are a relaxation of such a model. So a no and a dual bound carry over, and a yes does not.
"""

from dataclasses import replace

from milpround_cli.core.model import Model
from milpround_cli.rounding.results import Coverage


def linear_part(model: Model) -> Model:
    return replace(model, logic=()) if model.logic else model


def coverage(model: Model) -> Coverage:
    return "linear_part" if model.logic else "model"


def coverage_warnings(model: Model) -> tuple[str, ...]:
    return (f"this answer covers the rows and bounds only, and leaves out {_left_out(model)}",) if model.logic else ()


def no_guarantee(model: Model) -> str:
    """Why a granular linear part decides nothing."""
    return (
        f"The rows and bounds alone are granular, but rounding may break the model's {_left_out(model)}. "
        "`milpround solve` enforces logical constraints."
    )


def _left_out(model: Model) -> str:
    from milpround_cli.core.logic import summary

    return summary(model.logic)
