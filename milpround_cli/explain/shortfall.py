"""By how much a conflict really misses.

An irreducible conflict has lost every row that it can do without, so its sum is only just infeasible. One LP gives
its demands, and those of their families, all that the rest of the model allows. The multipliers are the fuller sum.
"""

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.explain.elastic import Elastic, Limits
from milpround_cli.explain.oracle import is_certified
from milpround_cli.explain.pace import within
from milpround_cli.explain.relaxation import SMALL, SubsetRelaxation, refutation_by_sum
from milpround_cli.explain.results import Shortfall
from milpround_cli.explain.system import Refutation, SmallConflict, System
from milpround_cli.explain.wording import in_readable_units, sum_of
from milpround_cli.lp.highs import Solver

_SECONDS, _SHARE_OF_RUN = 0.3, 0.1
# The LP has the rows around the conflict, with this many times its nonzeros, within these sizes.
_GROWTH, _LEAST_NONZEROS, _MOST_NONZEROS = 20, 2000, 50_000
_MOST_RINGS = 8
# Nobody takes a sum that allows less than this share of the need for a near miss.
_ONLY_JUST = 0.5
_MORE = 1 + 1e-4


def with_shortfall(whole: System, found: SmallConflict, deadline: Deadline) -> SmallConflict:
    conflict, deadline = found.refutation, within(deadline, _SECONDS + _SHARE_OF_RUN * deadline.elapsed())
    part = conflict.system
    if deadline.expired() or not part.size or part.model.logic or part.nonzeros > _MOST_NONZEROS:
        return found
    if conflict.multipliers is None and conflict.proof == "propagation":
        answer = SubsetRelaxation(part).test(part.everything(), deadline)
        conflict = answer if isinstance(answer, Refutation) else conflict
    if conflict.multipliers is None:
        return found
    part = _in_whole_numbers(conflict.system)
    weights = in_readable_units(part.model.problem, conflict.multipliers)
    if not _has_one_unit(part, weights) or (own := sum_of(part, weights)) is None:
        return found
    if own.allowed < _ONLY_JUST * own.needed:
        return found
    most = min(_MOST_NONZEROS, _LEAST_NONZEROS + _GROWTH * part.nonzeros)
    region = _around(whole, whole.constraints_in(part)[: whole.row_count], most)
    if region.size == part.size and region.is_linear_program:
        return found
    multipliers = _fuller_sum(_in_whole_numbers(region), part, weights, deadline)
    if multipliers is None or (fuller := _attached(region, part, multipliers)) is None or fuller.multipliers is None:
        return found
    rounded, names = _in_whole_numbers(fuller.system), fuller.system.model.row_names
    total = sum_of(rounded, fuller.multipliers)
    if total is None or total.needed - total.allowed <= _MORE * (own.needed - own.allowed):
        return found
    if not _has_one_unit(rounded, fuller.multipliers) or not is_certified(fuller, deadline):
        return found
    is_further = ~fuller.system.constraints_in(found.refutation.system)
    further = tuple(names[row] for row in np.flatnonzero(is_further).tolist())
    is_rounded = total != sum_of(fuller.system, fuller.multipliers)
    shortfall = Shortfall(total.needed, total.allowed, total.needing, total.allowing, further, is_rounded)
    return found._replace(shortfall=shortfall)


def _is_demand(limits: Limits) -> Mask:
    return limits.signs * limits.values < 0


def _has_one_unit(system: System, weights: Floats) -> bool:
    """A sum of demands with different weights would mean nothing to a reader."""
    limits = Limits(system)
    pulls = limits.pulls(weights)
    return np.allclose(pulls[_is_demand(limits) & (pulls > 0)], 1)


def _in_whole_numbers(system: System) -> System:
    """A supply counts only as far as whole numbers can use it. A demand stays as it is, since that is what is cut."""
    limits, snapped = Limits(system), system.problem
    rounded = np.concatenate([snapped.row_lower, snapped.lower, snapped.row_upper, snapped.upper])
    return system.with_limits(**limits.split(np.where(_is_demand(limits), limits.values, rounded)))


def _around(system: System, rows: Mask, most: int) -> System:
    """These rows, those that share a column with them, and so on."""
    for _ in range(_MOST_RINGS):
        columns = system.magnitudes.transposed_times(rows.astype(np.float64)) > 0
        new = np.flatnonzero((system.magnitudes.times(columns.astype(np.float64)) > 0) & ~rows)
        fitting = new[np.cumsum(system.row_lengths[new]) <= most - system.row_lengths[rows].sum()]
        rows[fitting] = True
        if not 0 < len(fitting) == len(new):
            break
    return system.select(system.with_logic_left_out(rows))


def _fuller_sum(region: System, part: System, weights: Floats, deadline: Deadline) -> Floats | None:
    """The multipliers of the LP in which those demands fall short at their weights, and no other demand counts."""
    limits = Limits(region)
    is_demand = _is_demand(limits)
    pulls = np.zeros(len(is_demand))
    pulls[limits.places_of(part)] = Limits(part).pulls(weights)

    of_family: dict[tuple[bool, bool, str], float] = {}
    for limit in np.flatnonzero(is_demand & (pulls > 0)).tolist():
        of_family[limits.family(limit)] = min(pulls[limit], of_family.get(limits.family(limit), np.inf))
    for limit in np.flatnonzero(is_demand & (pulls == 0)).tolist():
        pulls[limit] = of_family.get(limits.family(limit), 0.0)
    modest = limits.system.with_limits(**limits.split(np.where(is_demand & (pulls == 0), 0.0, limits.values)))
    elastic = Elastic(Limits(modest), is_demand & (pulls > 0))
    problem = elastic.model(np.append(np.zeros(elastic.column_count), pulls[elastic.moving])).problem
    outcome = Solver(problem, inline=region.nonzeros <= SMALL).solve(deadline)
    multipliers = outcome.multipliers if outcome.status == "optimal" else None
    return None if multipliers is None else multipliers[: region.row_count]


def _attached(region: System, part: System, multipliers: Floats) -> Refutation | None:
    """The sum without the rows that have no link to the conflict, which are another mistake."""
    from milpround_cli.explain.parts import parts_of_sum

    used, multipliers, labels = parts_of_sum(region, multipliers)
    return refutation_by_sum(used, multipliers * np.isin(labels, labels[used.constraints_in(part)], kind="table"))
