"""Pyomo's newer interface, beside HiGHS through the same interface."""

import io
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from library_models import SEEDS, endless, poor_start, seeded
from pyomo.common.timing import HierarchicalTimer
from pyomo_models import small, written

import milpround_cli.adapters.pyomo  # noqa: F401
from milpround_cli import InputError

SolverFactory = pytest.importorskip("pyomo.contrib.solver.common.factory", reason="needs Pyomo 6.9.2").SolverFactory
errors = pytest.importorskip("pyomo.contrib.solver.common.util")

LENIENT = {"raise_exception_on_nonoptimal_result": False, "load_solutions": False}
with_highs_too = pytest.mark.parametrize("name", ["milpround", "highs"])


def solve(block, name="milpround", **keywords):
    return SolverFactory(name).solve(block, **keywords)


def outcome(results):
    return results.termination_condition.name, results.solution_status.name


@pytest.mark.parametrize("seed", SEEDS)
def test_seeded_models_agree_with_highs(seed):
    model, optimum = seeded(seed)
    results = solve(block := written(model), **LENIENT)
    if optimum is None:
        assert (*outcome(results), results.incumbent_objective) == ("provenInfeasible", "noSolution", None)
        return
    assert outcome(results) == ("convergenceCriteriaSatisfied", "optimal")
    results.solution_loader.load_vars()
    for value in (results.incumbent_objective, results.objective_bound, pyo.value(block.objective)):
        assert value == pytest.approx(optimum, rel=1e-3, abs=1e-4)


@with_highs_too
def test_the_results_describe_the_solve(name, capsys):
    results = solve(block := small(), name, timer=(timer := HierarchicalTimer()), time_limit=60)
    assert (block.x.value, block.y.value, block.x.stale, results.incumbent_objective) == (4, 0, False, 19)
    assert results.timing_info.timer is timer and "optimize" in timer.get_timers()
    assert results.timing_info.wall_time is not None and results.timing_info.start_timestamp
    assert capsys.readouterr().out == ""


def test_the_solver_describes_itself():
    with SolverFactory("milpround", time_limit=7) as solver:
        assert solver.available() and not solver.is_persistent()
        results = solver.solve(small(), rel_gap=0.5, symbolic_solver_labels=True)
    assert (results.solver_name, results.solver_version) == ("milpround", solver.version())
    assert (results.solver_config.time_limit, results.solver_config.rel_gap, solver.config.rel_gap) == (7, 0.5, None)
    assert (list(solver.model.row_names), solver.result.status) == (["most"], "optimal")


def test_it_takes_every_keyword_that_highs_takes():
    assert set(SolverFactory("highs").config) <= set(SolverFactory("milpround").config)


@with_highs_too
def test_no_solution_raises_until_both_switches_are_off(name):
    (block := small()).room = -1
    with pytest.raises(errors.NoOptimalSolutionError):
        solve(block, name)
    with pytest.raises(errors.NoFeasibleSolutionError):
        solve(block, name, raise_exception_on_nonoptimal_result=False)
    assert outcome(results := solve(block, name, **LENIENT)) == ("provenInfeasible", "noSolution")
    assert results.incumbent_objective is block.x.value is None


@with_highs_too
def test_a_solution_can_be_loaded_later_and_in_part(name):
    loader = solve(block := small(), name, load_solutions=False).solution_loader
    values = loader.get_vars if hasattr(loader, "get_vars") else loader.get_primals
    assert (values()[block.x], len(values([block.y])), block.x.value) == (4, 1, None)
    loader.load_vars([block.x])
    assert (block.x.value, block.y.value) == (4, None)
    with pytest.raises(errors.NoDualsError):
        loader.get_duals()
    with pytest.raises(errors.NoReducedCostsError):
        loader.get_reduced_costs()


@with_highs_too
def test_no_objective_has_no_value(name):
    (block := small()).profit.deactivate()
    results = solve(block, name)
    assert (results.solution_status.name, results.incumbent_objective, results.objective_bound) == (
        "optimal",
        None,
        None,
    )


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"time_limit": np.float32(1), "threads": np.int64(1)}, ("maxTimeLimit", "feasible")),
        ({"time_limit": 60, "solver_options": {"time_limit": 1}}, ("maxTimeLimit", "feasible")),
        ({"rel_gap": 1, "threads": 0}, ("convergenceCriteriaSatisfied", "optimal")),
        ({"abs_gap": 1e9}, ("convergenceCriteriaSatisfied", "optimal")),
        ({"solver_options": {"first": np.True_}}, ("iterationLimit", "feasible")),
        ({"solver_options": {"objective_target": 1e9}}, ("objectiveLimit", "feasible")),
    ],
)
def test_ways_to_stop(keywords, expected):
    block, solver = written(endless(True)), SolverFactory("milpround")
    solver.config.raise_exception_on_nonoptimal_result = False
    block.x.set_values(dict(enumerate(poor_start(endless(True)))))
    results = solver.solve(block, warmstart_discrete_vars=True, **keywords)
    assert outcome(results) == expected
    assert results.objective_bound <= results.incumbent_objective == pytest.approx(pyo.value(block.objective))


def test_a_start_is_taken_only_on_request():
    block, solver = small(), SolverFactory("milpround", solver_options={"first": True}, **LENIENT)
    block.x.value, block.y.value = 1, 1
    for is_warm in (False, True):
        solver.solve(block, warmstart_discrete_vars=is_warm)
        assert (solver.result.found_by == "start") == is_warm


def test_no_point_in_time_and_unbounded_have_nothing_to_load():
    (block := small()).most.deactivate()
    unbounded, late = solve(block, **LENIENT), solve(written(endless(False)), time_limit=0, **LENIENT)
    assert (outcome(unbounded), unbounded.objective_bound) == (("unbounded", "noSolution"), math.inf)
    assert outcome(late) == ("maxTimeLimit", "noSolution")
    with pytest.raises(errors.NoSolutionError):
        late.solution_loader.load_vars()


def test_an_integer_that_is_fixed_at_a_fraction_is_infeasible():
    (block := small()).x.fix(2.5, skip_validation=True)
    assert outcome(solve(block, **LENIENT)) == ("provenInfeasible", "noSolution")


def test_tee_takes_a_truth_value_or_streams(capsys):
    results = solve(small(), tee=[True, stream := io.StringIO()])
    assert "status optimal" in results.solver_log == stream.getvalue() == capsys.readouterr().out


def test_old_values_of_an_unknown_suffix_are_cleared_with_a_warning(caplog):
    (block := small()).basis = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    block.basis[block.most] = 1.5
    solve(block)
    assert len(block.basis) == 0 and "no values for these suffixes: basis" in caplog.text


@pytest.mark.parametrize("kind", [InputError, errors.IncompatibleModelError])
def test_a_nonlinear_part_is_refused_by_name(kind):
    block = small()
    block.extra = pyo.Constraint(expr=block.x * block.y <= 3)
    with pytest.raises(kind, match="extra is not linear"):
        solve(block)
