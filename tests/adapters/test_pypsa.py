"""A PyPSA network with unit commitment, beside HiGHS. It runs where PyPSA is installed, which no extra does."""

import numpy as np
import pytest

from milpround_cli import adapters

pypsa, pd = pytest.importorskip("pypsa"), pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(autouse=True)
def offline():
    with pypsa.option_context("general.allow_network_requests", False):
        yield


def network(committable=True):
    random, grid = np.random.default_rng(0), pypsa.Network()
    grid.set_snapshots(pd.date_range("2030-01-01", periods=12, freq="h"))
    grid.add("Bus", ["north", "south", "east"])
    grid.add(
        "Line", ["a", "b", "c"], bus0=grid.buses.index, bus1=["south", "east", "north"], x=0.1, s_nom=[70, 200, 90]
    )
    for name, bus, size, cost in (("coal", "north", 200, 21), ("gas", "south", 120, 47), ("oil", "east", 60, 93)):
        rules = (
            {"p_min_pu": 0.3, "min_up_time": 3, "start_up_cost": 9 * size, "stand_by_cost": size} if committable else {}
        )
        grid.add("Generator", name, bus=bus, p_nom=size, marginal_cost=cost, committable=committable, **rules)
    grid.add("Generator", "wind", bus="east", p_nom=80, marginal_cost=1, p_max_pu=random.uniform(0, 1, 12))
    grid.add("StorageUnit", "battery", bus="south", p_nom=10, max_hours=2, efficiency_store=0.9, standing_loss=0.01)
    grid.add("Load", "town", bus="south", p_set=random.uniform(60, 200, 12))
    grid.add("Load", "works", bus="east", p_set=random.uniform(20, 90, 12))
    return grid


def solved(grid, building=None, **options):
    assert adapters.linopy.solve(grid.optimize.create_model(**building or {}), **options) == ("ok", "optimal")
    grid.optimize.assign_solution()
    grid.optimize.assign_duals()
    grid.optimize.post_processing()
    return grid


def assert_same(ours, theirs):
    assert ours.objective == pytest.approx(theirs.objective)
    for table in (lambda grid: grid.buses_t.marginal_price, lambda grid: grid.generators_t.p):
        pd.testing.assert_frame_equal(table(ours), table(theirs), atol=1e-5)
    assert len(np.unique(ours.buses_t.marginal_price.round(3))) >= 3  # a line is full


def test_dispatch():
    (theirs := network(committable=False)).optimize(solver_name="highs", output_flag=False)
    assert_same(solved(network(committable=False)), theirs)


def test_unit_commitment_has_the_prices_of_its_fixed_schedule():
    ours, theirs = solved(network(), gap=1e-9, duals=True), network()
    theirs.optimize(solver_name="highs", output_flag=False, mip_rel_gap=0)
    assert ours.objective == pytest.approx(theirs.objective)
    assert set(ours.generators_t.status.to_numpy().ravel()) == {0, 1}
    # HiGHS has prices only for an LP.
    for _, variable in list(theirs.model.variables.items()):
        if variable.attrs["binary"] or variable.attrs["integer"]:
            variable.fix()
            variable.relax()
    theirs.optimize.solve_model(solver_name="highs", output_flag=False)
    assert_same(ours, theirs)


def test_unit_commitment_needs_no_prices():
    assert solved(network()).generators_t.p.to_numpy().sum() > 0


def test_an_infeasible_hour_is_named():
    grid = network()
    grid.loads_t.p_set.loc["2030-01-01 03:00", "town"] = 900
    model = grid.optimize.create_model()
    assert adapters.linopy.solve(model) == ("warning", "infeasible")
    rows = adapters.linopy.explain(model).conflict.rows
    assert any(row.startswith("Bus-nodal_balance[") and "south" in row for row in rows)
    assert all("2030-01-01 03:00:00" in row for row in rows)


@pytest.mark.parametrize("kind", ["periods", "scenarios"])
def test_investment(kind):
    def grid():
        made = network(committable=False)
        made.add(
            "Generator", "solar", bus="south", p_nom_extendable=True, capital_cost=150, p_max_pu=np.arange(12) / 12
        )
        if kind == "periods":
            made.set_investment_periods([2030, 2040])
        else:
            made.set_scenarios({"calm": 0.25, "windy": 0.75})
        # With equal loads in both, the prices would not be unique.
        made.loads_t.p_set *= np.random.default_rng(1).uniform(0.8, 1, made.loads_t.p_set.shape)
        return made

    keywords = {"multi_investment_periods": kind == "periods"}
    (theirs := grid()).optimize(solver_name="highs", output_flag=False, **keywords)
    assert_same(solved(grid(), keywords), theirs)
    assert theirs.generators.p_nom_opt[theirs.generators.p_nom_extendable].min() > 0
