import io
import logging
import math

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as kernel
import pytest
from library_models import SEEDS, assert_optimal, endless, poor_start, seeded
from pyomo.gdp import Disjunction
from pyomo_models import small, written

from milpround_cli import InputError
from milpround_cli.adapters.pyomo.classic import NoOptimalSolutionError


def solve(block, **keywords):
    return pyo.SolverFactory("milpround").solve(block, **keywords)


def outcome(results):
    return str(results.solver.status), str(results.solver.termination_condition)


@pytest.mark.parametrize("seed", SEEDS)
def test_seeded_models_agree_with_highs(seed):
    model, optimum = seeded(seed)
    results = solve(block := written(model))
    if optimum is None:
        assert outcome(results) == ("warning", "infeasible")
        return
    assert pyo.check_optimal_termination(results)
    for variable in block.x.values():
        if variable.value is None:  # nothing uses it
            variable.value = variable.lb
    assert_optimal(model, optimum, [variable.value for variable in block.x.values()], pyo.value(block.objective))
    assert results.problem.lower_bound <= results.problem.upper_bound
    assert results.problem.lower_bound == pytest.approx(optimum, rel=1e-3, abs=1e-4)


def test_a_second_solve_sees_parameters_fixings_and_inactive_parts():
    block, solver = small(), pyo.SolverFactory("milpround")
    assert solver.available() and solver.warm_start_capable() and len(solver.version()) == 4
    solver.solve(block)
    assert (block.x.value, block.y.value) == (4, 0)
    block.room = 13
    block.x.fix(1)
    block.never = pyo.Constraint(expr=block.y <= -1)
    block.never.deactivate()
    block.unused = pyo.Var()
    solver.solve(block, symbolic_solver_labels=True, keepfiles=True)
    assert (block.x.value, block.y.value, block.unused.value) == (1, 5, None)
    assert (list(solver.model.column_names), solver.result.objective) == (["y"], 20)


def test_a_row_of_fixed_variables_can_make_it_infeasible():
    block = small()
    block.x.fix(4)
    block.y.fix(4)
    assert outcome(solve(block)) == ("warning", "infeasible")
    block.y.fix(0)
    assert outcome(solve(block)) == ("ok", "optimal")


def test_a_solution_can_be_loaded_later():
    results = solve(block := small(), load_solutions=False)
    assert block.x.value is None
    assert results.solution(0).objective["__default_objective__"]["Value"] == 19
    block.solutions.load_from(results)
    assert block.x.value == 4


def test_the_limit_of_a_call_comes_before_the_solvers_option():
    results = solve(written(endless(False)), timelimit=0.05, options={"time_limit": 60})
    assert outcome(results)[1] == "maxTimeLimit" and results.solver.time < 30


def test_a_file_and_a_variable_fixed_at_nothing_are_refused():
    with pytest.raises(InputError, match="takes a model or a block"):
        solve("model.lp")
    (block := small()).x.fixed = True
    with pytest.raises(InputError, match="x is fixed, but has no value"):
        solve(block)


def test_no_objective_and_an_inner_block():
    block = pyo.ConcreteModel()
    block.inner = pyo.Block()
    block.inner.x = pyo.Var(domain=pyo.Integers)
    block.inner.row = pyo.Constraint(expr=2 * block.inner.x == 6)
    for part in (block, block.inner):
        block.inner.x.value = None
        assert outcome(solve(part)) == ("ok", "optimal")
        assert block.inner.x.value == 3


def test_the_kernel_library():
    block = kernel.block()
    block.x = kernel.variable(domain_type=kernel.IntegerSet, lb=0)
    block.row = kernel.constraint(2 * block.x <= 7)
    block.objective = kernel.objective(block.x, sense=kernel.maximize)
    solve(block)
    assert block.x.value == 3


def test_unbounded():
    block = small()
    block.most.deactivate()
    assert outcome(solve(block)) == ("warning", "unbounded")
    assert block.y.value is None


@pytest.mark.parametrize(
    "limit", [{"timelimit": 0.05}, {"options": {"time_limit": "0.05"}}, {"options_string": "TimeLimit=0"}]
)
def test_no_point_in_time(limit):
    results = solve(block := written(endless(False)), **limit)
    assert outcome(results) == ("warning", "maxTimeLimit")
    assert (block.x[0].value, results.problem.upper_bound) == (None, math.inf)


def test_a_start_is_kept_at_the_time_limit():
    block, solver = written(endless(True)), pyo.SolverFactory("milpround")
    block.x.set_values(dict(enumerate(poor_start(endless(True)))))
    results = solver.solve(block, warmstart=True, timelimit=0.05)
    assert outcome(results) == ("ok", "maxTimeLimit")
    assert solver.result.first_feasible.found_by == "start"
    assert results.problem.upper_bound == pytest.approx(pyo.value(block.objective))


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"first": True}, "feasible"), ({"target": 1e9}, "minFunctionValue"), ({"first": 1, "MIPGap": 1}, "optimal")],
)
def test_other_ways_to_stop(options, expected):
    solver = pyo.SolverFactory("milpround")
    solver.options.update(options)
    assert outcome(solver.solve(written(endless(True)))) == ("ok", expected)


def test_tee_and_logfile(capsys, tmp_path):
    solve(small(), logfile=str(tmp_path / "log"))
    assert capsys.readouterr().out == ""
    solve(small(), tee=True)
    for log in (capsys.readouterr().out, (tmp_path / "log").read_text()):
        assert "status optimal, objective 19" in log


def test_an_unknown_suffix_gets_a_warning(caplog):
    block = small()
    block.basis = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solve(block)
    assert "no values for these suffixes: basis" in caplog.text


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (lambda block: pyo.Constraint(expr=block.x * block.y <= 3), "extra is not linear"),
        (lambda block: pyo.Objective(expr=block.x), "one active objective"),
        (lambda block: Disjunction(expr=[[block.x == 0], [block.y == 0]]), "Disjunction"),
    ],
)
def test_what_is_not_linear_is_refused_by_name(extra, message):
    block = small()
    block.extra = extra(block)
    with pytest.raises(InputError, match=message):
        solve(block)


def test_a_transformed_disjunction():
    block = small()
    block.y.setub(9)
    block.either = Disjunction(expr=[[block.x <= 1], [block.y >= 2]])
    pyo.TransformationFactory("gdp.bigm").apply_to(block)
    solve(block)
    assert (block.x.value, block.y.value) == (2, 2)


def test_a_piecewise_function_as_sos2():
    block = pyo.ConcreteModel()
    block.x, block.y = pyo.Var(bounds=(0, 3)), pyo.Var()
    block.curve = pyo.Piecewise(
        block.y, block.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 5, 6, 1], pw_constr_type="EQ", pw_repn="SOS2"
    )
    block.place = pyo.Constraint(expr=block.x == 1.5)
    block.objective = pyo.Objective(expr=block.y)
    solve(block)
    assert block.y.value == pytest.approx(5.5)


@pytest.mark.parametrize("value", [2.5, 5, -1, 1.00001])
@pytest.mark.parametrize("place", ["objective", "row", "sos"])
def test_a_variable_fixed_at_a_value_that_it_cannot_take_is_infeasible(value, place, caplog):
    block, solver = small(), pyo.SolverFactory("milpround")
    block.z = pyo.Var([0, 1], domain=pyo.NonNegativeIntegers, bounds=(None, 4))
    block.z[0].fix(value, skip_validation=True)
    assert outcome(solver.solve(block)) == ("ok", "optimal")  # nothing uses it yet
    if place == "objective":
        block.profit.expr += block.z[0]
    else:
        block.use = pyo.SOSConstraint(var=block.z, sos=1) if place == "sos" else pyo.Constraint(expr=block.z[0] <= 9)
    assert outcome(solver.solve(block, symbolic_solver_labels=True)) == ("warning", "infeasible")
    assert list(solver.model.row_names)[-1] == "z[0]_fixed"
    assert f"z[0] is fixed at {value}" in caplog.text


@pytest.mark.parametrize(("value", "options"), [(1 - 1e-9, {}), (4 + 1e-9, {}), (1.00001, {"tolerance": 1e-4})])
def test_a_fixed_value_may_miss_by_the_tolerance(value, options):
    (block := small()).x.fix(value, skip_validation=True)
    assert outcome(solve(block, options=options)) == ("ok", "optimal")
    assert block.x.value == value


@pytest.mark.parametrize(
    ("domain", "good", "bad"), [(pyo.UnitInterval, 0.5, 1.5), ([1, 4], 4, 2), (pyo.Binary, 1, 0.5)]
)
def test_a_fixed_variable_outside_the_solved_block_is_held_to_its_domain(domain, good, bad):
    block = pyo.ConcreteModel()
    block.z, block.inner = pyo.Var(domain=domain), small()
    block.inner.use = pyo.Constraint(expr=block.inner.x <= block.z)
    for value, expected in ((good, "optimal"), (bad, "infeasible")):
        block.z.fix(value, skip_validation=True)
        assert outcome(solve(block.inner))[1] == expected


def test_a_kernel_integer_fixed_at_a_fraction():
    block = kernel.block()
    block.x = kernel.variable(domain_type=kernel.IntegerSet, value=2.5, fixed=True)
    block.objective = kernel.objective(block.x)
    assert outcome(solve(block))[1] == "infeasible"


@pytest.mark.parametrize("place", ["solver", "config", "solve"])
@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"time_limit": np.float32(0.05), "threads": np.int64(1)}, "maxTimeLimit"),
        ({"rel_gap": 1, "time_limit": 60}, "optimal"),
        ({"abs_gap": 1e9, "time_limit": 60}, "optimal"),
        ({"solver_options": {"first": np.True_}, "raise_exception_on_nonoptimal_result": False}, "feasible"),
    ],
)
def test_the_keywords_of_the_newer_interface(place, keywords, expected):
    solver = pyo.SolverFactory("milpround", **keywords if place == "solver" else {})
    for name, value in keywords.items() if place == "config" else ():
        setattr(solver.config, name, value)
    assert outcome(solver.solve(written(endless(True)), **keywords if place == "solve" else {}))[1] == expected


def test_a_result_that_is_not_optimal_raises_only_on_request():
    block = small()
    assert outcome(solve(block, raise_exception_on_nonoptimal_result=True))[1] == "optimal"
    block.room = -1
    with pytest.raises(NoOptimalSolutionError, match="status infeasible"):
        solve(block, raise_exception_on_nonoptimal_result=True)


def test_options_under_both_names_are_refused():
    with pytest.raises(ValueError, match="not both"):
        solve(small(), options={"seed": 1}, solver_options={"seed": 2})


def test_tee_takes_streams_and_loggers(caplog):
    with caplog.at_level(logging.INFO):
        solve(small(), tee=[stream := io.StringIO(), logging.getLogger("program")])
    assert "status optimal" in stream.getvalue()
    assert caplog.messages[-len(stream.getvalue().splitlines()) :] == stream.getvalue().splitlines()
