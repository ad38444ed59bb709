"""Every command shows a model that it could not answer, alone and in a batch, in its table and in JUnit."""

from xml.etree import ElementTree

import pytest
from commandline import BROKEN, GOOD, call, write_files

each_command = pytest.mark.parametrize("command", ["solve", "explain", "check", "bounds", "verify"])


@pytest.fixture(autouse=True)
def models():
    write_files(".", {"models/a.mps": BROKEN, "models/b.lp": GOOD, "points/a.sol": "x 2\n", "points/b.sol": "x 2\n"})


def shown(command, model, point, *flags):
    result = call(command, model, *[point] * (command == "verify"), *flags, "--junit", "junit.xml")
    return result, [case[0].tag for case in ElementTree.parse("junit.xml").find("testsuite")]


@each_command
@pytest.mark.parametrize(("model", "cause"), [("absent.lp", "no such file"), ("models/a.mps", "line 6")])
def test_bad_input_gives_one_message(command, model, cause):
    result, cases = shown(command, model, "points/a.sol")
    result.assert_refused(model, cause)
    assert (result.out, cases) == ("", ["error"])


@each_command
def test_a_batch_goes_on_past_bad_input(command):
    result, cases = shown(command, "models", "points")
    assert (result.code, cases) == (2, ["error", "system-out"])
    assert "2 models: 1 error, 1 " in result.out


@each_command
@pytest.mark.parametrize("limit", ["--time-limit", "--total-time-limit"])
@pytest.mark.parametrize(("model", "point", "count"), [("models/b.lp", "points/b.sol", 1), ("models", "points", 2)])
def test_a_model_that_there_was_no_time_to_read_is_undecided(command, limit, model, point, count):
    result, cases = shown(command, model, point, limit, "1e-9")
    assert (result.code, cases) == (3, ["failure"] * count)
