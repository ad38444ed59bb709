"""Our MPS files read back alike, and so do the files that other tools write."""

from dataclasses import replace

import highspy
import numpy as np
import pulp
import pyscipopt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import make_model
from texts import content, lp, model_of, rows_of

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.formats.models.mps_writer import mps_chunks
from milpround_cli.formats.models.reader import read_model
from milpround_cli.verify.cross_check import differences
from milpround_cli.verify.other_readers import read_with_highs

INF = np.inf
MIXED = make_model(
    cost=[1.5, -2, 0, 0.125, 3, 0, -1],
    rows=[[1, 2, 0, -0.25, 0, 0, 1], [0, 2**-10, 4, 0, 1, 0, 0], [7, 0, 0, 1, 0, 0, -1]],
    row_lower=[-INF, 1, -2.5],
    row_upper=[9, 1, INF],
    lower=[0, -INF, -INF, -4, 2, 0, 0],
    upper=[1, INF, -1, 6.5, 2, 5, INF],
    integer=[True, False, False, False, True, True, True],
    maximize=True,
)
numbers = st.floats(-4e19, 4e19) | st.integers(-3, 3).map(float)
intervals = st.tuples(numbers, numbers, st.sampled_from(["both", "lower", "upper", "equal"])).map(
    lambda drawn: (
        -INF if drawn[2] == "upper" else min(drawn[:2]),
        {"lower": INF, "equal": min(drawn[:2])}.get(drawn[2], max(drawn[:2])),
    )
)


def written(model):
    return b"".join(mps_chunks(model))


@given(st.data())
def test_round_trip(data):
    def draw(strategy, count):
        return data.draw(st.lists(strategy, min_size=count, max_size=count))

    sides, box = np.array(draw(intervals, 2)), np.array(draw(intervals | st.just((-INF, INF)), 3))
    rows = [draw(numbers, 3) for _ in range(2)]
    model = make_model(draw(numbers, 3), rows, *sides.T, *box.T, draw(st.booleans(), 3), *draw(st.booleans(), 1))
    model = replace(model, constant=data.draw(numbers))
    again = model_of(written(model))
    assert (content(again), again.warnings) == (content(model), ())


def test_long_decimals_survive():
    long = "1.00000000000000000000001"
    model = model_of(lp(f"COST: 1 <= {long} x <= {long}", f"{long} x + {long}", f"Bounds\n 1 <= x <= {long}"))
    assert content(model_of(written(model))) == content(model)


def test_writing_keeps_the_deadline():
    with pytest.raises(OutOfTimeError):
        list(mps_chunks(MIXED, Deadline.after(0)))


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("writer", ["HiGHS", "SCIP"])
def test_through_a_solver(tmp_path, writer, suffix):
    model = replace(MIXED, constant=12.5)
    ours, theirs = str(tmp_path / "ours.mps"), str(tmp_path / f"theirs{suffix}")
    (tmp_path / "ours.mps").write_bytes(written(model))
    if writer == "HiGHS":
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(ours)
        highs.writeModel(theirs)
    else:
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(ours)
        scip.writeProblem(theirs, verbose=False)
    assert content(read_model(theirs)) == content(model)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("method", ["writeMPS", "writeLP"])
def test_from_pulp(tmp_path, method):
    problem = pulp.LpProblem("mixed", pulp.LpMaximize)
    columns = {
        name: getattr(problem, "add_variable", pulp.LpVariable)(
            name, low if low > -INF else None, up if up < INF else None, "Integer" if whole else "Continuous"
        )
        for name, low, up, whole in zip(MIXED.column_names, MIXED.lower, MIXED.upper, MIXED.is_integer, strict=True)
    }
    problem += getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)(
        list(zip(columns.values(), MIXED.cost, strict=True))
    )
    for name, (low, terms, up) in rows_of(MIXED).items():
        total = pulp.lpSum(float(value) * columns[column] for column, value in terms.items())
        problem += (total == float(up) if low == up else total <= float(up) if up < INF else total >= float(low)), name
    getattr(problem, method)(str(tmp_path / "model"))
    assert content(read_model(tmp_path / "model")) == content(MIXED)


def test_real_models_read_as_highs_reads_them(real_models):
    paths = sorted(real_models.glob("*.mps*"))
    assert paths
    for path in paths:
        assert list(differences(read_model(path), read_with_highs(str(path)))) == [], path.name
