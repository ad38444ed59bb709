"""Sites that open and close, and customers that only an open one can serve."""

import numpy as np

from milpround_cli.core.records import dataclass
from milpround_cli.core.sparse import Floats
from milpround_cli.structure.arrays import Array, common, marked, most, renumbered, scattered, tally
from milpround_cli.structure.found import Structure
from milpround_cli.structure.shapes import Shapes

_LEAST_SHARE, _LEAST_DENSITY = 0.9, 0.05


@dataclass(frozen=True, eq=False)
class Sites(Structure):
    """The tables go by site and customer, and are for the customer's whole demand."""

    sites: Array
    serves: Array  # the column, or -1
    amounts: Floats  # its value
    uses: Floats  # the share of the site's capacity


def find_sites(shapes: Shapes) -> Sites | None:
    problem, count, ties = shapes.problem, shapes.column_count, shapes.ties
    tied = shapes.entries.where((ties[shapes.entries.rows] >= 0) & (shapes.entries.values > 0))
    site_of = common(tied.columns, ties[tied.rows], count)
    is_serve = (site_of >= 0) & (problem.lower == 0)
    is_serve[site_of[is_serve]] = False
    if is_serve.sum() < 0.5 * count:
        return None
    is_inside = shapes.rows_within(is_serve)
    is_met = shapes.is_equality & (shapes.negative_counts == 0) & (shapes.sides > 0)
    is_demand = is_inside & (is_met | (shapes.is_inequality & (shapes.negative_counts == shapes.lengths)))
    demands = shapes.entries.of(is_demand)
    # Of two crossing families, the customers' rows are those with one column for each site.
    is_demand &= shapes.lengths <= len(np.unique(site_of[is_serve]))
    demands = demands.of(is_demand)
    demands = demands.of(~shapes.rows_with(demands, tally(demands.columns, count)[demands.columns] > 1))
    (sites, site_count), (customers, customer_count) = renumbered(site_of[demands.columns]), renumbered(demands.rows)
    size, shape = site_count * customer_count, (site_count, customer_count)
    if len(sites) + site_count < _LEAST_SHARE * count or len(sites) < _LEAST_DENSITY * size or min(shape) < 3:
        return None
    cells, amounts = sites * customer_count + customers, shapes.sides[demands.rows] / demands.values
    if tally(cells, size).max() > 1 or not problem.cost[demands.columns].any():
        return None
    # A site's capacity is its tightest row, with or without its binary.
    amount_of = scattered(demands.columns, amounts, count, 0.0)
    is_plain = is_inside & shapes.is_inequality & (shapes.negative_counts == 0) & (shapes.sides > 0)
    entries = shapes.entries.of((ties >= 0) | is_plain)
    capacities = np.where(is_plain, shapes.sides, 0.0) - tally(
        entries.rows, shapes.row_count, np.minimum(entries.values, 0)
    )
    rows, columns, values = entries.where(amount_of[entries.columns] > 0)
    shares, owners = values * amount_of[columns] / capacities[rows], common(rows, site_of[columns], shapes.row_count)
    totals = np.where(owners >= 0, tally(rows, shapes.row_count, shares), 0.0) + 1e-12 * np.arange(shapes.row_count)
    is_tightest = (totals > 1 + 1e-5) & (totals >= most(np.maximum(owners, 0), totals, count)[owners])
    uses = scattered(columns[is_tightest[rows]], shares[is_tightest[rows]], count, 0.0)[demands.columns]
    decisions = marked(site_of[demands.columns], count)
    return Sites(
        marked(demands.rows, shapes.row_count) | (owners >= 0),
        decisions,
        amount_of > 0,
        np.flatnonzero(decisions),
        scattered(cells, demands.columns, size).reshape(shape),
        scattered(cells, amounts, size, 0.0).reshape(shape),
        scattered(cells, uses, size, 0.0).reshape(shape),
    )
