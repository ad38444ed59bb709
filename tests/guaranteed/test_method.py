"""A verified point at whatever tick, and what the run says of it."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from granular_models import random_model, slater_models
from support import INFINITY, exact_violation, highs_optimum, make_model

from milpround_cli.agents.base import Agents
from milpround_cli.agents.first_order import solve_first_order
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.options import AgentOptions, SolveOptions
from milpround_cli.experiments import generators as generate
from milpround_cli.formats.models.reader import read_model
from milpround_cli.guaranteed.anytime import Rounder, retreated
from milpround_cli.guaranteed.method import round_with_agents
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.rounding.effort import LpEffort
from milpround_cli.rounding.locate import locate
from milpround_cli.search.guides.rounding import rounded_towards
from milpround_cli.solve.stages import solve
from milpround_cli.verify import is_feasible

METHODS = pytest.mark.parametrize("method", ["guaranteed", "paper"])


def rounded(model, method="guaranteed", deadline=None, work=None, **flags):
    options, deadline = SolveOptions(method, gap=0.0, agents=AgentOptions(**flags)), deadline or Deadline()
    incumbent = Incumbent(model, options, deadline)
    return incumbent, round_with_agents(model, options, incumbent, deadline, work)


@METHODS
@pytest.mark.parametrize(("ticks", "rate"), [(1, 1.0), (10, 0.3), (1000, 0.6)])
def test_a_point_and_a_true_bound_at_every_stop(method, ticks, rate):
    for _, model, _ in slater_models(8, open_share=0.1, equalities=1):
        incumbent, outcome = rounded(model, method, iterations=ticks, comm_rate=rate, comp_rate=rate)
        assert outcome.granular
        assert outcome.summary.ticks <= ticks
        assert exact_violation(model, incumbent.point) <= 1e-6
        assert incumbent.bound - 1e-6 <= highs_optimum(model.problem) <= incumbent.objective + 1e-5


def test_every_iterate_yields_a_point_without_the_slater_points_own():
    origins = set()
    for seed, model, location in slater_models(60):
        problem = location.inner.problem
        incumbent = Incumbent(model, SolveOptions(), Deadline())
        rounder = Rounder(location.inner, location.slater, incumbent, LpEffort())
        rounder.round(
            np.where(np.random.default_rng(seed).random(problem.column_count) < 0.5, problem.lower, problem.upper)
        )
        assert exact_violation(model, incumbent.point) <= 1e-6
        origins.add(rounder.origin)
    assert origins == {"plain", "blended"}


def test_a_retreat_leaves_innocent_columns_alone():
    model = make_model([-1, -1, -1], [[1, 1, 0], [0, 0, 1]], row_upper=10, upper=20)
    location = locate(model, None, Deadline())
    point = retreated(location.inner, location.slater, np.array([9.0, 9.0, 7.0]))
    np.testing.assert_allclose(point, [5, 5, 7], atol=1e-3)


def test_continuous_equalities_are_met_after_one_tick():
    rows = [[1, 1, 0, 0], [1, 0, -10, 0], [0, 1, 0, -10]]
    model = make_model([1, 2, 3, 3], rows, [17.5, -INFINITY, -INFINITY], [17.5, 0, 0], upper=20, integer=[0, 0, 1, 1])
    incumbent, _ = rounded(model, iterations=1)
    assert exact_violation(model, incumbent.point) <= 1e-6


@pytest.mark.parametrize("rate", [1.0, 0.5])
def test_the_fast_rule_stops_at_the_inner_sets_optimum(rate):
    for _, model, location in slater_models(8, columns=7):
        _, outcome = rounded(model, comm_rate=rate)
        if outcome.stopped_by != "gap":
            assert (outcome.stopped_by, outcome.summary.converged) == ("converged", True)
            optimum = model.sign * highs_optimum(location.inner.problem, False)
            assert outcome.summary.inner_objective == pytest.approx(optimum, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("method", "loss"), [("paper", 0.06), ("guaranteed", 0.02)])
def test_the_papers_experiment(method, loss):
    incumbent, outcome = rounded(
        generate.assignment(),
        method,
        primal_agents=100,
        dual_agents=70,
        comm_rate=0.5,
        comp_rate=0.5,
        iterations=10**5,
    )
    assert incumbent.gap <= loss
    assert (outcome.summary.primal_agents, outcome.summary.dual_agents, outcome.summary.links) == (100, 70, 3600)


def test_a_model_that_is_not_granular_names_its_row(tmp_path):
    model = make_model([1, 2], [[1, 1]], 3, 3, upper=2)
    incumbent, outcome = rounded(model, trace=tmp_path / "trace.csv")
    assert (outcome.granular, outcome.blocking_rows, outcome.summary, incumbent.point) == (False, ("r0",), None, None)
    assert "no trace" in outcome.warnings[0]


def test_work_caps_the_ticks_of_auto():
    model = generate.packing(300)
    _, outcome = rounded(model, "auto", work=60 * model.matrix.nonzeros)
    assert outcome.stopped_by == "work_limit"
    assert 30 < outcome.summary.ticks <= 60


def test_a_good_first_order_bound_needs_no_simplex(monkeypatch):
    monkeypatch.delattr("milpround_cli.guaranteed.relaxation_bound.solve_lp")
    incumbent, _ = rounded(generate.packing(10_000), iterations=300)
    assert incumbent.gap < 0.02


@pytest.mark.parametrize("is_large", [False, True])
def test_an_interrupt_still_rounds_the_iterate_where_that_is_quick(monkeypatch, is_large):
    monkeypatch.setattr("milpround_cli.guaranteed.agent_run._QUICK_WORK", 0 if is_large else 10**6)
    model, deadline = generate.packing(300), Deadline()
    options = SolveOptions("guaranteed", agents=AgentOptions(iterations=1000))
    # The first word of progress comes after some ticks, and before their rounding.
    incumbent = Incumbent(model, options, deadline, lambda step: step.fraction and deadline.interrupt.set())
    assert round_with_agents(model, options, incumbent, deadline).stopped_by == "interrupt"
    assert (incumbent.objective == 0) if is_large else (incumbent.objective < 0)


def test_an_unbounded_objective_ends_the_run_with_a_warning():
    model = make_model([-1, 0], [[1, -1]], row_upper=5, upper=INFINITY)
    incumbent, outcome = rounded(model)
    assert "unbounded" in outcome.warnings[-1]
    assert exact_violation(model, incumbent.point) == 0


@pytest.mark.parametrize(
    ("method", "flags", "phrase"),
    [
        ("guaranteed", {"alpha": 1.0}, "--alpha has no effect"),
        ("guaranteed", {"primal_agents": 31}, "--primal-agents 31 is more than the 30"),
        ("paper", {"beta": 1e6}, "--beta 1e+06 is outside the proven range"),
        ("paper", {"gamma": 1e9}, "--gamma 1e+09 is outside the proven range"),
    ],
)
def test_doubtful_flags_warn_and_still_give_a_point(method, flags, phrase):
    model = generate.packing(30)
    incumbent, outcome = rounded(model, method, iterations=300, **flags)
    assert any(phrase in warning for warning in outcome.warnings)
    assert exact_violation(model, incumbent.point) == 0


@METHODS
def test_tightening_costs_and_has_a_limit(method):
    model = generate.packing(30)
    loose, tight = (rounded(model, method, iterations=3000, phi=phi)[1].summary for phi in (1.0, 20.0))
    assert loose.inner_objective < tight.inner_objective
    with pytest.raises(InputError, match="below the slack"):
        rounded(model, method, phi=1e6)


def test_a_trace_follows_the_run_without_changing_it(tmp_path):
    model, path = replace(generate.packing(40), maximize=True, cost=np.arange(1.0, 41)), tmp_path / "trace.csv"
    _, outcome = rounded(model, comm_rate=0.5, trace=path)
    assert outcome.summary == rounded(model, comm_rate=0.5)[1].summary
    rows = list(csv.DictReader(path.read_text().splitlines()))
    ticks, first, last = [int(row["tick"]) for row in rows], rows[0], rows[-1]
    assert ticks == sorted(set(ticks))
    assert (ticks[:3], ticks[-1], int(last["messages"])) == ([0, 1, 2], outcome.summary.ticks, outcome.summary.messages)
    assert float(last["objective"]) == pytest.approx(outcome.summary.inner_objective)
    assert float(first["distance"]) > 100 > float(last["distance"]) == 0
    assert {row["rounding_feasible"] for row in rows} == {"0", "1"}


def test_a_trace_that_cannot_be_written_fails_before_the_run(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        rounded(generate.packing(30), trace=tmp_path / "missing" / "trace.csv")


@pytest.mark.parametrize(("family", "start"), [(generate.packing, 0.0), (generate.covering, 100.0)])
def test_rounding_the_relaxation_beats_the_inner_set(family, start):
    model = family(1000)
    relaxed = solve_first_order(model.problem, Deadline(), tolerance=1e-4)
    point = rounded_towards(model.problem, relaxed.point, relaxed.multipliers, np.full(1000, start), Deadline())
    assert is_feasible(model, point)
    guaranteed, _ = rounded(model)
    assert model.problem.objective(point) == pytest.approx(guaranteed.bound, rel=0.003)
    assert model.problem.objective(point) < guaranteed.objective


def test_rounding_towards_a_feasible_point_gives_a_feasible_one_or_none():
    found = 0
    for seed in range(80):
        model = random_model(seed, open_share=0.2)
        anchor, random = locate(model, None, Deadline()).witness, np.random.default_rng(seed)
        if anchor is not None:
            guide = np.clip(anchor + random.normal(0, 3, len(anchor)), model.lower, model.upper)
            point = rounded_towards(model.problem, guide, np.zeros(len(model.row_lower)), anchor, Deadline())
            found += point is not None
            assert point is None or exact_violation(model, point) <= 1e-6
    assert found > 40


@pytest.mark.parametrize("name", ["gr4x6", "set1ch", "mik-250-20-75-3", "gsvm2rl3"])
def test_real_models(real_models, name):
    model = read_model(next(real_models.glob(f"{name}.mps*")))
    incumbent, outcome = rounded(model, comm_rate=0.5, comp_rate=0.75)
    optimum = highs_optimum(locate(model, None, Deadline()).inner.problem, False)
    assert outcome.summary.inner_objective == pytest.approx(optimum, rel=1e-3)
    assert incumbent.bound <= incumbent.objective < INFINITY


@pytest.mark.parametrize("blocks", ["runs", "auto"])
@pytest.mark.parametrize(
    ("method", "given", "objective"),
    [
        ("auto", [3, 4, 2], -11),
        ("guaranteed", [3, 4, 2], -11),
        ("paper", [3, 4, 2], -11),
        ("guaranteed", [15, 16, 2], -47),  # infeasible
        ("guaranteed", [np.nan, 4, 2], -8),
    ],
)
def test_the_agents_begin_at_the_given_start(tmp_path, blocks, method, given, objective):
    model = make_model([-1, -2, 0], [[2, 3, 1], [3, 1, 1]], row_upper=[40, 30], lower=[0, 0, 2], upper=[20, 20, 2])
    flags = AgentOptions(iterations=1, trace=tmp_path / "run.csv", blocks=blocks)
    solve(model, SolveOptions(method, agents=flags), Deadline(), start=np.array(given, float))
    first = next(csv.DictReader(flags.trace.read_text().splitlines()))
    assert (first["tick"], float(first["objective"])) == ("0", pytest.approx(objective, abs=1e-3))


def test_agents_that_run_by_themselves_get_their_continuous_columns_long_before_the_end(monkeypatch):
    model = make_model([-1, -2, 0], [[2, 3, 1]], row_upper=40, upper=20)
    model = replace(model, is_integer=np.array([True, True, False]))
    calls = []
    monkeypatch.setattr(Rounder, "complete", lambda *_: calls.append(None))
    monkeypatch.setattr(Agents, "is_within", lambda *_: False)
    rounded(model, iterations=200)
    assert len(calls) == 1
    monkeypatch.setattr(Agents, "runs_by_itself", True)
    rounded(model, iterations=200)
    assert len(calls) > 2
