import runpy
import shutil
import subprocess

import pytest
from commandline import ROOT, run, shell
from hypothesis import given
from hypothesis import strategies as st

from milpround_cli.cli.parsing import app, parser
from milpround_cli.cli.parsing.commands import COMMANDS
from milpround_cli.core.errors import InputError
from milpround_cli.version import VERSION

PAGES = sorted((ROOT / "man").glob("*.1"))


def reading(parse, words):
    try:
        arguments = parse(words)
    except InputError as error:
        return str(error)
    return arguments and vars(arguments)


@st.composite
def command_lines(draw):
    name = draw(st.sampled_from(sorted(COMMANDS)))
    values = st.sampled_from(["1", "0.5", "-", "-3", "m.mps", "gap", "all", "paper", "a=b", "", "--json"])
    words = [name, draw(st.sampled_from(["m.mps", "-", "gap", "all"]))]
    for flag in draw(st.lists(st.sampled_from(list(COMMANDS[name].flags().values())), max_size=3)):
        spelling, value = draw(st.sampled_from(flag.names)), draw(values)
        words += draw(st.sampled_from([[spelling], [spelling, value], [spelling, value], [f"{spelling}={value}"]]))
    return words


@given(command_lines())
def test_the_quick_parser_agrees_with_typer_or_leaves_the_line_to_it(words):
    assert reading(parser.parse, words) in (None, reading(app.parse, words))


def test_ordinary_lines_need_no_typer():
    arguments = parser.parse(["solve", "-o", "-", "a.mps", "--target", "-7", "--first", "--max-size=2g", "b.lp"])
    assert (arguments.inputs, arguments.output, arguments.target) == (["a.mps", "b.lp"], "-", -7.0)
    assert (arguments.first, arguments.max_size, arguments.gap) == (True, 2**31, 1e-4)


def test_typer_takes_the_rarer_spellings():
    arguments = app.parse(["solve", "-qj2", "--", "-odd.mps"])
    assert (arguments.quiet, arguments.jobs, arguments.inputs) == (True, 2, ["-odd.mps"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve m --comm-rate 0", "--comm-rate must be a number above 0 and at most 1, not '0'"),
        ("solve m --time-limit nan", "--time-limit must be a number above 0"),
        ("solve m --xi 1", "below 1"),
        ("solve m --seed -1", "--seed must be a whole number from 0"),
        ("solve m --method best", "one of auto, guaranteed, paper"),
        ("solve m --max-size lots", "a size such as"),
        ("solve m --maximize --minimize", "contradict"),
        ("solve - --start -", "only once"),
        ("solve m --engine mpi --jobs 2", "cannot go with --jobs"),
        ("solve m --latency 0.1", "needs --engine mpi"),
        ("solve m --blocks atuo", "--blocks must be auto, runs or a .dec file that exists"),
        ("solve m --tol 1e-999999", "--tol must be"),
        ("solve m --expect optimal", "one of feasible, infeasible"),
        ("check m --total-time-limit 0", "--total-time-limit must be a number above 0"),
        ("bounds m --alpha 0", "--alpha must be a number above 0"),
        ("verify - -", "only once"),
        ("verify m s --tol -1", "--tol must be a number of at least 0"),
        ("verify m s --tol 0 --miplib", "cannot go with --tol"),
        ("verify m s t", "extra argument"),
        ("generate gap", "-o FILE"),
        ("generate gap -o m --rows 3", "--rows does not apply to gap"),
        ("experiment all -o d --seeds 1,x", "commas"),
        ("check", "INPUT"),
        ("check m --first", "No such option"),
    ],
)
def test_a_mistake_is_named(line, message):
    assert message in reading(app.parse, line.split())


def test_a_mistake_is_one_message_and_exit_2():
    run("solve", "good.lp", "--frist").assert_refused("--frist", "--first")
    run("solve", "good.lp", "--gap", "-1").assert_refused("--gap")


def test_version_and_no_arguments():
    assert run("--version").out == f"milpround {VERSION}\n"
    bare = run()
    assert bare.code == 2
    assert all(name in bare.out for name in COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_every_flag_with_the_main_ones_first(name, capsys):
    assert app.parse([name, "--help"]) == 0
    text = capsys.readouterr().out
    places = [text.index(f"\n  {flag.usage}") for flag in COMMANDS[name].flags().values()]
    assert places == sorted(places)
    assert text.index("Main options:") < places[0]


def test_bash_completes_commands_flags_and_choices():
    script = """
        eval "$(_MILPROUND_COMPLETE=source_bash milpround)"
        complete -p milpround
        ask() { COMP_WORDS="$1" COMP_CWORD=$2 _MILPROUND_COMPLETE=complete_bash milpround; }
        ask "milpround ver" 1; ask "milpround solve --comm" 2; ask "milpround solve --method gu" 3
    """
    registration, *completions = shell(script).out.splitlines()
    assert registration.endswith("milpround")
    assert completions == ["verify", "--comm-rate", "guaranteed"]


def test_every_command_has_a_man_page_in_step_with_its_flags():
    assert {page.stem for page in PAGES} == {"milpround", *(f"milpround-{name}" for name in COMMANDS)}
    updated = runpy.run_path(str(ROOT / "man/update.py"))["updated"]
    for page in PAGES:
        text = page.read_text()
        assert updated(page) == text, "run `make man`"
        assert ".SH OPTIONS" in text
        assert ".SH EXAMPLES" in text
        assert ".SH EXIT STATUS" in text


@pytest.mark.skipif(not shutil.which("groff"), reason="needs groff")
def test_man_pages_render_without_warnings():
    rendering = subprocess.run(["groff", "-man", "-Tutf8", "-ww", *PAGES], capture_output=True, text=True, check=True)
    assert rendering.stderr == ""
    assert "milpround solve plan.mps" in rendering.stdout


def test_the_examples_of_the_man_pages_are_valid_command_lines():
    blocks = [block.partition(".fi")[0] for page in PAGES for block in page.read_text().split(".nf")[1:]]
    stages = [stage.replace("\\-", "-").split() for block in blocks for stage in block.replace("|", "\n").splitlines()]
    lines = [words[words.index("milpround") + 1 :] for words in stages if "milpround" in words]
    assert len(lines) > len(PAGES)
    assert all(parser.parse(words) is not None for words in lines)
