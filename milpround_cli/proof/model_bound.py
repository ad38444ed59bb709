"""A model's dual bound from the multipliers of any LP solver, which holds for every point that `verify` passes."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats
from milpround_cli.proof.box import implied_box
from milpround_cli.proof.dual_bound import dual_bound
from milpround_cli.proof.lagrangian import lagrangian
from milpround_cli.proof.tolerance import Tolerant


class ModelBound:
    """With `propagates`, it works inside the bounds that the rows imply for whole integers."""

    def __init__(self, tolerant: Tolerant, deadline: Deadline, *, propagates: bool = True) -> None:
        self._tolerant, self._deadline, self._propagates = tolerant, deadline, propagates

    @cached_property
    def _problems(self) -> tuple[Problem, Problem]:
        """The widened problem, and the one whose continuous columns keep to what the model states."""
        widened, snapped = self._tolerant.widened, self._tolerant.snapped
        if self._propagates and not (box := implied_box(widened, self._deadline, integers=True)).is_empty:
            widened = replace(widened, lower=box.lower, upper=box.upper)
            snapped = snapped.tightened(box.lower, box.upper, np.ones(len(box.lower), bool))
        return widened, snapped

    @property
    def problem(self) -> Problem:
        """The relaxation whose multipliers give the best bound."""
        return self._problems[1]

    def from_multipliers(self, multipliers: Floats, deadline: Deadline | None = None) -> float | None:
        """On `model.problem`. The signs are those of `lp.Outcome.multipliers`."""
        (widened, snapped), tolerant, deadline = self._problems, self._tolerant, deadline or self._deadline
        if (bound := dual_bound(widened, multipliers, deadline)) is None:
            return None
        if tolerant.sliver and (stated := dual_bound(snapped, multipliers, deadline)) is not None:
            # Where the stated sides leave no point, any bound holds for them, but not for a point that passes.
            prices = np.abs(multipliers).sum() + np.abs(lagrangian(widened, multipliers).reduced_costs).sum()
            bound = max(bound, min(stated, bound + min(tolerant.sliver, 2 * tolerant.tolerance * float(prices))))
        return tolerant.rounded_up(bound)


def bound_of_the_box(tolerant: Tolerant) -> float:
    """What the variable bounds alone give."""
    problem = tolerant.model.problem
    return lagrangian(problem, np.zeros(problem.row_count)).minimum(*tolerant.snapped_box)
