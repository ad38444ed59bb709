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


@pytest.mark.parametrize(
    "arguments",
    [{"method": "best"}, {"time_limit": -1}, {"gap": "0.1"}, {"seed": 0.5}, {"comm_rate": None}, {"start": [1]}],
)
def test_bad_arguments_are_refused(model, arguments):
    with pytest.raises(milpround.InputError):
        milpround.solve_model(model, **arguments)


def test_a_bad_file_names_its_line(tmp_path):
    write_files(tmp_path, {"broken.mps": BROKEN})
    with pytest.raises(milpround.InputError) as caught:
        milpround.read_model(tmp_path / "broken.mps")
    assert (caught.value.path, caught.value.line) == (str(tmp_path / "broken.mps"), 6)
