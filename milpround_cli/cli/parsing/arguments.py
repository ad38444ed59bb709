"""The flags that several commands share."""

import math
from typing import Any

from milpround_cli.cli.parsing.flags import Arguments, operand, option, repeated, switch
from milpround_cli.core import ranges
from milpround_cli.core.errors import InputError
from milpround_cli.core.ranges import choice, path, whole
from milpround_cli.formats.text.limits import DEFAULT_MAX_BYTES

# The headings of the help.
AGENTS = "Agents (the asynchronous LP solver behind the rounding)"
METHOD = "Parameters of the rounding method"
PROOFS = "Tolerance and proofs"
READING = "Reading models"
BATCHES = "Batches and CI"

XI = option(
    "--xi",
    ranges.XI,
    "How far the inner set, whose points are certain to round well, is enlarged. Default: just below 1.",
    group=METHOD,
)
ALPHA = option(
    "--alpha",
    ranges.ALPHA,
    "The primal regularization of the paper's rule. Default: chosen for the model.",
    group=METHOD,
)
DELTA = option(
    "--delta", ranges.DELTA, "The dual regularization of the paper's rule. Default: chosen for the model.", group=METHOD
)

TOL = option(
    "--tol",
    ranges.TOLERANCE,
    "How far a row, a bound or an integer may be off; 0 allows nothing. Default: that of the input report, or 1e-6.",
    group=PROOFS,
)
EXPECT = option(
    "--expect",
    choice("feasible", "infeasible"),
    "Exit with 0 if the model is as expected, and with 1 if it is not.",
    group=BATCHES,
)

_INPUTS = "A model (MPS or LP, plain or compressed), a folder of models, a file of reports, or - for standard input."


def fail_on(own: dict[str, str]) -> Any:
    """The flag, with a command's own checks and what each means."""
    checks = own | {"warning": own.get("warning", "there was a warning")}
    meanings = "; ".join(f"{check} if {meaning}" for check, meaning in checks.items())
    return repeated("--fail-on", ranges.choices("WHAT,...", *checks), f"Also exit with 1: {meanings}.", BATCHES)


class ModelArguments(Arguments):
    """What the commands on models share."""

    time_limit: float | None = option(
        "--time-limit", ranges.TIME_LIMIT, "Stop after this time, reading included. In a batch it is per model."
    )
    json: bool = switch("--json", "Print one JSON report per model and line, which the next command can read.")
    quiet: bool = switch("--quiet -q", "Print no table, warning or progress. Errors and JSON are still printed.")
    log: bool = switch("--log", "Print a line on standard error for each better point or bound, and every few seconds.")
    format: str | None = option("--format", ranges.FORMAT, "Read this format. Default: told by content.", group=READING)
    maximize: bool = switch("--maximize", "Maximize, whatever the file says.", READING)
    minimize: bool = switch("--minimize", "Minimize, whatever the file says.", READING)
    max_size: int | None = option(
        "--max-size",
        ranges.MAX_SIZE,
        f"Refuse a file that is larger than this when unpacked. Default: {DEFAULT_MAX_BYTES >> 30}G.",
        group=READING,
    )
    total_time_limit: float | None = option(
        "--total-time-limit",
        ranges.TIME_LIMIT,
        "Stop the whole batch after this time. Models that it leaves out are reported as undecided.",
        group=BATCHES,
    )
    jobs: int = option("--jobs -j", whole(1, 4096), "Work on this many models at a time.", 1, BATCHES)
    junit: str | None = option("--junit", path("FILE"), "Also write the results as JUnit XML.", group=BATCHES)
    summary_file: str | None = option(
        "--summary", path("FILE"), "Also add the results to this file as a Markdown table.", group=BATCHES
    )
    fail_on: list[str] = fail_on({})

    # Not every command has these flags.
    resume: str | None = None
    threads: int | None = None
    output: str | None = None
    start: str | None = None
    baseline: str | None = None
    trace: str | None = None
    certificate: str | None = None
    repaired: str | None = None
    tol: str | None = None
    expect: str | None = None
    engine: str = "local"
    verbose: bool = False

    batch_end = math.inf  # when --total-time-limit ends, on the clock of `time.monotonic`

    @property
    def tolerance(self) -> str:
        return self.tol or "1e-6"

    @property
    def output_suffix(self) -> str:
        """Of the files that -o writes into a folder."""
        return ".sol"

    @property
    def decomposition_file(self) -> str | None:
        return None

    def input_paths(self) -> list[str]:
        """Every file that the command line names for reading."""
        raise NotImplementedError

    def model_outputs(self) -> dict[str, str]:
        """The flags that were given of those which write a file for each model, with their paths."""
        paths = {
            "-o": self.output,
            "--trace": self.trace,
            "--certificate": self.certificate,
            "--repaired": self.repaired,
        }
        return {flag: path for flag, path in paths.items() if path is not None}

    def validate(self) -> None:
        if self.maximize and self.minimize:
            raise InputError("--maximize and --minimize contradict each other")
        if [*self.input_paths(), self.start, self.baseline].count("-") > 1:
            raise InputError("standard input (-) can be read only once")


class DecidingArguments(ModelArguments):
    """What the commands share that can find a model infeasible."""

    tol: str | None = TOL
    certified: bool = switch(
        "--certified", "Accept only proofs that milpround has checked, never HiGHS's word.", PROOFS
    )
    certificate: str | None = option(
        "--certificate",
        path("FILE|DIR|-"),
        "If the model is infeasible, write a proof for 'milpround verify' to check. Implies --certified.",
        group=PROOFS,
    )
    expect: str | None = EXPECT

    def validate(self) -> None:
        super().validate()
        self.certified = self.certified or self.certificate is not None


class ResumableArguments(ModelArguments):
    resume: str | None = option(
        "--resume",
        path("FILE"),
        "Record each finished model in this file, and skip those that it already holds.",
        group=BATCHES,
    )
    threads: int | None = option(
        "--threads",
        ranges.THREADS,
        "Workers per model: cores to use. Default: the usable cores, divided by --jobs.",
        group=BATCHES,
    )


class BatchArguments(ResumableArguments):
    """What the commands share that take any number of inputs."""

    inputs: list[str] = operand(path("INPUT"), _INPUTS, is_repeated=True)

    def input_paths(self) -> list[str]:
        return self.inputs
