import json
import os
import pty
import re
import xml.etree.ElementTree as ElementTree
from contextlib import suppress

import numpy as np
import pytest
from commandline import finish, run, shell, start, write_files
from hypothesis import given
from hypothesis import strategies as st

from milpround_cli import model_from_arrays
from milpround_cli.cli.reporting.terminal import printable
from milpround_cli.cli.running.publisher import nonzeros_as_json
from milpround_cli.formats.solutions.files import solution_text

ROW = "\x1b[2J[red]<&]]>\u202e\x07"
HOSTILE = f"NAME\nROWS\n N obj\n G {ROW}\nCOLUMNS\n größe obj 1 {ROW} 1\nRHS\n rhs {ROW} 1\nENDATA\n"
SPACES = """NAME          spaces
ROWS
 N  cost
 G  the row
COLUMNS
    my col    cost                 1   the row              1
RHS
    rhs       the row              2
ENDATA
"""


def on_terminal(*words, **environment):
    """What a terminal on standard error receives."""
    screen, device = pty.openpty()
    with start(*words, stderr=device, env={"TERM": "xterm", "NO_COLOR": ""} | environment) as process:
        os.close(device)
        received = b""
        with suppress(OSError):  # Linux's way to say that the other side has closed
            while block := os.read(screen, 4096):
                received += block
        os.close(screen)
        finish(process)
    return received.decode()


@given(st.text(st.characters(exclude_categories=())))
def test_any_text_becomes_printable_and_fit_for_xml(text):
    shown = printable(text)
    assert shown.isprintable()
    assert (shown == text) == text.isprintable()
    element = ElementTree.Element("name", value=shown)
    assert ElementTree.fromstring(ElementTree.tostring(element)).get("value") == shown


@given(
    st.dictionaries(
        st.text("xy1", min_size=1) | st.text('x "\\ü', min_size=1).map(lambda name: f"a{name}z"),
        st.sampled_from([0.0, -0.0, 1.0, 1e22]) | st.floats(-1e100, 1e100),
    )
)
def test_a_report_holds_the_nonzeros_of_the_solution_file(values):
    model = model_from_arrays(np.ones(len(values)), column_names=list(values))
    point = np.array(list(values.values()))
    encoded = nonzeros_as_json(model, point, solution_text(model, point))
    assert encoded.isascii()
    assert json.loads(encoded, parse_int=float) == {name: value for name, value in values.items() if value}


def test_names_stay_text_in_tables_and_junit_and_stay_exact_in_json():
    write_files(".", {"bad\x1b[31m.mps": HOSTILE, "zero.sol": "größe 0\n"})
    result = run("verify", "bad\x1b[31m.mps", "zero.sol", "--junit", "junit.xml")
    shown = r"\x1b[2J[red]<&]]>\u202e\x07"
    assert shown in result.out
    assert "\x1b" not in result.out + result.err
    assert shown in ElementTree.parse("junit.xml").find(".//failure").get("message")
    assert run("verify", "bad\x1b[31m.mps", "zero.sol", "--json").report["violations"][0]["name"] == ROW


def test_another_locale_changes_no_result():
    write_files(".", {"größe.mps": HOSTILE.replace(ROW, "länge")})
    narrow = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    script = "milpround solve größe.mps --json -o points/ | milpround verify -; cat points/größe.sol"
    result = shell(script, env=narrow)
    assert re.search(r"status +feasible", result.out)
    assert result.out.endswith("=obj= 1\ngröße 1\n")


def test_a_name_with_spaces_survives_a_solution_file():
    write_files(".", {"spaces.mps": SPACES})
    result = shell("milpround solve spaces.mps -q -o - | milpround verify spaces.mps - --json")
    assert (result.report["status"], result.report["objective"]) == ("feasible", 2)


def test_a_terminal_sees_the_incumbent_the_bound_and_the_stage_and_then_a_clean_line():
    received = on_terminal("solve", "endless.lp", "--time-limit", "2")
    assert re.search(r"\[[#-]+\] +\d+% [\d.]+ s  best \d+  bound \S+  \w+", received)
    assert received.endswith("\r\x1b[K")


@pytest.mark.parametrize(
    ("environment", "is_coloured"), [({}, True), ({"NO_COLOR": "1"}, False), ({"TERM": "dumb"}, False)]
)
def test_colour_needs_a_terminal_that_wants_it(environment, is_coloured):
    received = on_terminal("solve", "good.lp", "--gap", "x", **environment)
    assert "--gap must be" in received
    assert ("\x1b" in received) == is_coloured


@pytest.mark.parametrize(
    ("line", "patterns"),
    [
        ("check equality.lp", ["status +not_granular", "blocking rows +sum", "feasible"]),
        ("bounds good.lp", [r"^model .*\ndual bound +10\nstatus +bounded", "--verbose shows"]),
        (
            "bounds good.lp --verbose",
            ["status +bounded", r"Hoffman constant .*\(proven\)", "loss: total", "as printed"],
        ),
        ("solve good.lp --method guaranteed", [r"good.lp \(max; 2 rows", "guaranteed +yes", r"agents +[\d,]+ ticks"]),
        ("verify good.lp wrong.sol", ["status +violated", "stated objective +7", r"row +b +6\nrow +a +4"]),
    ],
)
def test_tables_say_what_matters(line, patterns):
    write_files(".", {"wrong.sol": "=obj= 7\nx 4\ny 4\n"})
    table = run(*line.split()).out
    assert [pattern for pattern in patterns if not re.search(pattern, table)] == []
