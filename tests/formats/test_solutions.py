from fractions import Fraction

import highspy
import numpy as np
import pyscipopt
import pytest
from texts import CASES, INSTANCES, SOLUTIONS, lp, model_of, mps

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError, OutOfTimeError
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.solutions.files import read_solution, solution_from_text, solution_from_values, solution_text
from milpround_cli.verify import verify

MODEL = read_model(SOLUTIONS / "model.mps")
OPTIMUM = np.array([3, 1, 0, 37 / 3, -7 / 3])
FILES = sorted(path.name for path in SOLUTIONS.iterdir() if path.stem != "model")


def sample(name):
    return (SOLUTIONS / name).read_text()


def read(text, model=MODEL):
    return solution_from_text(model, text.encode())


@pytest.mark.parametrize("model", ["model.mps", "model.lp"])
@pytest.mark.parametrize("name", FILES)
def test_every_layout(model, name):
    model = read_model(SOLUTIONS / model)
    solution = read_solution(SOLUTIONS / name, model)
    assert solution.start() == pytest.approx(OPTIMUM)
    verdict = verify(model, solution)
    assert (verdict.status, verdict.objective, verdict.warnings) == ("feasible", pytest.approx(190 / 3), ())
    assert verdict.objective_matches is (None if name == "name_value.sol" else True)


def test_a_miss_of_exactly_the_tolerance():
    solution = read(sample("cbc.sol"))
    assert verify(MODEL, solution).max_violation == 1e-6
    assert verify(MODEL, solution, tolerance="0.99999999999999999999e-6").status == "violated"


@pytest.mark.parametrize(
    "text",
    [
        "",
        " \n\n",
        "infeasible\n",
        "=infeas=\n",
        "Status: INFEASIBLE\n",
        "# Solution for model m\n# Objective value = 0\n",
        "solution status: infeasible\nno solution available\n",
        "solution status: time limit reached\nno solution available\n",
        "Model status\nInfeasible\n\n# Primal solution values\nNone\n",
        sample("highs_raw.sol").replace("Feasible", "Infeasible"),
        sample("cbc.sol").replace("Optimal", "Integer infeasible"),
        sample("cbc.sol").replace("Optimal", "Stopped on time (no integer solution - continuous used)"),
        sample("glpk_raw.sol").replace(" o 63", " n 63"),
        sample("cplex.sol").replace("integer optimal solution", "integer infeasible"),
        '{"SolutionInfo": {"Status": 3, "SolCount": 0}}',
        '{"schema": 1, "command": "solve", "status": "infeasible", "solution": null}',
    ],
    ids=range(16),
)
def test_no_point(text):
    verdict = verify(MODEL, read(text))
    assert (verdict.status, verdict.objective) == ("no_point", None)
    assert verdict.reason


@pytest.mark.parametrize(
    "text",
    [
        "=obj= 0\n",
        "objective value: 0\n",
        "Optimal - objective value 0\n",
        '{"SolutionInfo": {"ObjVal": 0}, "Vars": []}',
    ],
)
def test_a_sparse_point_of_zeros_is_a_point(text):
    assert not read(text).start().any()


def test_a_partial_start():
    solution = read("depot 1\nspare 0\n")
    assert list(solution.values) == [0, 1, 0, 0, 0]
    assert list(np.isnan(solution.start())) == [True, False, False, True, True]


def test_values_keep_all_digits():
    long = "0.1234567890123456789012345"
    report = f'{{"schema": 1, "command": "solve", "solution": {{"flow": {long}}}}}'
    for solution in (read(f"flow {long}"), read(report), solution_from_values(MODEL, {"flow": long})):
        assert dict(solution.decimals) == {3: Fraction(long)}


@pytest.mark.parametrize("name", ["infeasible", "#1", "c", "Columns", "min", "NAME", "{a}", "(obj:1)", "=obj="])
def test_a_column_may_have_any_name(name):
    model = model_of(mps(columns=f" {name} r 1\n y r 1"))
    assert list(solution_from_text(model, solution_text(model, np.array([4.0, 5.0]))).values) == [4, 5]
    if name != "=obj=":
        assert list(read(f"{name} 4\ny 5\n", model).values) == [4, 5]


def test_names_with_spaces_survive():
    model = read_model(CASES / "mps_fixed_spaces_in_names.mps")
    text = solution_text(model, np.array([3.0, 1.0, 3.5]))
    assert text == b"=obj= -13.5\nVAR 1 3\nVAR 2 1\nVAR 3 3.5\n"
    assert list(solution_from_text(model, text).values) == [3, 1, 3.5]


@pytest.mark.parametrize(
    ("lines", "values"),
    [
        ("0 x 7 0\n1 r 7 0\n0 x 2 0\n1 y 3 0", [2, 3]),
        ("0 x 2 0\n** 1 y 3 0", [2, 3]),
        ("0 x 2 0", [2, 0]),
    ],
)
def test_cbc_with_a_row_and_a_column_of_one_name(lines, values):
    model = model_of(lp("x: x + y >= 1\n r: x + y <= 9"))
    assert list(read(f"Optimal - objective value 2\n{lines}", model).values) == values


def test_a_printed_table_with_a_long_name_warns_of_its_rounding():
    table = (
        "Problem:\nColumns:    2 (1 integer, 0 binary)\nStatus:     INTEGER OPTIMAL\nObjective:  c = 3 (MINimum)\n\n"
        "   No. Column name       Activity     Lower bound   Upper bound\n------ ------------\n"
        "     1 x            *              3             0\n     2 a_rather_long_name\n   0.333333   0\n"
    )
    solution = read(table, model_of(lp("x + a_rather_long_name >= 1")))
    assert (list(solution.values), solution.stated_objective) == ([3, 0.333333], 3)
    assert "six digits" in solution.warnings[0]


def test_glpk_basic_solution():
    assert list(read("s bas 1 2 f f 1\ni 1 l 1 1\nj 1 b 1 0\nj 2 l 0 5\ne o f", model_of(lp("x + y >= 1"))).values) == [
        1,
        0,
    ]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("trucks 3\nlorries 1\n", 2, "no column 'lorries'"),
        ("trucks 3\n\ntrucks 3\n", 3, "twice"),
        ("trucks\n", 1, "expected the name"),
        ("flow 12,5\n", 1, "comma"),
        ("flow nan\n", 1, "NaN"),
        ("flow inf\n", 1, "finite"),
        ("flow 1e999999999\n", 1, "exponent"),
        ("=obj= 1\nflow 1\n=obj= 2\n", 3, "second solution"),
        (sample("model.lp"), 1, "a model, not a solution"),
        (sample("highs_raw.sol").partition("flow")[0], 12, "truncated"),
        (sample("highs_sparse.sol").replace("flow", "flaw"), 12, "'flaw'"),
        (sample("glpk_raw.sol").replace("e o f", ""), 18, "truncated"),
        (sample("glpk_raw.sol").replace("mip 4 5", "mip 4 6"), 8, "6 columns"),
        (sample("cbc.sol").replace("flow", "flaw"), 5, "'flaw'"),
        (sample("cplex.sol").replace('"flow"', '"flaw"'), 35, "'flaw'"),
        (sample("cplex.sol").partition(" </variables>")[0], 37, "truncated"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><CPLEXSolution/>', 1, "DOCTYPE"),
        (sample("gurobi.json")[:-5], 1, "JSON"),
        ('{"Vars": [{"VTag": ["a"], "X": 1}]}', None, "VarName"),
        ('{"schema": 1, "command": "solve", "solution": {"flow": 1, "flow": 2}}', None, "twice"),
        ('{"a":' + "[" * 100_000, None, "nested"),
    ],
    ids=range(21),
)
def test_refusals(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    assert caught.value.line == line


def test_writing_and_reading_heed_the_deadline():
    with pytest.raises(OutOfTimeError):
        solution_text(MODEL, OPTIMUM, Deadline.after(0))
    with pytest.raises(OutOfTimeError):
        read_solution(SOLUTIONS / "scip.sol", MODEL, deadline=Deadline.after(0))


def quiet_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    return highs


def quiet_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    return scip


def test_highs_and_scip_load_our_file(tmp_path):
    path = tmp_path / "start.sol"
    path.write_bytes(solution_text(MODEL, OPTIMUM))
    highs = quiet_highs(SOLUTIONS / "model.mps")
    assert highs.readSolution(str(path), 0) == highspy.HighsStatus.kOk
    assert list(highs.getSolution().col_value) == list(OPTIMUM)
    scip = quiet_scip(SOLUTIONS / "model.mps")
    start = scip.readSolFile(str(path))
    assert scip.checkSol(start, original=True)
    assert {column.name: start[column] for column in scip.getVars()} == dict(
        zip(MODEL.column_names, OPTIMUM, strict=True)
    )


@pytest.mark.parametrize("style", [0, 1, 2, 3, 4, "scip", "scip with zeros"])
@pytest.mark.parametrize(("name", "optimum"), [("workshop.lp", 6107.5), ("infeasible.lp", None)])
def test_files_that_the_solvers_write_today(tmp_path, style, name, optimum):
    path, model = tmp_path / "point.sol", read_model(INSTANCES / name)
    if isinstance(style, int):
        highs = quiet_highs(INSTANCES / name)
        highs.run()
        highs.writeSolution(str(path), style)
    else:
        scip = quiet_scip(INSTANCES / name)
        scip.optimize()
        scip.writeBestSol(str(path), write_zeros=style != "scip") if optimum else path.touch()
    verdict = verify(model, read_solution(path, model))
    assert (verdict.status, verdict.objective) == (
        ("feasible", pytest.approx(optimum)) if optimum else ("no_point", None)
    )
