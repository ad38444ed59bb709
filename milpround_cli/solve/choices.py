"""The linear model that is left of a model with logic once each logical constraint takes the case of a point."""

from math import inf

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats
from milpround_cli.formats.models.extension import Row, extended, held_at


def linear_at(model: Model, point: Floats, deadline: Deadline) -> tuple[Model, Floats]:
    """That model, whose rows and columns begin with the given one's, and the point with its further columns."""
    if not model.logic:
        return model, point
    from milpround_cli.transform.disjunctions import Disjunctions

    disjunctions = Disjunctions(model, deadline)
    point, base = disjunctions.with_helpers(point), disjunctions.base
    rows = [
        Row(row.name, row.terms, -inf, row.upper)
        for row in disjunctions.switched
        if row.switch.constant + sum(sign * point[binary] for binary, sign in row.switch.binaries) <= 0
    ]
    binaries = [binary for row in disjunctions.switched for binary, _ in row.switch.binaries]
    return extended(held_at(base, binaries, point), rows=rows), point
