import math

import numpy as np
import pytest
from commandline import BROKEN, GOOD, INFEASIBLE, write_files
from scipy.sparse import csr_array

import milpround_cli as milpround


@pytest.fixture
def model():
    matrix = csr_array([[1, 1], [2, 1]])
    return milpround.model_from_arrays(
        [3, 2], matrix, row_upper=[4, 6], upper=4, integer=True, maximize=True, column_names=["x", "y"]
    )


def test_every_public_name_is_there_and_none_is_a_module():
    assert all(callable(getattr(milpround, name)) for name in milpround.__all__ if name != "__version__")
    assert not hasattr(milpround, "solve_everything")


def test_arrays_and_files_give_the_same(model, tmp_path):
    write_files(tmp_path, {"good.lp": GOOD})
    for given in (model, tmp_path / "good.lp", milpround.read_model(tmp_path / "good.lp")):
        assert milpround.check_model(given).status == "granular"
        assert milpround.compute_bounds(given).dual_bound == pytest.approx(10)
        result = milpround.solve_model(given)
        assert (result.objective, result.point.tolist()) == (10, [2, 2])
        assert milpround.verify_solution(given, result.point).status == "feasible"


def test_points_by_name_by_position_and_from_a_file(model, tmp_path):
    write_files(tmp_path, {"point": "x 4\n"})
    for point in ({"x": 4}, [4, 0], np.array([4.0, 0.0]), tmp_path / "point"):
        (violation,) = milpround.verify_solution(model, point).violations
        assert (violation.kind, violation.amount) == ("row", 2)
    assert milpround.verify_solution(model, {"x": 4}, tolerance=2).status == "feasible"


@pytest.mark.parametrize("start", [{"x": 1}, [1, math.nan]])
def test_a_start_may_be_partial(model, start):
    assert milpround.solve_model(model, start=start, first=True).point[0] == 1


def test_no_point_is_judged_as_none(tmp_path):
    write_files(tmp_path, {"infeasible.lp": INFEASIBLE})
    result = milpround.solve_model(tmp_path / "infeasible.lp")
    assert result.status == "infeasible"
    assert milpround.verify_solution(tmp_path / "infeasible.lp", result.point).status == "no_point"


def test_running_out_of_time_is_a_status(tmp_path):
    write_files(tmp_path, {"good.lp": GOOD})
    assert milpround.solve_model(tmp_path / "good.lp", time_limit=1e-9).status == "no_point_found"
    assert milpround.check_model(tmp_path / "good.lp", time_limit=1e-9).status == "undecided"
    assert milpround.explain_model(tmp_path / "good.lp", time_limit=1e-9).status == "undecided"


@pytest.mark.parametrize(
    "arguments",
    [
        {"method": "best"},
        {"time_limit": -1},
        {"gap": "0.1"},
        {"seed": 0.5},
        {"comm_rate": None},
        {"start": [1]},
        {"tolerance": -1},
        {"tolerance": None},
        {"absolute_gap": -1},
        {"blocks": "absent.dec"},
        {"certificate": 3},
    ],
)
def test_bad_arguments_are_refused(model, arguments):
    with pytest.raises(milpround.InputError):
        milpround.solve_model(model, **arguments)


def test_a_bad_file_names_its_line(tmp_path):
    write_files(tmp_path, {"broken.mps": BROKEN})
    with pytest.raises(milpround.InputError) as caught:
        milpround.read_model(tmp_path / "broken.mps")
    assert (caught.value.path, caught.value.line) == (str(tmp_path / "broken.mps"), 6)


def test_the_tolerance_is_that_of_the_verifier():
    nearly = milpround.model_from_arrays([1], [[1]], row_lower=1.001, upper=1, integer=True)
    assert milpround.solve_model(nearly).status == milpround.explain_model(nearly).status == "infeasible"
    point = milpround.solve_model(nearly, tolerance=0.001).point
    assert milpround.verify_solution(nearly, point, tolerance=0.001).status == "feasible"
    assert milpround.explain_model(nearly, tolerance="1e-3").status == "feasible"


@pytest.mark.parametrize("function", ["solve_model", "explain_model"])
def test_a_certificate_is_text_or_a_file(function, tmp_path):
    write_files(tmp_path, {"no.lp": INFEASIBLE, "yes.lp": INFEASIBLE.replace(">= 3", ">= 2")})
    decide = getattr(milpround, function)
    assert decide(tmp_path / "no.lp").certificate is None
    result = decide(tmp_path / "no.lp", certificate=tmp_path / "no.proof")
    for certificate in (result.certificate, tmp_path / "no.proof"):
        assert milpround.verify_certificate(tmp_path / "no.lp", certificate).rows == ("much",)
        assert milpround.verify_certificate(tmp_path / "yes.lp", certificate).status == "undecided"
    with pytest.raises(milpround.InputError, match="this is the model"):
        decide(tmp_path / "no.lp", certificate=tmp_path / "no.lp")
    with pytest.raises(milpround.InputError, match="must be a path"):
        milpround.verify_certificate(tmp_path / "no.lp", None)


@pytest.mark.parametrize("keep", ["much", ["mu*"]])
def test_explain_names_the_conflict_and_repairs_what_is_not_kept(keep, tmp_path):
    write_files(tmp_path, {"no.lp": INFEASIBLE.replace("Binary\n x y", "Bounds\n x <= 1\n y <= 1")})
    result = milpround.explain_model(tmp_path / "no.lp", repair=True, keep=keep)
    assert result.conflict.rows == ("much",)
    assert {change.kind for change in result.repair.changes} == {"bound"}
    with pytest.raises(milpround.InputError, match="repair"):
        milpround.explain_model(tmp_path / "no.lp", keep=keep)


def test_bounds_gives_the_gap_of_a_solution(model):
    given = milpround.compute_bounds(model, solution={"x": 1, "y": 1}).given
    assert (given.status, given.objective, given.gap) == ("feasible", 5, pytest.approx(0.5, abs=1e-5))


def test_the_log_goes_to_a_function_or_to_standard_error(model, capsys):
    lines = []
    result = milpround.solve_model(model, log=lines.append)
    assert sum("new point" in line for line in lines) == len(result.history)
    assert capsys.readouterr().err == ""
    milpround.explain_model(model, log=True)
    assert capsys.readouterr().err.endswith("feasible\n")
