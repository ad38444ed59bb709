"""Calls every public function in a program that uses HiGHS itself, in the order that its argument names."""

import multiprocessing
import sys

import highspy
import pulp
import pyomo.environ as pyo

import milpround_cli as milpround
import milpround_cli.adapters.pyomo
from milpround_cli.adapters.pulp import MILPROUND

PLAN, INFEASIBLE = "tests/api/faults/plan.lp", "instances/infeasible.lp"


def own_highs(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.readModel(PLAN)
    assert highs.run() == highspy.HighsStatus.kOk
    assert highs.getObjectiveValue() == 12


def through_pulp():
    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    problem += (x := getattr(problem, "add_variable", pulp.LpVariable)("x", 0, 2.5, "Integer"))
    problem.solve(MILPROUND(msg=False))
    return x.value()


def through_pyomo():
    block = pyo.ConcreteModel()
    block.x = pyo.Var(domain=pyo.Integers, bounds=(0, 2.5))
    block.profit = pyo.Objective(expr=block.x, sense=pyo.maximize)
    pyo.SolverFactory("milpround").solve(block)
    return block.x.value


def call_all():
    assert milpround.solve_model(PLAN).objective == 12
    assert milpround.solve_model(PLAN, time_limit=30, threads=2).objective == 12
    covering = milpround.read_model("instances/covering-small.mps")
    point = milpround.solve_model(covering, method="guaranteed", blocks="auto", first=True).point
    assert milpround.verify_solution(covering, point).status == "feasible"
    assert milpround.check_model(covering).status == "granular"
    assert milpround.compute_bounds(PLAN).dual_bound >= 12
    explanation = milpround.explain_model(INFEASIBLE, repair=True, certificate=True)
    assert explanation.conflict.rows and explanation.repair.changes
    assert milpround.verify_certificate(INFEASIBLE, explanation.certificate).status == "infeasible"
    assert -milpround.milp([-1], integrality=1, bounds=(0, 2.5)).fun == through_pulp() == through_pyomo() == 2


def in_a_child():
    child = multiprocessing.get_context("fork").Process(target=call_all)
    child.start()
    child.join()
    assert child.exitcode == 0


def their_pool_stays():
    """HiGHS refuses another number of threads for as long as its pool lives."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    assert highs.run() == highspy.HighsStatus.kError


STEPS = {"ours": call_all, "theirs": lambda: own_highs(4), "child": in_a_child, "untouched": their_pool_stays}

if __name__ == "__main__":
    for step in sys.argv[1:]:
        STEPS[step]()
