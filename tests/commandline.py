"""Runs whole command lines, and holds every report that they print to the schema."""

import io
import json
import os
import random
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

ROOT = Path(__file__).parents[1]
INSTANCES = ROOT / "instances"
MILPROUND = (sys.executable, "-m", "milpround_cli")
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}
PATIENCE = 60  # seconds after which a test gives up; nothing should come near it

# Its optimum is 10, at x = 2 and y = 2. It is granular, and its rows alone keep it from 20.
GOOD = "Maximize\n obj: 3 x + 2 y\nSubject To\n a: x + y <= 4\n b: 2 x + y <= 6\nBounds\n x <= 4\n y <= 4\nGeneral\n x y\nEnd\n"  # noqa: E501
# An equality on integers. Its optimum is 4, at x = 2 and y = 1.
NOT_GRANULAR = "Minimize\n obj: x + 2 y\nSubject To\n sum: x + y = 3\nBounds\n x <= 2\n y <= 2\nGeneral\n x y\nEnd\n"
INFEASIBLE = "Minimize\n obj: x\nSubject To\n much: x + y >= 3\nBinary\n x y\nEnd\n"
BROKEN = "NAME broken\nROWS\n N obj\n L row\nCOLUMNS\n x obj 1 nowhere 2\nRHS\nENDATA\n"  # on line 6


def market_split(with_slack=True, rows=8, columns=70):
    """No search ends on this. With slack, zero is a point but the gap stays open; without, no point turns up."""
    numbers = random.Random(1)
    lines = [
        "Minimize",
        " obj: " + (" + ".join(f"s{row}" for row in range(rows)) if with_slack else "x0"),
        "Subject To",
    ]
    for row in range(rows):
        weights = [numbers.randrange(1, 10_000) for _ in range(columns)]
        terms = [f"{weight} x{column}" for column, weight in enumerate(weights)] + [f"s{row}"] * with_slack
        lines.append(f" r{row}: {' + '.join(terms)} = {sum(weights) // 2}")
    return "\n".join([*lines, "Binary", " ".join(f"x{column}" for column in range(columns)), "End", ""])


def is_installed(module):
    parent = module.rpartition(".")[0]
    return (not parent or is_installed(parent)) and find_spec(module) is not None


def write_files(folder, files):
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())


def _closed(schema):
    """The shipped schema lets later versions add fields. Here, a field that it does not describe is a fault."""
    for name, part in schema["$defs"].items():
        if "properties" in part and not name.endswith("_fields"):
            part["additionalProperties"] = False
    return schema | {"unevaluatedProperties": False}


@cache
def report_validator():
    from jsonschema import Draft202012Validator

    schema = json.loads((ROOT / "milpround_cli/formats/report.schema.json").read_text(encoding="utf-8"))
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(_closed(schema))


def parse_reports(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    reports = [json.loads(line, parse_constant=refuse) for line in text.splitlines()]
    for report in reports:
        report_validator().validate(report)
    return reports


@dataclass
class Result:
    code: int
    out: str
    err: str

    def __post_init__(self):
        assert "Traceback" not in self.err, self.err
        assert "internal error" not in self.err, self.err
        if self.out.startswith('{"schema"'):
            parse_reports(self.out)

    @property
    def reports(self):
        return parse_reports(self.out)

    @property
    def report(self):
        (report,) = self.reports
        return report

    @property
    def statuses(self):
        return [report["status"] for report in self.reports]

    def assert_refused(self, *phrases):
        assert self.code == 2, self
        (message,) = self.err.splitlines()
        assert message.startswith("milpround: error: ")
        assert all(phrase in message for phrase in phrases), message


@contextmanager
def running(command, env=None, **options):
    """A process in a group of its own, which is gone after the block."""
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    words, environment = list(map(str, command)), ENVIRONMENT | (env or {})
    with subprocess.Popen(words, env=environment, start_new_session=True, **(streams | options)) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def start(*words, **options):
    return running([*MILPROUND, *words], **options)


def finish(process, stdin=None):
    out, err = process.communicate(stdin.encode() if isinstance(stdin, str) else stdin, PATIENCE)
    return Result(process.returncode, (out or b"").decode(errors="replace"), (err or b"").decode(errors="replace"))


def run(*words, stdin=None, **options):
    with start(*words, **options) as process:
        return finish(process, stdin)


def call(*words):
    """As `run`, but in this process, which is far quicker. For lines without signals or standard streams as files."""
    from milpround_cli.cli import main
    from milpround_cli.cli.reporting import terminal

    with (
        mock.patch.multiple(terminal, prepare_streams=mock.DEFAULT, shield_results=mock.DEFAULT),
        mock.patch("gc.freeze"),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
    ):
        code = main.run(list(map(str, words)), time.monotonic())
    return Result(code, out.getvalue(), err.getvalue())


def shell(script, **options):
    """Run a line of bash, with pipefail, in which `milpround` is this checkout's."""
    function = f'milpround() {{ "{sys.executable}" -m milpround_cli "$@"; }}; export -f milpround\n'
    with running(["bash", "-o", "pipefail", "-c", function + script], **options) as process:
        return finish(process)


def wait_for(condition):
    end = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.01)
    return value
