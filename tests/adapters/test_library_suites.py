"""The tests that each library installs for its own solvers, run on ours. Set MILPROUND_LIBRARY_TESTS=1 to run them.

They are not run by default, since they are no public interface and change with each release of their library.
"""

import os

import pytest

if not os.environ.get("MILPROUND_LIBRARY_TESTS"):
    pytest.skip("set MILPROUND_LIBRARY_TESTS to run the libraries' own tests", allow_module_level=True)

import inspect
import unittest
from importlib import import_module
from importlib.util import find_spec
from typing import ClassVar

import pyomo.environ as environ
import pyscipopt
import scipy.optimize.tests.test_milp as scipy_tests
from cvxpy.tests.solver_test_helpers import StandardTestLPs
from pyomo.core.kernel.block import IBlock
from pyomo.solvers.tests.models.base import all_models

from milpround_cli.adapters import cvxpy, pulp, pyomo, scipy

pytestmark = pytest.mark.filterwarnings("ignore")

LEFT_OUT = {
    "test_lp_7": "needs another package",
    "test_milp_iv": "compares the wording of messages",
    "test_milp_6": "wants a proven optimum of a hard model, and sets no time limit",
    "test_result": "compares the wording of messages",
    "test_mip_rel_gap_passdown": "wants a worse point for a wider gap",
    "test_large_numbers_gh20116": "fails in SciPy too",
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


# PuLP 4 moved them.
pulp_tests = import_module(f"pulp.tests.{'solver_common' if find_spec('pulp.tests.solver_common') else 'test_pulp'}")


class TestPulp(pulp_tests.BaseSolverTest.PuLPTest):
    solveInst = pulp.MILPROUND
    if hasattr(pulp_tests, "ALLOW_REPEATED_VAR_NAMES"):  # as PuLP 4 allows them for HiGHS
        pulp_test_overrides: ClassVar = {"test_repeated_name": pulp_tests.ALLOW_REPEATED_VAR_NAMES}

    def test_dual_variables_reduced_costs(self):
        self.solver.name = "HiGHS"  # before PuLP 4, it checks only the solvers that it knows by name
        super().test_dual_variables_reduced_costs()


@pytest.mark.parametrize(
    "name", [name for name in vars(StandardTestLPs) if name.startswith("test_") and name not in LEFT_OUT]
)
def test_cvxpy(name):
    getattr(StandardTestLPs, name)(cvxpy.MILPROUND())


def pyomo_models():
    models = [all_models(name) for name in all_models()]
    linear = [model for model in models if model.capabilities <= {"linear", "integer", "sos1", "sos2"}]
    return [model for model in linear if model.description not in LEFT_OUT]


@pytest.mark.parametrize("kind", pyomo_models(), ids=lambda kind: kind.__name__)
def test_pyomo(kind):
    case = kind()
    case.generate_model(["dual", "rc"])
    case.warmstart_model()
    _, results = case.solve("milpround", "python", {}, {}, symbolic_labels=True, load_solutions=False)
    case.post_solve_test_validation(unittest.TestCase(), results)
    if len(results.solution):
        if isinstance(case.model, IBlock):
            case.model.load_solution(results.solution(0))
        else:
            case.model.solutions.load_from(results)
        # Pyomo does not install the answers, so SCIP gives them.
        (objective,) = case.model.component_data_objects(environ.Objective, active=True)
        case.model.write("model.lp")
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem("model.lp")
        scip.optimize()
        assert environ.value(objective) == pytest.approx(scip.getObjVal(), rel=1e-4, abs=1e-6)


def pyomo_contrib_cases():
    """Its tests of duals. They need the package `parameterized`, which has wrapped each once for every solver."""
    if not find_spec("parameterized") or not hasattr(pyomo, "contrib"):
        return []
    module = import_module("pyomo.contrib.solver.tests.solvers.test_solvers")
    tests = {
        test.__wrapped__: kind
        for kind in (module.TestDualSignConvention, module.TestSolvers)
        for name, test in vars(kind).items()
        if hasattr(test, "__wrapped__") and (kind is not module.TestSolvers or "dual" in name or "reduced" in name)
    }
    return [pytest.param(kind, test, id=test.__name__) for test, kind in tests.items()]


@pytest.mark.parametrize(("kind", "test"), pyomo_contrib_cases())
def test_pyomo_contrib(kind, test):
    test(kind(), "milpround", pyomo.contrib.Milpround, use_presolve=False)


def scipy_cases():
    tests = {name: test for name, test in vars(scipy_tests).items() if name.startswith("test_")}
    return [test for name, test in tests.items() if name not in LEFT_OUT and not inspect.signature(test).parameters]


@pytest.mark.parametrize("test", scipy_cases(), ids=lambda test: test.__name__)
def test_scipy(test, monkeypatch):
    monkeypatch.setattr(scipy_tests, "milp", scipy.milp)
    test()
