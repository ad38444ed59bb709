"""The LP relaxation of any subset of a system's rows. Each solve starts from the last basis."""

from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.model import Problem
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.explain.system import Refutation, System, without_rows
from milpround_cli.lp.highs import Outcome, Settings, Solver

# Presolve would throw the basis away, and a ray with it.
WARM: Settings = {"presolve": "off", "solver": "simplex"}
# An LP of this many nonzeros takes little longer than the start of a thread for it.
SMALL = 20_000
# A multiplier or a reduced cost is rounding noise if it is this small beside the terms around it.
_NOISE = 1e-11
_CANCELLED = 1e-9
# Where the tolerance decides, an LP spends this share of it. The rest covers the LP's own errors.
_SPENT = 0.99


class SubsetRelaxation:
    def __init__(self, system: System, cost: Floats | None = None) -> None:
        self.system = system
        self._problem = system.problem if cost is None else replace(system.problem, cost=cost)
        self._solver = Solver(self._problem, WARM, inline=max(system.nonzeros, len(system.columns)) <= SMALL)
        self._spends_tolerance = False

    def test(self, kept: Mask, deadline: Deadline) -> Floats | Refutation | None:
        """A point of the relaxation, or the rows of a Farkas sum. None if there was no telling."""
        outcome = self._solve(without_rows(self._problem, kept), deadline)
        if outcome.status == "optimal":
            return outcome.point
        if outcome.status == "unbounded" and self._problem.cost.any():
            self._problem = replace(self._problem, cost=self.system.problem.cost)
            self._solver.set_cost(self._problem.cost)
            return self.test(kept, deadline)
        if outcome.status != "infeasible":
            return None
        ray = self._solver.infeasibility_ray(deadline)
        refutation = None if ray is None else refutation_by_sum(self.system, ray * kept[: len(ray)])
        if refutation is None and not self._spends_tolerance:
            self._spend_tolerance()
            return self.test(kept, deadline)
        return refutation

    def point_within(self, kept: Mask, lower: Floats, upper: Floats, deadline: Deadline) -> Floats | None:
        """A point with these bounds on the integer columns."""
        problem = without_rows(self._problem, kept).tightened(lower, upper, self._problem.is_integer)
        outcome = self._solve(problem, deadline)
        return outcome.point if outcome.status == "optimal" else None

    def _solve(self, problem: Problem, deadline: Deadline) -> Outcome:
        self._solver.set_sides(problem.row_lower, problem.row_upper)
        self._solver.set_box(problem.lower, problem.upper)
        return self._solver.solve(deadline)

    def _spend_tolerance(self) -> None:
        tight, wide = self._problem, self.system.widened

        def between(near: Floats, far: Floats) -> Floats:
            is_finite = np.isfinite(near)
            return near + _SPENT * (np.where(is_finite, far, 0.0) - np.where(is_finite, near, 0.0))

        self._problem = replace(
            tight,
            row_lower=between(tight.row_lower, wide.row_lower),
            row_upper=between(tight.row_upper, wide.row_upper),
            lower=between(tight.lower, wide.lower),
            upper=between(tight.upper, wide.upper),
        )
        self._solver.configure({"primal_feasibility_tolerance": 1e-9})
        self._spends_tolerance = True


def sides_of(problem: Problem, multipliers: Floats) -> Floats:
    """The side at which each multiplier points; 0 for the rows that have none."""
    return np.where(multipliers > 0, problem.row_upper, np.where(multipliers < 0, problem.row_lower, 0.0))


def summed_row(system: System, multipliers: Floats) -> Floats:
    """The coefficients of the rows' sum, with zeros where they cancel."""
    coefficients = system.model.matrix.transposed_times(multipliers)
    sizes = system.magnitudes.transposed_times(np.abs(multipliers))
    return np.where(np.abs(coefficients) > _CANCELLED * sizes, coefficients, 0.0)


def least_ends(problem: Problem, coefficients: Floats) -> Floats:
    """The bounds at which a row with these coefficients is least; 0 for the columns that it lacks."""
    return np.where(coefficients > 0, problem.lower, np.where(coefficients < 0, problem.upper, 0.0))


def excess(system: System, multipliers: Floats) -> float:
    """By how much the rows' sum misses its side at best, beyond the tolerance. In plain floats."""
    problem, coefficients = system.widened, summed_row(system, multipliers)
    return float(coefficients @ least_ends(problem, coefficients)) - float(multipliers @ sides_of(problem, multipliers))


def refutation_by_sum(system: System, ray: Floats) -> Refutation | None:
    """The rows of an LP's ray without its noise, if their sum leaves no point."""
    ray = np.where(np.isfinite(sides_of(system.widened, ray)), ray, 0.0)
    sizes = np.abs(ray) * system.row_norms
    for noise in (_NOISE, 0.0):
        is_used = sizes > noise * sizes.max(initial=0.0)
        if is_used.any() and excess(system, ray * is_used) > 0:
            return Refutation(system.select(system.with_logic_left_out(is_used)), "farkas_certificate", ray[is_used])
    return None
