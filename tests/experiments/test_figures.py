import numpy as np
import pytest

from milpround_cli.core.errors import InputError
from milpround_cli.experiments import figures
from milpround_cli.experiments.traces import read_curve

HEADER = "tick,messages,objective,violation,residual,distance,rounded_objective,rounding_feasible\n"
TRACE = HEADER + "0,0,-9,4,1,3,-9,0\n10,5,-6,0.5,0.1,1,-5,1\n100,50,-5,0,0,0,-5,1\n"


def curve_of(tmp_path, content):
    path = tmp_path / "trace.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_curve(path, "run")


def test_the_panels_hold_the_trace_and_mark_the_first_feasible_rounding(tmp_path):
    distance, objective, violation = figures.figure([curve_of(tmp_path, TRACE)]).axes
    assert objective.lines[0].get_xydata().tolist() == [[0, -9], [10, -6], [100, -5]]
    assert [axes.lines[1].get_xydata().tolist() for axes in (distance, violation)] == [[[10, 1]], [[10, 0.5]]]
    assert 0 < violation.lines[0].get_ydata()[-1] < 1e-6


@pytest.mark.parametrize(("verdicts", "first"), [("1011", 2), ("111", 0), ("100", None), ("0101", 1)])
def test_a_feasible_start_counts_only_if_the_run_stays_feasible(tmp_path, verdicts, first):
    rows = "".join(f"{tick},0,1,1,1,1,1,{verdict}\n" for tick, verdict in enumerate(verdicts))
    assert curve_of(tmp_path, HEADER + rows).first_feasible == first


def test_without_distances_it_draws_the_residual(tmp_path):
    axes = figures.figure([curve_of(tmp_path, HEADER + "0,0,-9,4,2,,-9,0\n")]).axes[0]
    assert axes.get_title().startswith("Residual") and axes.lines[0].get_ydata().tolist() == [2]


def test_a_trace_that_a_spreadsheet_saved_reads_the_same(tmp_path):
    saved = TRACE.replace(",1\n", ",TRUE\n").replace(",", ";").replace("\n", "\r\n") + "\r\n"
    plain, again = curve_of(tmp_path, TRACE), curve_of(tmp_path, saved.encode("utf-8-sig"))
    assert np.array_equal(plain.distance, again.distance) and again.first_feasible == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        ("NAME model\nROWS\n", "no column 'tick'"),
        (TRACE[:-8], "line 4: the row has 5 cells"),
        (TRACE.replace("0.5", "half"), "line 3: violation must be a number, not 'half'"),
        (TRACE.replace("100,", "nan,"), "line 4: tick must be 0 or more"),
    ],
)
def test_a_broken_trace_is_refused_with_its_line(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        curve_of(tmp_path, content)


def test_any_name_serves_as_a_label(tmp_path):
    path = tmp_path / "_a $x^$.csv"
    path.write_text(TRACE)
    figures.plot_traces([path], tmp_path / "figure.SVG")
    assert "_a $x^$" in (tmp_path / "figure.SVG").read_text()


def test_it_says_which_formats_there_are_and_how_to_get_matplotlib(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        figures.plot_traces([], tmp_path / "figure.txt")
    monkeypatch.setattr(figures, "can_draw", lambda: False)
    with pytest.raises(InputError, match=r"pip install matplotlib"):
        figures.plot_traces([], tmp_path / "figure.png")
