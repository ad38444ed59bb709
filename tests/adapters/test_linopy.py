"""linopy's models, beside HiGHS through linopy's own `solve`."""

import inspect
import pickle
import threading
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest

from milpround_cli import InputError, adapters, verify_solution

# Unlike `importorskip`, this fails if linopy is there but does not fit the installed xarray.
if not find_spec("linopy"):
    pytest.skip("the newest Python may have no wheels of what linopy needs", allow_module_level=True)
linopy, pd, xr = map(import_module, ("linopy", "pandas", "xarray"))
solve, explain = adapters.linopy.solve, adapters.linopy.explain

HOURS = pd.Index(["dawn", "noon", "dusk"], name="hour")
TIMES = pd.date_range("2030-01-01", periods=4, freq="3h", name="time")
PLANTS = pd.Index(["gas", "coal", "wind"], name="plant")
pytestmark = pytest.mark.filterwarnings("ignore:::linopy", "ignore::FutureWarning", "ignore::DeprecationWarning")


def needs(function, keyword=None):
    method = getattr(linopy.Model, function, None)
    is_there = method is not None and (keyword is None or keyword in inspect.signature(method).parameters)
    return pytest.mark.skipif(not is_there, reason=f"this linopy lacks {keyword or function}")


def seeded(seed, **keywords):
    """An LP with a unique solution and dual, or for every third seed a MIP."""
    random, model = np.random.default_rng(seed), linopy.Model(**keywords)

    def numbers(low, high, *axes):
        return xr.DataArray(random.uniform(low, high, [len(axis) for axis in axes]).round(3), axes)

    model.add_variables(0, 0, coords=[PLANTS], name="removed")
    is_there = xr.DataArray(np.arange(12).reshape(4, 3) % 5 != seed % 5, [TIMES, PLANTS])
    output = model.add_variables(0, numbers(5, 9, TIMES, PLANTS), name="output", mask=is_there)
    size = model.add_variables(0, 10, coords=[PLANTS], name="size", integer=seed % 3 == 2)
    spare = model.add_variables(-1, 50, name="spare")
    if "chunk" not in keywords:  # linopy cannot remove from chunked arrays
        model.remove_variables("removed")
    model.add_constraints(spare >= 40, name="dropped")
    model.add_constraints(output.sum("plant") + spare == numbers(6, 9, TIMES), name="demand")
    model.add_constraints(output - size * numbers(0.5, 1, PLANTS, TIMES) <= numbers(0, 1, PLANTS, TIMES), name="room")
    ramps = numbers(-2, -1, TIMES, PLANTS).where(numbers(0, 1, TIMES, PLANTS) < 0.7, -np.inf)
    model.add_constraints(output - 0.9 * output.shift(time=1) >= ramps, name="ramp", mask=is_there)
    model.add_constraints(size.sum() + 2 * size.sum() + spare <= 40.5, name="twice")
    cost = (output * numbers(1, 3, TIMES, PLANTS)).sum() + (size * numbers(1, 2, PLANTS)).sum() + 9 * spare + 9 * spare
    model.add_objective(-cost if seed % 2 else cost, sense="max" if seed % 2 else "min")
    model.remove_constraints("dropped")
    return model


def dispatch(demand=(20, 0, 40)):
    model = linopy.Model()
    output = model.add_variables(0, coords=[HOURS], name="output")
    running = model.add_variables(coords=[HOURS], name="running", binary=True)
    model.add_constraints(output - 50 * running <= 0, name="capacity")
    model.add_constraints(output >= xr.DataArray(list(demand), [HOURS]), name="demand")
    model.add_objective((2 * output + 10 * running).sum())
    return model


def assert_same(ours, theirs, with_duals):
    assert solve(ours, gap=0) == theirs.solve("highs", output_flag=False, mip_rel_gap=0) == ("ok", "optimal")
    assert (ours.status, ours.termination_condition) == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    xr.testing.assert_allclose(ours.solution, theirs.solution, atol=1e-5)
    for name, constraint in ours.constraints.items():
        if with_duals:
            xr.testing.assert_allclose(constraint.dual, theirs.constraints[name].dual, atol=1e-6)
        else:
            assert "dual" not in constraint.data


@pytest.mark.parametrize("seed", range(6))
def test_seeded_models_agree_with_highs(seed):
    assert_same(seeded(seed), seeded(seed), with_duals=seed % 3 != 2)


@needs("__init__", "freeze_constraints")
@pytest.mark.parametrize("seed", range(2))
def test_frozen_constraints(seed):
    assert_same(seeded(seed, freeze_constraints=True), seeded(seed), with_duals=True)


def test_chunked_arrays():
    solve(ours := seeded(0, chunk=2))
    solve(theirs := seeded(0))
    xr.testing.assert_allclose(ours.variables["output"].solution, theirs.variables["output"].solution)
    xr.testing.assert_allclose(ours.constraints["room"].dual, theirs.constraints["room"].dual)


@needs("add_variables", "scaling")
def test_scaling_changes_nothing():
    model = linopy.Model()
    x = model.add_variables(0, name="x", scaling=100)
    model.add_constraints(2 * x >= 3, name="least", scaling=10)
    model.add_objective(4 * x, scaling=5)
    solve(model)
    assert (x.solution, model.constraints["least"].dual, model.objective.value) == (1.5, 2, 6)


def test_integers_get_prices_when_asked():
    model = dispatch((20, 5, 40))
    assert solve(model, duals=True) == ("ok", "optimal")
    assert model.constraints["demand"].dual.to_series().to_dict() == dict.fromkeys(HOURS, 2)


def test_names_carry_the_coordinates():
    outcome = solve(model := seeded(1))
    rows, columns = outcome.model.row_names, outcome.model.column_names
    assert columns[:2] == ["output[2030-01-01 00:00:00,gas]", "output[2030-01-01 00:00:00,wind]"]
    assert (columns[-1], rows[-1], rows[0]) == ("spare", "twice", "demand[2030-01-01 00:00:00]")
    assert list(rows) == rows[:] and len(set(rows)) == outcome.model.matrix.row_count
    solution = model.variables["output"].solution.to_series().dropna()
    values = dict(zip(columns, outcome.result.point, strict=True))
    assert all(values[f"output[{time},{plant}]"] == value for (time, plant), value in solution.items())
    assert verify_solution(outcome.model, values).status == "feasible"
    assert pickle.loads(pickle.dumps(outcome)).model.column_names[:] == columns[:]


def test_a_multiindex():
    index = pd.MultiIndex.from_product([[2030, 2040], ["day", "night"]], names=["year", "part"])
    least = xr.DataArray([1.0, 2, 3, 4], xr.Coordinates.from_pandas_multiindex(index, "snapshot"), "snapshot")
    model = linopy.Model()
    x = model.add_variables(0 * least, 5, name="x")
    model.add_constraints(x >= least, name="least")
    model.add_objective(x.sum())
    assert solve(model).model.row_names[2] == "least[2040,day]"
    assert x.solution.sel(year=2040, part="night") == 4 and model.constraints["least"].dual.sel(year=2030).sum() == 2


def test_awkward_coordinates_give_distinct_printable_names():
    model = linopy.Model()
    model.add_variables(0, 1, coords=[pd.Index([1, "1", "two\nlines"], name="key")], name="x")
    assert list(solve(model).model.column_names) == ["x[1#0]", "x[1#1]", "x[two\\nlines]"]


def test_explain_and_repair():
    model = dispatch((20, 0, 60))
    result = explain(model, repair=True, keep=["capacity[*]", "running[*]"])
    assert set(result.conflict.rows) == {"capacity[dusk]", "demand[dusk]"}
    assert [(change.name, change.new) for change in result.repair.changes] == [("demand[dusk]", 50)]
    assert model.status == "initialized" and explain(dispatch()).status == "feasible"


def test_a_failed_solve_leaves_no_solution():
    solve(model := dispatch(), duals=True)
    model.add_constraints(model.variables["output"] >= 60, name="contract")
    assert solve(model) == ("warning", "infeasible") == (model.status, model.termination_condition)
    assert model.objective.value is None
    assert "solution" not in model.variables["output"].data and "dual" not in model.constraints["demand"].data


def test_an_unbounded_model_names_its_ray():
    model = linopy.Model()
    model.add_objective(model.add_variables(0, xr.DataArray([1, np.inf, 1], [HOURS]), name="sale").sum(), sense="max")
    outcome = solve(model)
    assert outcome == ("warning", "unbounded") and list(outcome.result.ray) == ["sale[noon]"]


def test_limits():
    (stop := threading.Event()).set()
    assert solve(seeded(2), time_limit=0) == ("warning", "time_limit")
    assert solve(seeded(2), stop=stop) == ("aborted", "user_interrupt")
    assert solve(model := seeded(2), target=1e6) == ("ok", "terminated_by_limit")
    assert model.objective.value < 1e6


def test_an_earlier_solution_is_a_start():
    solve(model := dispatch())
    start = model.solution[["running"]].isel(hour=[2, 1]) * 0 + 1
    solve(model, start=start, fix=["running[noon]"])
    assert model.objective.value == 150


def test_logs(capsys, tmp_path):
    lines = []
    solve(dispatch(), log=lines.append, log_fn=tmp_path / "log")
    assert capsys.readouterr().out == "" and lines == (tmp_path / "log").read_text().splitlines()
    solve(dispatch(), log=True)
    assert "status optimal, objective 140" in capsys.readouterr().out


def test_a_row_of_zeros_counts_and_one_without_variables_does_not():
    model = dispatch()
    output = model.variables["output"]
    model.add_constraints(output.shift(hour=1) >= 1, name="before")
    assert solve(model) == ("ok", "optimal")
    model.add_constraints(output * xr.DataArray([1, 0, 1], [HOURS]) >= 1, name="wind")
    assert explain(model).conflict.rows == ("wind[noon]",)


def choices():
    model = linopy.Model()
    x = model.add_variables(0, 1, coords=[pd.RangeIndex(4, name="step"), HOURS], name="x")
    gains = xr.DataArray([[5, 1, 1], [1, 4, 1], [1, 2, 1], [3, 1, 7]], x.labels.coords, x.labels.dims)
    model.add_objective((x * gains).sum(), sense="max")
    return model, x


@needs("add_sos_constraints")
@pytest.mark.parametrize(("kind", "best"), [(1, 5 + 4 + 7), (2, 6 + 6 + 8)])
def test_sos(kind, best):
    model, x = choices()
    model.add_sos_constraints(x, kind, "step")
    solve(model)
    assert model.objective.value == best
    model.add_constraints(x.sel(hour="noon", drop=True).sum() >= 3, name="many")
    assert set(explain(model).conflict.rows) == {"many", f"x-sos{kind}[noon]"}


@needs("add_variables", "semi_continuous")
def test_semi_continuous():
    model = linopy.Model()
    x = model.add_variables(10, 30, coords=[HOURS], name="x", semi_continuous=True)
    model.add_constraints(x >= xr.DataArray([0, 4, 15], [HOURS]))
    model.add_objective(x.sum())
    solve(model)
    assert x.solution.values.tolist() == [0, 10, 15]


@needs("add_indicator_constraints")
@pytest.mark.parametrize("is_frozen", [False, True])
@pytest.mark.parametrize("value", [0, 1])
def test_indicators(value, is_frozen):
    model = linopy.Model(freeze_constraints=is_frozen)
    x, flag = model.add_variables(0, 9, coords=[HOURS], name="x"), model.add_variables(coords=[HOURS], binary=True)
    model.add_indicator_constraints(flag, value, x + x <= xr.DataArray([2, 16, 4], [HOURS]), name="cap")
    model.add_objective((x + (6 * value - 3) * flag).sum(), sense="max")
    solve(model, duals=True)
    assert x.solution.values == pytest.approx([9, 8, 9])
    model.add_constraints(flag == value, name="forced")
    model.add_constraints(x >= 2, name="least")
    assert set(explain(model).conflict.rows) == {"cap[dawn]", "forced[dawn]", "least[dawn]"}


@needs("add_piecewise_formulation")
@pytest.mark.parametrize("method", ["sos2", "incremental"])
def test_piecewise(method):
    model = linopy.Model()
    power, fuel = model.add_variables(15, 15, name="power"), model.add_variables(name="fuel")
    model.add_piecewise_formulation((power, [0, 10, 20, 30]), (fuel, [0, 30, 40, 45]), method=method)
    model.add_objective(1 * fuel)
    solve(model)
    assert model.objective.value == pytest.approx(35)


@pytest.mark.skipif(not hasattr(linopy.Variable, "fix"), reason="this linopy cannot fix variables")
def test_fixed_and_relaxed_variables():
    model = dispatch()
    model.variables["running"].fix(1)
    solve(model)
    assert model.objective.value == 150
    model.variables["running"].unfix()
    model.variables["running"].relax()
    solve(model)
    assert model.objective.value == pytest.approx(132)


def test_a_quadratic_objective_is_refused():
    model = dispatch()
    model.add_objective((model.variables["output"] * model.variables["output"]).sum(), overwrite=True)
    with pytest.raises(InputError, match="the objective is quadratic"):
        solve(model)


def test_a_gap_in_the_data_is_named():
    model = dispatch()
    model.add_variables(xr.DataArray([0, np.nan, 0], [HOURS]), name="store")
    with pytest.raises(InputError, match=r"a bound of store\[noon\] is NaN"):
        solve(model)


def test_a_removed_variable_is_refused():
    model = dispatch()
    gone = model.add_variables(name="gone")
    model.remove_variables("gone")
    model.add_constraints(gone >= 1, name="late")
    with pytest.raises(InputError, match="the constraint late uses a variable that is not in the model"):
        solve(model)
