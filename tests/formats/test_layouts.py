"""Solutions as other tools, scripts and spreadsheets write them."""

import json
import os
import random
from pathlib import Path

import numpy as np
import pytest
from texts import lp, model_of, mps

from milpround_cli.core.errors import InputError
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.solutions.files import NoPoint, read_solution, solution_from_text
from milpround_cli.verify import verify

FAULTS = Path(__file__).parent / "faults"
# By `python -m benchmarks.interop`, for its seed 1. Each folder has a model, and solutions that are optimal for it.
WRITTEN = sorted(path for path in (Path(__file__).parent / "written").glob("*/*") if path.stem != "model")
OPTIMUM = 262.5725
WORKSHOP = read_model(FAULTS / "workshop.lp")


def read(text, model=WORKSHOP):
    return solution_from_text(model, text.encode())


def model_beside(path):
    return read_model(next(path.parent.glob("model.*")))


def sample(name):
    return (FAULTS / name).read_text()


@pytest.mark.parametrize("path", WRITTEN, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_what_the_tools_have_written(path):
    model = model_beside(path)
    verdict = verify(model, read_solution(path, model))
    assert (verdict.status, abs(verdict.objective)) == ("feasible", pytest.approx(OPTIMUM))
    assert verdict.stated_objective in (None, pytest.approx(verdict.objective, rel=1e-5))


@pytest.mark.parametrize("path", WRITTEN, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_what_an_editor_on_windows_has_saved_again(path):
    model, data = model_beside(path), path.read_bytes()
    text = data.decode("utf-16" if data.startswith(b"\xff\xfe") else "utf-8-sig").replace("\r\n", "\n")
    for encoding, line_end in (("utf-8-sig", "\r\n"), ("utf-16", " \r\n"), ("utf-16-be", "\r")):
        again = solution_from_text(model, text.rstrip("\n").replace("\n", line_end).encode(encoding))
        assert list(again.values) == list(read_solution(path, model).values)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
@pytest.mark.parametrize("text", ["Stühle = 8\n", "Größe;Wert\nStühle;8\n", '{"Stühle": 8}', '{"Stu\\u0308hle": 8}'])
def test_names_with_accents(text, encoding):
    assert list(solution_from_text(model_of(lp("Stühle >= 1", "Stühle")), text.encode(encoding)).values) == [8]


SAME_POINT = [
    "chairs = 8\ntables = 1\novertime = 3.5\n",
    "chairs=8\ntables=1;\novertime= 3.5,\n",
    "Solution:\nStatus: Optimal\n  chairs: 8.0\n  'tables': 1\n  overtime :\t3.5\nObjective = 64.5\n",
    "Plan for this week\n\nVariable Value\n-------- -----\nchairs 8\ntables 1\novertime 3.5\n",
    "chairs\t=\t8\ntables\t=\t1\novertime\t=\t3.5\n",
    "chairs\u00a08\n\u00a0\u00a0tables\u202f1\novertime\u200b 3.5\n",
    "chairs = 8.0\ntables = True\novertime = np.float64(3.5)\n__dummy = None\n",
    'chairs := "8" # all\ntables == 1;  // one\n// late\novertime -> 3.5\n',
    "chairs      8.0\ntables      1.0\novertime    3.5\ndtype: float64\n",
    "       name  value\n0    chairs    8.0\n1    tables    1.0\n2  overtime    3.5\n",
    "Variable Name  Value\nchairs 8\ntables 1\novertime 3.5\nAll other variables in the range 1-4 are 0.\n",
    "* by Xpress\nNAME\n C chairs 8\n C tables 1\n C overtime 3.5\nENDATA\n",
    "chairs,8\ntables,1\novertime,3.5\n",
    "chairs, 8\ntables, TRUE\novertime, 3.5\n",
    "chairs\t8\ntables\t1\novertime\t3,5\n",
    "chairs\t8\ntables\t1\novertime\t3.5\nTotal\t12.5\n",
    '"name","value"\n"chairs","8"\n"tables","1"\n"overtime","3,5"\n',
    "sep=;\nMax profit;;\nDate;2026\n;;\nName;Wert;\nchairs;8,000;\n;;\ntables;1;\novertime;3,500;\nMade by us;;\n",
    "Model name: workshop,\nname,value\nobjective,64.5\nchairs,8\ntables,1\nname,value\novertime,3.5\n",
    ",0\nchairs,8\ntables,1\novertime,3.5\n",
    "\tname\tamount\n0\tchairs\t8\n1\ttables\t1\n2\tovertime\t3.5\n",
    "Column,Lower,Final Value,Upper\nchairs,0,8,8\ntables,0,1,5\novertime,0,3.5,4\n",
    'amount,"what\nit is"\n8,chairs\n1,tables\n3.5,overtime\n',
    "name,lower,value,\n,pieces,pieces,\nchairs,0,８,0\ntables,0,1,1\novertime,0,3.5,2\n",
    "---\nSolution:\n- Constraint: No values\n  Variable:\n"
    "    'chairs':\n      Value: '8'\n"
    "    tables:\n      Value: 1\n    overtime:\n      Value: 3.5\nSolver:\n- Time: 3\n",
    "chairs,8,integer\ntables,1,integer\novertime,3.5,continuous\n",
    "chairs,tables,overtime\n8,1,3.5\n",
    "chairs,tables,overtime\npieces,pieces,hours\n8,1,3.5\n",
    "| chairs | tables | overtime |\n|---|---|---|\n| 8 | 1 | 3.5 |\n",
    "The plan\n;overtime;chairs;tables;objective\n0;3,5;8;1;64,5\n",
    "| name | value |\n|:--|--:|\n| chairs | 8 |\n| tables | 1 |\n| overtime | 3.5 |\n",
    '{"objective": 64.5, "status": "optimal", "chairs": 8, "tables": true, "overtime": "3.5", "stools": null}',
    '{"objective_value": 64.5, "seconds": 3, "solution": {"chairs": 8, "tables": 1, "overtime": 3.5}}',
    '{"chairs": {"value": 8}, "tables": {"X": 1}, "overtime": {"value": 3.5, "lb": 0}}',
    "chairs,tables,overtime,Remarks\n8,1,3.5,by hand\n",
    '{"name": {"0": "chairs", "1": "tables", "2": "overtime"}, "value": {"0": 8, "1": 1, "2": 3.5}}',
    '{"names": ["chairs", "tables", "overtime"], "values": [8, 1, 3.5]}',
    '{"plan": {"chairs": 8, "tables": 1, "overtime": 3.5}, "about": {"day": 3}}',
    '[{"chairs": 8, "tables": 1, "overtime": 3.5}]',
    '{"chairs": 8, "tables": 1, "overtime": 3.5, "solver": "cbc"}',
    '{"id": 7, "result": {"objective": 64.5, "variables": {"chairs": 8, "tables": 1, "overtime": 3.5}}}',
    '{"columns": ["name", "value"], "index": [0, 1, 2], "data": [["chairs", 8], ["tables", 1], ["overtime", 3.5]]}',
    '{"name": "chairs", "value": 8}\n{"name": "tables", "value": 1}\n\n{"name": "overtime", "value": 3.5}\n',
    "# Status: Optimal\n# Objective value: 64.5\nchairs 8\ntables 1\novertime 3.5\n",
    "chairs = 8;\ntables = 1;\novertime = 3.5;\n----------\n==========\n",
    "chairs      8.0\ntables      1.0\novertime    3.5\nName: value, dtype: float64\n",
    "Answers,,,,\n,Cell,Name,Original Value,Final Value\n,$B$2,chairs,0,8\n,$B$3,tables,0,1\n,$B$4,overtime,0,3.5",
    '[["chairs", 8], ["tables", 1], ["overtime", 3.5]]',
    '[\n{"var": "chairs", "val": 8}, {"var": "tables", "val": 1}, {"var": "overtime", "val": 3.5}]',
]


@pytest.mark.parametrize("text", SAME_POINT)
def test_the_same_point(text):
    verdict = verify(WORKSHOP, solution := read(text))
    assert (list(solution.values), verdict.warnings) == ([8, 1, 3.5], ())
    assert solution.stated_objective == (64.5 if "objective" in text.lower() else None)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ('x,"1,234.5"\ny,"2,000"', [1234.5, 2000]),
        ("x;1.234,5\ny;2.000", [1234.5, 2000]),
        ("x;1 234,5\ny;−2,000", [1234.5, -2]),
        ("x;1'234.5\ny;1.5E+03", [1234.5, 1500]),
        ("x;1,234\ny;2", [1.234, 2]),
        ('x,"(1,234.50)"\ny,(2)', [-1234.5, -2]),
        ("x\t12,25-\ny\t3", [-12.25, 3]),
        ("x,1.234\ny,2", [1.234, 2]),
        ("x\t0,125\ny\t1,234", [0.125, 1.234]),
        ("x;1.234.567\ny;1,234", [1234567, 1.234]),
    ],
)
def test_numbers_as_spreadsheets_show_them(text, values):
    assert list(read(text, model_of(lp("x + y >= 1"))).values) == values


@pytest.mark.parametrize(
    "text",
    [
        "name,value\nname,1\nvalue,2\nx[1,2],3",
        'name;value\n"x[1,2]";3\nvalue;2\nname;1',
        'name,value,"x[1,2]"\n1,2,3',
        "name value\nname 1\nvalue 2\nx[1,2] 3",
        '{"name": 1, "value": 2, "x[1,2]": 3}',
    ],
)
def test_columns_that_are_named_like_headings(text):
    assert list(read(text, model_of(lp("name + value + x[1,2] >= 1", "name"))).values) == [1, 2, 3]


def test_names_with_no_values_below_them_are_no_point():
    assert read("The plan\nchairs,tables,overtime\n").reason == "the table has names, but no values below them"


def test_a_remark_with_a_number_is_named():
    solution = read("Plan for week 12\nchairs = 8\nTotal profit = 56\n")
    assert list(solution.values) == [8, 0, 0]
    assert [warning.split(":")[1] for warning in solution.warnings] == [" 'Plan for week 12'", " 'Total profit = 56'"]


def test_columns_that_are_named_like_the_index_of_a_table():
    model = model_of(mps(columns=" 1 r 1\n 0 r 1"))
    assert list(read(",name,value\n0,1,5\n1,0,7\n", model).values) == [5, 7]


def test_an_empty_cell_leaves_its_column_out():
    texts = (
        "name,value\nchairs,\ntables,1\nTotal cost,1\n",
        '{"chairs": null, "tables": 1}',
        "chairs=None\ntables=1",
    )
    for solution in map(read, texts):
        assert list(np.isnan(solution.start())) == [True, False, True]
        assert solution.warnings == ("left out, since its value is empty: 'chairs'",)


@pytest.mark.parametrize("name", ["x(a_1)", "x(a,1)#0", "x@5Ba,1@5D", "_x_a_1_"])
@pytest.mark.parametrize("text", ["x[a,1] 5", "x[a,1] = 5", 'name,value\n"x[a,1]",5', '{"x[a,1]": 5}'])
def test_a_name_that_the_model_spells_in_another_way(name, text):
    solution = read(text, model_of(lp(f"{name} >= 1", name)))
    assert list(solution.values) == [5]
    assert f"'x[a,1]' is {name!r}" in solution.warnings[0]


def test_a_spelling_that_fits_two_columns_is_refused():
    with pytest.raises(InputError, match=r"could stand for 'x\(a_1\)' or 'x\(a,1\)'"):
        read("x[a,1] 5", model_of(lp("x(a_1) + x(a,1) >= 1")))


@pytest.mark.parametrize("line", ["stools -0.0", "Constant 1", "MPS_Rgwood 2", "Rghours 0.5"])
def test_a_harmless_column_that_only_the_solution_has(line):
    solution = read(f"{line}\nchairs 8\n")
    assert list(solution.values) == [8, 0, 0]
    assert solution.warnings == (f"ignored, since the model has no such column: {line.split()[0]!r}",)


def test_the_slack_that_scip_gives_an_indicator():
    model = model_of(lp("on: b = 1 -> x <= 2", rest="Binary\n b"))
    statuses = [verify(model, read(f"objective value: 5\nx 5\nb {b}\nindslack_on 3\n", model)).status for b in (0, 1)]
    assert statuses == ["feasible", "violated"]
    with pytest.raises(InputError, match="no column 'indslack_on'"):
        read("chairs 8\nindslack_on 3\n")


def test_a_model_whose_writer_has_numbered_the_columns():
    with pytest.raises(InputError, match="save it as MPS"):
        read("Feasible solution - objective 0.0\n0 make[1] 7.0 8.0\n", model_of(lp("x0 + x1 >= 1", "x0")))


@pytest.mark.parametrize(("columns", "line"), [("I0(1) + C1(1)", "New_York 2"), ("New_York", "I0(1) 2")])
def test_gurobi_numbers_the_columns_in_only_some_of_its_files(columns, line):
    with pytest.raises(InputError, match="Gurobi numbers the columns"):
        read(line, model_of(lp(f"{columns} >= 1", columns)))


def docplex_json(*variables):
    entries = [{"index": str(index), "name": name, "value": value} for index, (name, value) in enumerate(variables)]
    return json.dumps({"CPLEXSolution": {"variables": entries}})


def test_the_names_that_docplex_changes():
    model = model_of(lp("ship_amb + x2 + x3 + _e1 >= 1", "ship_amb"))
    text = docplex_json(("ship_a-b", 1), (None, 2), ("ship_é", 3), ("e1", 4))
    assert list(read(text, model).values) == [1, 2, 3, 4]


def test_docplex_leaves_out_the_columns_that_it_adds():
    model = model_of(lp("x + y >= 1\n _bool#1 = 1 <-> x <= 2", rest="General\n x\nBinary\n _bool#1"))
    verdict = verify(model, read(docplex_json(("x", 1)), model))
    assert verdict.status == "violated" and "get_cplex().solution.write" in verdict.warnings[-1]


def test_glpk_prints_an_index_with_a_space():
    table = (
        "Problem: p\nColumns: 2\n No. Column name Activity\n---\n 1 x['b c'] * 4 0 9\n 2 x['New York',1]\n * 5 0 9\n"
    )
    assert list(read(table, model_of(lp("x('b_c') + x('New_York',1) >= 1", "x('b_c')"))).values) == [4, 5]


def test_pyomo_lists_the_variables_that_the_modeller_has_fixed():
    results = json.loads(sample("pyomo.json"))
    results["Solution"][1]["Variable"]["stools"] = {"Value": 2}
    solution = read(json.dumps(results))
    assert list(solution.values) == [6, 2, 1.5] and "'stools'" in solution.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "\nThis problem is infeasible",
        "\nValue of objective function: 64.5\n",
        "Status: Infeasible\nchairs = 0\n",
        "status,infeasible\nchairs,0\n",
        "name,value,note\nchairs,,later\n",
        "{}",
        "[]",
        '{"chairs": null}',
        '{"status": "INFEASIBLE", "values": {"chairs": 0}}',
        sample("pyomo.json").replace('condition": "optimal', 'condition": "infeasible'),
        sample("pyomo.yml").partition("- Gap")[0],
    ],
    ids=range(11),
)
def test_no_point(text):
    assert isinstance(read(text), NoPoint)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("chairs 8\nstools 1e-400\n", 2, "no column 'stools'"),
        ("chairs 8\nRgstools 1\n", 2, "no column 'Rgstools'"),
        ("stools 0\n", 1, "none of this solution's columns"),
        ("chiars = 8\ntables = 1\n", 1, "no column 'chiars'"),
        ("chairs = eight\ntables = 1\n", 1, "not a number"),
        ("chairs 8 9\ntables 1\n", 1, "one number after a name"),
        ("tables 1\nchairs 99 0\n", 2, "one number after a name"),
        ("tables = 1\nchairs = 99, overtime = 0\n", 2, "one number after a name"),
        ("chairs,tables,overtime\nn/a,1,3.5\n", 2, "'n/a' is not a number"),
        ("Chairs,Tables\n8,1\n", 1, "case-sensitive"),
        ('{"chairs": 8,\n"tables": 1,}', 2, "trailing comma"),
        ("8\n1\n3.5\n", 1, "no names"),
        ("[8, 1, 3.5]", 1, "no names"),
        ("CBC: optimal\n\nOptions\n3\n1\n1\n0\n2\n0\n3\n3\n8\n1\n3.5\nobjno 0 0\n", 1, "AMPL"),
        ('{"chairs": 8}\n{"chairs": 6}\n', 2, "more than one JSON document"),
        ("chairs = 8\nchairs = 8\n", 2, "twice"),
        ("name,value\nchiars,8\ntables,1\n", 2, "no column 'chiars'"),
        ("name,value\nchairs,#N/A\ntables,1\n", 2, "not a number"),
        ("chairs,eight\ntables,1\n", 1, "not a number"),
        ("name,value\nchairs,8\novertime,3,5\n", 3, "decimal comma"),
        ("chairs,8\novertime,3,5\n", 2, "decimal comma"),
        ('chairs,"1,234"\ntables,1\n', 1, "could be 1234 or 1.234"),
        ("chairs;1,234\ntables;1.234\n", 1, "could be"),
        ("name,first,second\nchairs,8,6\n", 2, "several columns of numbers"),
        ("chairs,tables\n8,1\n6,2\n", 3, "only one solution"),
        ('chairs,8\n"tables,1\novertime,3.5\n', 2, "quote"),
        ("chairs,8\ntables;1\n", 1, "two cells"),
        ("name,value\nlorries,8\n", 2, "no column 'lorries'"),
        ("name;value\n", 1, "no cell of this table"),
        ("name,value\n,8\n,1\n", 1, "no cell of this table"),
        ("name,value\nChairs,8\n", 2, "it has 'chairs', and names are case-sensitive"),
        ('{"names": ["chairs", "tables"], "values": [8]}', None, "2 names, but 1 values"),
        ('{"old": {"chairs": 8}, "new": {"chairs": 6}}', None, "under 'new' or 'old'"),
        ('{"tables": 9, "values": {"chairs": 8}}', None, "'tables' stands outside"),
        ('{"chairs": 8, "chairs": 8}', None, "twice"),
        ('{"chairs": [8]}', None, "expected a number"),
        ('{"chairs": NaN}', None, "NaN"),
        ("{'chairs': 8}", 1, "double quotes"),
        ('```json\n{"chairs": 8}\n```', 1, "code fence"),
        ("x[a, 1] = 5\nchairs = 8\n", 1, "no column"),
        ("[[8, 1, 3.5]]", None, "name of a column"),
        (sample("xpress.slx").replace("ENDATA", ""), 5, "truncated"),
        (sample("pyomo.yml").partition("    tables")[0], 51, "truncated"),
        (sample("pyomo.yml").replace("tables", "stools"), 54, "no column 'stools'"),
        (sample("pyomo-indexed.json"), None, "symbolic_solver_labels"),
        (sample("lp_solve.txt").replace("tables", "stools"), 6, "no column 'stools'"),
        (sample("ortools-unused.mps"), 1, "a model, not a solution"),
    ],
    ids=range(47),
)
def test_refusals(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    assert caught.value.line == line


PIECES = [
    *(bytes([byte]) for byte in b"\n\r \t\xff\x1a\x00,;|:=\"'#-.[](){}<>@e0"),
    *(b"null", b"[]", b"{}", b"true", b"1e999", b"-1e-999", b"9" * 30, b"1,234", b"\\ud800", b"\xc2\xa0", b"\n- "),
]


def mutated(data, numbers):
    for _ in range(numbers.randint(1, 4)):
        start, other = numbers.randint(0, len(data)), numbers.randint(0, len(data))
        piece = numbers.choice([numbers.choice(PIECES), numbers.choice(PIECES), data[other : other + 30], b""])
        data = data[:start] + piece + data[start + numbers.choice([0, 0, 1, 1, 5, 30, 300]) :]
    return data


def test_mutated_solutions_give_a_verdict_or_a_clear_refusal():
    """MILPROUND_MUTATIONS sets the number for each file."""
    paths = [path for path in sorted(FAULTS.iterdir()) if path.suffix not in (".lp", ".mps") and path.stem != "cases"]
    numbers, statuses = random.Random(0), set()
    samples = [(path.read_bytes(), WORKSHOP) for path in paths] + [(text.encode(), WORKSHOP) for text in SAME_POINT]
    for original, model in samples + [(path.read_bytes(), model_beside(path)) for path in WRITTEN]:
        for _ in range(int(os.environ.get("MILPROUND_MUTATIONS", "25"))):
            data = mutated(original, numbers)
            try:
                verdict = verify(model, solution_from_text(model, data))
            except InputError as error:
                assert error.path and error.cause.isprintable(), data
            else:
                assert all(warning.isprintable() for warning in verdict.warnings), data
                statuses.add(verdict.status)
    assert statuses == {"feasible", "violated", "no_point"}
