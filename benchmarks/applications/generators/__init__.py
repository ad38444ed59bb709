"""Seeded models of everyday problems, written through PuLP and Pyomo."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import pulp

from benchmarks.applications.generators import choices, networks, plans, projects, routes, shops


class Formulation(NamedTuple):
    kind: str  # what should be recognised
    build: Callable[[int, Random], Any]
    tiny: int  # a size that HiGHS solves at once
    usual: int


FORMULATIONS = {
    "tour": Formulation("routes", routes.tour, 7, 120),
    "tour_lifted": Formulation("routes", partial(routes.tour, is_lifted=True), 7, 120),
    "tour_rules": Formulation("routes", partial(routes.tour, has_rules=True), 7, 120),
    "routing": Formulation("routes", routes.capacities, 7, 110),
    "routing_rules": Formulation("routes", partial(routes.capacities, has_rules=True), 7, 110),
    "routing_flow_rules": Formulation("routes", partial(routes.capacities, has_flow=True, has_rules=True), 7, 110),
    "routing_windows": Formulation("routes", routes.time_windows, 7, 100),
    "routing_vehicles": Formulation("routes", routes.vehicles, 6, 60),
    "routing_visits": Formulation("routes", partial(routes.vehicles, has_visits=True), 5, 60),
    "prizes": Formulation("routes", routes.prizes, 7, 100),
    "jobshop": Formulation("sequences", shops.job_shop, 4, 20),
    "jobshop_rules": Formulation("sequences", partial(shops.job_shop, has_rules=True), 4, 20),
    "flexible_shop": Formulation("sequences", shops.flexible_shop, 3, 15),
    "flexible_shop_rules": Formulation("sequences", partial(shops.flexible_shop, has_rules=True), 3, 15),
    "parallel_machines": Formulation("sequences", shops.parallel_machines, 4, 60),
    "flow_shop": Formulation("sequences", shops.flow_shop, 4, 30),
    "project": Formulation("time_indexed", projects.project, 4, 90),
    "project_periods": Formulation("time_indexed", partial(projects.project, orders="periods"), 4, 40),
    "project_columns": Formulation("time_indexed", partial(projects.project, orders="columns"), 4, 60),
    "project_modes": Formulation("time_indexed", partial(projects.project, mode_count=2), 3, 50),
    "single_machine": Formulation("time_indexed", projects.single_machine, 5, 60),
    "roster": Formulation("rosters", plans.roster, 5, 40),
    "roster_rules": Formulation("rosters", partial(plans.roster, has_rules=True), 7, 40),
    "lot_sizing": Formulation("blocks", plans.lot_sizing, 4, 30),
    "power_plants": Formulation("blocks", plans.power_plants, 4, 40),
    "trees": Formulation("paths", networks.trees, 3, 16),
    "fixed_charges": Formulation("paths", networks.fixed_charges, 5, 40),
    "congestion": Formulation("network_design", networks.congestion, 4, 12),
    "switching": Formulation("switches", networks.switching, 5, 50),
    "colouring": Formulation("bins", choices.colouring, 7, 120),
    "bin_packing": Formulation("bins", choices.bin_packing, 6, 150),
    "sites": Formulation("sites", choices.sites, 12, 600),
    "medians": Formulation("sites", partial(choices.sites, is_median=True), 12, 400),
    "covering": Formulation("covering", choices.covering, 20, 1000),
    "assignment": Formulation("decisions", choices.assignment, 6, 200),
}


def write(model: Any, folder: Path, name: str) -> Path:
    """PuLP's minimisations as MPS files, and the rest as LP files, whose sense every solver reads."""
    if isinstance(model, pulp.LpProblem) and model.sense == pulp.LpMaximize:
        model.writeLP(str(path := folder / f"{name}.lp"))
    elif isinstance(model, pulp.LpProblem):
        model.writeMPS(str(path := folder / f"{name}.mps"))
    else:
        model.write(str(path := folder / f"{name}.lp"), io_options={"symbolic_solver_labels": True})
    return path


def generate(name: str, size: int, seed: int, folder: Path) -> Path:
    return write(FORMULATIONS[name].build(size, Random(seed)), folder, f"{name}-{size}-{seed}")
