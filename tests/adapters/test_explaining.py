"""Each adapter explains its own library's model, with the modeller's names."""

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from pyomo_models import small

from milpround_cli import InputError, adapters


def changes(result):
    return [(change.name, change.new) for change in result.repair.changes]


def test_pulp_needs_no_objective():
    problem = pulp.LpProblem("ward")
    variable = getattr(problem, "add_variable", pulp.LpVariable)
    ann, bob = variable("ann", 0, 5, "Integer"), variable("bob", 0, 5, "Integer")
    problem += ann - bob <= 3, "fair"
    problem += ann + bob >= 12, "cover"
    result = adapters.pulp.explain(problem, repair=True, keep=["ann", "bob"])
    assert result.conflict.rows == ("cover",) and {bound.column for bound in result.conflict.bounds} == {"ann", "bob"}
    assert changes(result) == [("cover", 10)] and problem.objective is None


def test_pyomo():
    block = small()
    assert adapters.pyomo.explain(block).status == "feasible"
    block.order = pyo.Constraint(["chairs", "tables"], rule=lambda _, kind: block.x + block.y >= len(kind) - 1)
    block.order["chairs"].deactivate()
    result = adapters.pyomo.explain(block, repair=True, keep=["order[tables]", "x", "y"])
    assert set(result.conflict.rows) == {"most", "order[tables]"} and changes(result) == [("most", 10)]


def test_scipy():
    arguments = {"bounds": (0, 1), "constraints": ([[1, 1], [1, -1], [1, 1]], [-np.inf, 0, 3], np.inf)}
    assert adapters.scipy.explain([1, 1], **arguments).conflict.rows == ("r2",)
    conflict = adapters.scipy.explain([1, 1], **arguments, row_names=["a", "b", "c"], column_names=["u", "v"]).conflict
    assert (conflict.rows, [bound.column for bound in conflict.bounds]) == (("c",), ["u", "v"])


@pytest.fixture
def cp():
    return pytest.importorskip("cvxpy")


def test_cvxpy_names_entries_by_their_indices(cp):
    other, flow = cp.Variable(name="other"), cp.Variable((2, 3), name="flow", nonneg=True)
    limit = np.array([[np.inf, 1, 1], [1, 1, 1]])
    limit[0, 2] = -1
    problem = cp.Problem(cp.Minimize(other), [other == 2, flow[1, 0] >= 0.5, flow <= limit])
    conflict = adapters.cvxpy.explain(problem).conflict
    assert conflict.rows == ("constraint2[0,2]",) and [bound.column for bound in conflict.bounds] == ["flow[0,2]"]
    assert problem.status is None


def test_cvxpy_names_what_it_adds_after_the_constraint(cp):
    x = cp.Variable(2, name="x")
    problem = cp.Problem(cp.Minimize(cp.norm1(x)), [x[1] >= 10, cp.abs(x[0]) <= 9, cp.max(cp.abs(x - 3)) <= 1])
    conflict = adapters.cvxpy.explain(problem).conflict
    assert {name.split(".part")[0] for name in conflict.rows} == {"constraint0", "constraint2"}
    assert len(conflict.rows) == 4 and "constraint2.helper" in " ".join(one.text for one in conflict.constraints)


def test_cvxpy_gives_a_repairs_objective_in_the_problems_sense(cp):
    x = cp.Variable(name="x")
    problem = cp.Problem(cp.Maximize(2 * x + 1), [x >= 5, x <= 3])
    assert adapters.cvxpy.explain(problem, repair=True, relax="constraint0").repair.objective == 7


def test_cvxpy_labels(cp):
    x = cp.Variable(name="x")
    if not hasattr(x >= 1, "set_label"):
        pytest.skip("this CVXPY has no labels")
    problem = cp.Problem(cp.Minimize(0), [(x >= 2).set_label("demand"), (x <= 1).set_label("supply")])
    assert set(adapters.cvxpy.explain(problem).conflict.rows) == {"demand", "supply"}


@pytest.mark.parametrize("library", ["pulp", "pyomo", "cvxpy", "linopy"])
def test_what_is_no_model_is_refused(library):
    pytest.importorskip(library)
    with pytest.raises(InputError, match=r"expected a|takes a model"):
        getattr(adapters, library).explain("model.lp")
