"""Every command's flags."""

from milpround_cli.cli.flags import (
    Arguments,
    Kind,
    choice,
    nonnegative,
    number,
    operand,
    option,
    path,
    positive,
    restricted,
    switch,
    whole,
)
from milpround_cli.errors import InputError
from milpround_cli.formats.limits import DEFAULT_MAX_BYTES

SUMMARY = "Get a verified feasible point of a mixed-integer linear program from an MPS or LP file."

_STOPPING = "Stopping"
_SEARCH = "Search"
_AGENTS = "Agents"
_METHOD = "Parameters of the method"
_READING = "Reading models"
_BATCHES = "Batches and CI"
_SIZE = "Size"
_SHIFTS = {"": 0, "K": 10, "M": 20, "G": 30, "T": 40}


def _bytes(text: str) -> int:
    digits = text.upper().removesuffix("B").removesuffix("I")
    unit = digits[-1:] if digits[-1:] in _SHIFTS else ""
    return int(digits.removesuffix(unit)) << _SHIFTS[unit]


def _decimal(text: str) -> str:
    """The verifier takes the digits as they were typed."""
    nonnegative("T").convert(text)
    return text


_SEED = whole(0, 2**63 - 1)
_TICKS = whole(1, 2**62)
_XI = number("X", "of at least 0 and below 1", lambda xi: 0 <= xi < 1)
_RATE = number("P", "above 0 and at most 1", lambda rate: 0 < rate <= 1)
_BYTES = restricted("SIZE", "a size such as 500M or 20G", _bytes, lambda size: size > 0)
_SEEDS = Kind(
    "N,N...",
    "whole numbers with commas between them",
    lambda text: tuple(dict.fromkeys(map(_SEED.convert, text.split(",")))),
)

_INPUTS = "A model (MPS or LP, plain or compressed), a folder of models, a file of reports, or - for standard input."
_XI_HELP = "How far the inner set is enlarged, from xi_min up to 1. Default: just below 1."
_ALPHA_HELP = "The primal regularization of the paper's rule. Default: chosen for the model."
_DELTA_HELP = "The dual regularization of the paper's rule. Default: chosen for the model."


class ModelArguments(Arguments):
    """What the four commands on models share."""

    time_limit: float | None = option(
        "--time-limit", positive("SECONDS"), "Stop after this time, reading included. In a batch it is per model."
    )
    json: bool = switch("--json", "Print one JSON report per model and line, which the next command can read.")
    quiet: bool = switch("--quiet -q", "Print no table, warning or progress. Errors and JSON are still printed.")
    format: str | None = option(
        "--format", choice("mps", "lp"), "Read this format. Default: told by content.", group=_READING
    )
    maximize: bool = switch("--maximize", "Maximize, whatever the file says.", _READING)
    minimize: bool = switch("--minimize", "Minimize, whatever the file says.", _READING)
    max_size: int | None = option(
        "--max-size",
        _BYTES,
        f"Refuse a file that is larger than this when unpacked. Default: {DEFAULT_MAX_BYTES >> 30}G.",
        group=_READING,
    )
    jobs: int = option("--jobs -j", whole(1, 4096), "Work on this many models at a time.", 1, _BATCHES)
    junit: str | None = option("--junit", path("FILE"), "Also write the results as JUnit XML.", group=_BATCHES)

    # Not every command has these flags.
    resume: str | None = None
    threads: int | None = None
    output: str | None = None
    start: str | None = None
    trace: str | None = None
    engine: str = "local"

    def input_paths(self) -> list[str]:
        """Every file that the command line names for reading."""
        raise NotImplementedError

    def validate(self) -> None:
        if self.maximize and self.minimize:
            raise InputError("--maximize and --minimize contradict each other")
        if self.input_paths().count("-") > 1:
            raise InputError("standard input (-) can be read only once")


class InnerSetArguments(ModelArguments):
    """What `check`, `bounds` and `solve` share."""

    inputs: list[str] = operand(path("INPUT"), _INPUTS, is_repeated=True)
    xi: float | None = option("--xi", _XI, _XI_HELP)
    resume: str | None = option(
        "--resume",
        path("FILE"),
        "Record each finished model in this file, and skip those that it already holds.",
        group=_BATCHES,
    )
    threads: int | None = option(
        "--threads", whole(1, 4096), "Threads per model. Default: the usable cores, divided by --jobs.", group=_BATCHES
    )

    def input_paths(self) -> list[str]:
        return self.inputs


class CheckArguments(InnerSetArguments):
    command = "check"
    summary = "Tell whether a model is granular, so that rounding is certain to give a feasible point."


class BoundsArguments(InnerSetArguments):
    command = "bounds"
    summary = "Give the proven bounds on what rounding loses, and on how fast the agents converge."

    xi: float | None = option("--xi", _XI, _XI_HELP, group=_METHOD)
    alpha: float | None = option("--alpha", positive("A"), _ALPHA_HELP, group=_METHOD)
    delta: float | None = option("--delta", positive("D"), _DELTA_HELP, group=_METHOD)
    accuracy: float = option(
        "--accuracy", positive("E"), "The distance to the saddle point for which ticks are counted.", 1e-3, _METHOD
    )
    max_delay: int = option("--max-delay", whole(1), "The delay, in ticks, that the rates allow for.", 1, _METHOD)


class SolveArguments(InnerSetArguments):
    command = "solve"
    summary = "Find a verified feasible point, and improve it."

    output: str | None = option(
        "--output -o", path("FILE|DIR|-"), "Write the point here, and again as it improves. A batch needs a folder."
    )
    first: bool = switch("--first", "Stop at the first verified point.")
    method: str = option(
        "--method",
        choice("auto", "guaranteed", "paper"),
        "auto searches any model. The others only round: after the agents' fast rule, or the paper's.",
        "auto",
    )
    gap: float = option("--gap", nonnegative("G"), "Stop at this relative gap to a proven bound.", 1e-4, _STOPPING)
    target: float | None = option(
        "--target", number("OBJECTIVE"), "Stop at a point that is at least this good.", group=_STOPPING
    )
    start: str | None = option(
        "--start",
        path("FILE|DIR"),
        "A solution to improve, complete or repair; for a batch, a folder of them.",
        group=_SEARCH,
    )
    seed: int = option("--seed", _SEED, "With no time limit and no MPI, one seed gives one answer.", 0, _SEARCH)
    no_polish: bool = switch("--no-polish", "Leave out the only stage that uses a MIP solver.", _SEARCH)

    primal_agents: int | None = option(
        "--primal-agents", whole(1), "Blocks of columns. Default: 16, or one for each MPI rank.", group=_AGENTS
    )
    dual_agents: int | None = option(
        "--dual-agents", whole(1), "Blocks of rows. Default: 16, or one for each MPI rank.", group=_AGENTS
    )
    comm_rate: float = option("--comm-rate", _RATE, "The chance that a link delivers in a tick.", 1.0, _AGENTS)
    comp_rate: float = option("--comp-rate", _RATE, "The chance that a primal agent computes in a tick.", 1.0, _AGENTS)
    max_delay: int | None = option(
        "--max-delay",
        whole(1),
        "The most ticks that an agent or link waits. Default: set by the rates; on MPI at least 32.",
        group=_AGENTS,
    )
    dual_period: int = option("--dual-period", whole(1), "Dual agents step once in this many ticks.", 1, _AGENTS)
    iterations: int | None = option("--iterations", _TICKS, "Stop the agents after this many ticks.", group=_AGENTS)
    trace: str | None = option(
        "--trace", path("FILE|DIR"), "Write the agents' progress as CSV, for 'milpround plot'.", group=_AGENTS
    )
    engine: str = option(
        "--engine",
        choice("local", "mpi"),
        "Simulate the agents, or run them on the ranks of mpiexec.",
        "local",
        _AGENTS,
    )

    xi: float | None = option("--xi", _XI, _XI_HELP, group=_METHOD)
    alpha: float | None = option("--alpha", positive("A"), _ALPHA_HELP, group=_METHOD)
    delta: float | None = option("--delta", positive("D"), _DELTA_HELP, group=_METHOD)
    phi: float | None = option(
        "--phi", nonnegative("F"), "The tightening of the rows. Default: the least that is proven.", group=_METHOD
    )
    gamma: float | None = option("--gamma", positive("G"), "The primal step size. Default: 1/alpha.", group=_METHOD)
    beta: float | None = option(
        "--beta", positive("B"), "The dual step size. Default: chosen for the model and the rates.", group=_METHOD
    )

    def validate(self) -> None:
        super().validate()
        if self.start == "-" and "-" in self.inputs:
            raise InputError("standard input (-) can be read only once")
        if self.engine == "mpi" and self.jobs > 1:
            raise InputError("--engine mpi works on one model at a time, so it cannot go with --jobs")


class VerifyArguments(ModelArguments):
    command = "verify"
    summary = "Judge a solution exactly, or the points in the reports of 'solve'."

    model: str = operand(path("MODEL|REPORTS"), "A model, or reports of 'solve'. A folder or - will do for either.")
    solution: str | None = operand(
        path("SOLUTION"), "Any solver's solution file, or -. For a folder of models, a folder.", is_optional=True
    )
    tol: str | None = option(
        "--tol",
        Kind("T", "a number of at least 0", _decimal),
        "How far a row, a bound or an integer may be off. 0 allows nothing. Default: 1e-6.",
    )
    miplib: bool = switch("--miplib", "Judge by the relative rule of the MIPLIB checker.")
    cross_check: bool = switch("--cross-check", "Read the model with pysmps and HiGHS too, and say where they differ.")

    def input_paths(self) -> list[str]:
        return [self.model] if self.solution is None else [self.model, self.solution]

    def validate(self) -> None:
        super().validate()
        if self.miplib and self.tol is not None:
            raise InputError("--miplib has its own tolerances, so it cannot go with --tol")


class GenerateArguments(Arguments):
    command = "generate"
    summary = "Write a random granular model of any size as an MPS file."

    family: str = operand(
        choice("gap", "packing", "covering"), "The paper's generalized assignment problem, or rows of <= or of >=."
    )
    output: str = option(
        "--output -o", path("FILE|-"), "Where to write; required. A name ending in .gz, .bz2 or .xz is compressed."
    )
    seed: int = option("--seed", _SEED, "One seed gives one model.", 0)
    agents: int | None = option("--agents", whole(1), "For gap: the number of agents. Default: 100.", group=_SIZE)
    tasks: int | None = option("--tasks", whole(1), "For gap: the number of tasks. Default: 100.", group=_SIZE)
    columns: int | None = option("--columns", whole(1), "For packing and covering. Default: 1000.", group=_SIZE)
    rows: int | None = option(
        "--rows", whole(1), "For packing and covering. Default: a fifth of the columns.", group=_SIZE
    )
    per_column: int | None = option(
        "--per-column", whole(1), "For packing and covering: nonzeros in each column. Default: 10.", group=_SIZE
    )

    def sizes(self) -> dict[str, int]:
        names = ("agents", "tasks", "columns", "rows", "per_column")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def validate(self) -> None:
        _require_output(self.output, "FILE")
        for name in self.sizes():
            if (name in ("agents", "tasks")) != (self.family == "gap"):
                raise InputError(f"{self.flags()[name].names[0]} does not apply to {self.family}")


class ExperimentArguments(Arguments):
    command = "experiment"
    summary = "Run the paper's studies, and write their traces, table and figures."

    study: str = operand(
        choice("comm", "comp", "tightening", "all"), "Vary the communication rate, computation rate or tightening."
    )
    output: str = option("--output -o", path("DIR"), "The folder for the results; required.")
    model: str | None = option("--model", path("FILE"), "A granular model of your own. Default: the paper's.")
    size: int | None = option("--size", whole(1), "Agents and tasks of the assignment problem. Default: 100.")
    seeds: tuple[int, ...] | None = option("--seeds --seed", _SEEDS, "Run once with each seed. Default: 0.")
    json: bool = switch("--json", "Print one JSON object per run instead of the table.")
    quiet: bool = switch("--quiet -q", "Print no table, warning or progress.")
    method: str = option(
        "--method", choice("paper", "guaranteed"), "The paper's rule or the fast one.", "paper", _AGENTS
    )
    iterations: int = option("--iterations", _TICKS, "Ticks in each run.", 100_000, _AGENTS)
    primal_agents: int = option("--primal-agents", whole(1), "Blocks of columns.", 100, _AGENTS)
    dual_agents: int = option("--dual-agents", whole(1), "Blocks of rows.", 70, _AGENTS)
    xi: float | None = option("--xi", _XI, _XI_HELP, group=_METHOD)
    alpha: float | None = option("--alpha", positive("A"), _ALPHA_HELP, group=_METHOD)
    delta: float | None = option("--delta", positive("D"), _DELTA_HELP, group=_METHOD)

    def validate(self) -> None:
        _require_output(self.output, "DIR")
        if self.model is not None and self.size is not None:
            raise InputError("--size is that of the paper's model, so it cannot go with --model")


class PlotArguments(Arguments):
    command = "plot"
    summary = "Draw traces of 'solve --trace' or 'experiment'."

    traces: list[str] = operand(path("TRACE"), "A trace in CSV.", is_repeated=True)
    output: str = option("--output -o", path("FILE"), "The figure, as .png, .svg or .pdf; required.")

    def validate(self) -> None:
        _require_output(self.output, "FILE")


def _require_output(output: str | None, metavar: str) -> None:
    if output is None:
        raise InputError(f"say where to write with -o {metavar}")


COMMANDS: dict[str, type[Arguments]] = {
    command.command: command
    for command in (
        SolveArguments,
        VerifyArguments,
        CheckArguments,
        BoundsArguments,
        GenerateArguments,
        ExperimentArguments,
        PlotArguments,
    )
}
