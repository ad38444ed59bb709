"""The provers on the same model in other integer columns: the multiples of its lattices' vectors.

Points correspond one to one, with the same objective and the same misses. So what is proven there holds here.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.digits import decimals_of, point_of
from milpround_cli.core.logic import Side, Terms
from milpround_cli.core.model import Decimals, Model, exact
from milpround_cli.core.options import SolveOptions
from milpround_cli.core.results import Conclusion, SolveResult
from milpround_cli.core.sparse import Floats, Mask, Matrix
from milpround_cli.formats.models.extension import Column, Row, exact_side, exact_terms, extended, overwritten
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.proof.exact import Effort
from milpround_cli.proof.lattice import Lattice, find_lattices
from milpround_cli.proof.tolerance import Tolerant

Prove = Callable[[Model, SolveOptions, Deadline, float], SolveResult]

_OPERATIONS = 2_000_000
# Its share of the time, without a point and with one. A run without a limit counts as one of this many seconds.
_SHARES, _USUAL_SECONDS = (0.3, 0.1), 10.0
# Beyond this, a coefficient or a side has no safe float.
_LARGEST = 1e100


def solve_on_lattices(
    tolerant: Tolerant, is_wide: Mask, incumbent: Incumbent, options: SolveOptions, prove: Prove
) -> Conclusion | None:
    """The incumbent gets the point and the bounds. What else was shown is returned."""
    model, share = tolerant.model, _SHARES[incumbent.point is not None]
    deadline = incumbent.deadline.share(share)
    lattices = find_lattices(tolerant, is_wide, Effort(_OPERATIONS, deadline.share(0.5)), deadline)
    if (
        not lattices
        or max(abs(one) for each in lattices for part in (each.origin, *each.basis) for one in part) > _LARGEST
    ):
        return None
    with incumbent.stage("proof", "lattice"):
        substitution, own = _Substitution(model, lattices), replace(options, certificate=False)
        own = replace(own, certified=options.certified or options.certificate)
        run = prove(
            substitution.transformed(), own, deadline, math.inf if deadline.is_limited else share * _USUAL_SECONDS
        )
        is_kept = run.point is not None and incumbent.offer(
            substitution.restore(run.point), "proof", "lattice", as_it_is=True
        )
    if run.dual_bound is not None:
        incumbent.raise_bound(
            model.sign * run.dual_bound, "dual_bound" if run.proof == "dual_bound" else "branch_and_bound"
        )
    if run.highs_bound is not None:
        incumbent.raise_bound(model.sign * run.highs_bound, "highs")
    if run.status == "infeasible" and run.proof == "highs":
        return Conclusion("infeasible", "highs")
    # A certificate cannot state the change of columns.
    if run.status == "infeasible" and not options.certificate:
        used, rows = set(run.proof_rows), {row for lattice in lattices for row in lattice.rows}
        names = tuple(name for row, name in enumerate(model.row_names) if row in rows or name in used)
        return Conclusion("infeasible", "branch_and_bound", names)
    is_shown = is_kept and (run.status == "unbounded" or run.proof == "highs")
    return Conclusion(run.status, run.proof) if is_shown and not incumbent.is_closed_by(incumbent.bound) else None


class _Substitution:
    """The other columns come first, and the bounds of the replaced ones become rows."""

    def __init__(self, model: Model, lattices: list[Lattice]) -> None:
        self._model = model
        replaced = {column for lattice in lattices for column in lattice.columns}
        self._kept = [column for column in range(model.matrix.column_count) if column not in replaced]
        self._count = len(self._kept)
        # Each old column as a constant and terms in the new ones.
        self._formulas = {column: (0, {place: 1}) for place, column in enumerate(self._kept)}
        for columns, origin, basis, _ in lattices:
            for at, column in enumerate(columns):
                terms = {self._count + number: vector[at] for number, vector in enumerate(basis) if vector[at]}
                self._formulas[column] = origin[at], terms
            self._count += len(basis)
        self._replaced = sorted(replaced)

    def transformed(self) -> Model:
        model, listed, nothing = self._model, self._model.decimals, np.zeros(0)

        def bounds(column: int) -> tuple[Side, Side]:
            return exact_side(model.lower, listed.lower, column), exact_side(model.upper, listed.upper, column)

        def row(name: str, terms: Terms, *ends: Side) -> Row:
            constant, new = self._substituted(terms)
            return Row(name, new, *(end if isinstance(end, float) else end - constant for end in ends))

        columns = [Column(model.column_names[at], *bounds(at), bool(model.is_integer[at])) for at in self._kept]
        # No reader gives a name with a tab, so these are new.
        columns += [Column(f"\t{at}", -math.inf, math.inf, True) for at in range(len(columns), self._count)]
        rows = [
            row(
                model.row_names[at],
                terms,
                exact_side(model.row_lower, listed.row_lower, at),
                exact_side(model.row_upper, listed.row_upper, at),
            )
            for at, terms in exact_terms(model.matrix.by_column, listed.entries, range(model.matrix.row_count)).items()
        ]
        is_bounded = np.isfinite(model.lower) | np.isfinite(model.upper)
        rows += [row(f"\t{at}", ((at, Fraction(1)),), *bounds(at)) for at in self._replaced if is_bounded[at]]
        ends, matrix = (nothing,) * 4, Matrix.from_dense(np.zeros((0, 0)))
        empty = Model(model.name, model.maximize, nothing, 0.0, matrix, *ends, nothing > 0, [], [], Decimals())
        new = extended(empty, columns, rows)
        priced = tuple((at, exact(model.cost, listed.cost, at)) for at in np.flatnonzero(model.cost).tolist())
        shift, terms = self._substituted(priced)
        cost, constant = overwritten(new.cost, {}, dict(terms)), model.exact_constant + shift
        decimals = replace(new.decimals, cost=cost.listed, constant=constant)
        return replace(new, cost=cost.values, constant=float(constant), decimals=decimals)

    def _substituted(self, terms: Terms) -> tuple[Fraction, Terms]:
        total, sums = Fraction(0), defaultdict[int, Fraction](Fraction)
        for column, coefficient in terms:
            constant, formula = self._formulas[column]
            total += coefficient * constant
            for new, factor in formula.items():
                sums[new] += coefficient * factor
        return total, tuple((new, term) for new, term in sums.items() if term)

    def restore(self, point: Floats) -> Floats:
        longer = decimals_of(point)
        values = [exact(point, longer, at) for at in range(len(point))]
        formulas = (self._formulas[column] for column in range(len(self._formulas)))
        return point_of(
            [
                sum((factor * values[new] for new, factor in terms.items()), Fraction(constant))
                for constant, terms in formulas
            ]
        )
