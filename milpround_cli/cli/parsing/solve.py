"""The flags of `solve`."""

from milpround_cli.cli.parsing.arguments import (
    AGENTS,
    ALPHA,
    BATCHES,
    DELTA,
    METHOD,
    XI,
    BatchArguments,
    DecidingArguments,
    fail_on,
)
from milpround_cli.cli.parsing.flags import option, repeated, switch
from milpround_cli.core import ranges
from milpround_cli.core.errors import InputError
from milpround_cli.core.ranges import Kind, choice, nonnegative, number, path, positive, whole

_STOPPING = "Stopping"
_SEARCH = "Search"
_HEURISTICS = Kind("NAME,...", "names with commas between them", lambda text: list(map(str.strip, text.split(","))))


class SolveArguments(BatchArguments, DecidingArguments):
    command = "solve"
    summary = "Find a verified feasible point and improve it, or prove that there is none."

    output: str | None = option(
        "--output -o", path("FILE|DIR|-"), "Write the solution here, and again as it improves. A batch needs a folder."
    )
    first: bool = switch("--first", "Stop at the first verified point.")
    verbose: bool = switch("--verbose", "Also show the stages, the certified gap and the details of the agents.")
    duals: bool = switch(
        "--duals", "Also give the price of each row and bound. With integers, those of the LP that has them fixed."
    )
    solutions: int | None = option(
        "--solutions", ranges.SOLUTIONS, "Go on until there are this many points that differ in their integers."
    )
    gap: float = option("--gap", ranges.GAP, "Stop at this relative gap between objective and bound.", 1e-4, _STOPPING)
    absolute_gap: float = option("--absolute-gap", ranges.ABSOLUTE_GAP, "Stop at this absolute gap.", 0.0, _STOPPING)
    target: float | None = option(
        "--target", ranges.TARGET, "Stop at a point whose objective is at least this good.", group=_STOPPING
    )
    start: str | None = option(
        "--start",
        path("FILE|DIR"),
        "A solution to start from. It may be partial, infeasible or from an earlier model. For a batch, a folder.",
        group=_SEARCH,
    )
    fix: list[str] = repeated(
        "--fix",
        ranges.PATTERN,
        "Hold the columns of this name at the start's values. * and ? are wildcards. May be repeated.",
        _SEARCH,
    )
    seed: int = option("--seed", ranges.SEED, "With no time limit and no MPI, one seed gives one answer.", 0, _SEARCH)
    no_polish: bool = switch("--no-polish", "Run no MIP solver: use only milpround's own search and proofs.", _SEARCH)
    only: list[str] | None = option(
        "--only",
        _HEURISTICS,
        "Run only these heuristics or stages, by their names in a report. The LP and the provers still run.",
        group=_SEARCH,
    )
    without: list[str] | None = option(
        "--without", _HEURISTICS, "Leave out these heuristics or stages, to see what they give.", group=_SEARCH
    )
    method: str = option(
        "--method",
        ranges.METHOD,
        "auto searches any model. The others only round an LP solution of a granular model: guaranteed solves that LP "
        "by a fast rule, and paper by the rule of arXiv 2410.10828.",
        "auto",
        _SEARCH,
    )

    fail_on: list[str] = fail_on(
        {"unbounded": "the model is unbounded", "target-missed": "a bound rules out --target (3 if time ran out)"}
    )
    baseline: str | None = option(
        "--baseline",
        path("REPORTS"),
        "Start from these stored reports of 'solve --json', and exit with 1 if a model has become worse.",
        group=BATCHES,
    )
    worse_by: float | None = option(
        "--worse-by",
        ranges.WORSE_BY,
        "How much worse than the baseline a model may be, such as 0.02 or 2%. Default: --gap.",
        group=BATCHES,
    )

    primal_agents: int | None = option(
        "--primal-agents",
        whole(1),
        "The number of blocks of columns. Default: 16, or one for each MPI rank.",
        group=AGENTS,
    )
    dual_agents: int | None = option(
        "--dual-agents", whole(1), "The number of blocks of rows. Default: 16, or one for each MPI rank.", group=AGENTS
    )
    blocks: str = option(
        "--blocks",
        ranges.BLOCKS,
        "How columns and rows are dealt to agents: so that few rows couple (auto), in the file's order (runs), or as "
        "a decomposition in GCG's format says.",
        "runs",
        AGENTS,
    )
    comm_rate: float = option("--comm-rate", ranges.RATE, "The chance that a link delivers in a tick.", 1.0, AGENTS)
    comp_rate: float = option(
        "--comp-rate", ranges.RATE, "The chance that a primal agent computes in a tick.", 1.0, AGENTS
    )
    max_delay: int | None = option(
        "--max-delay",
        whole(1),
        "The most ticks that an agent or link waits. Default: chosen for the rates and the engine.",
        group=AGENTS,
    )
    dual_period: int = option("--dual-period", whole(1), "Dual agents step once in this many ticks.", 1, AGENTS)
    iterations: int | None = option(
        "--iterations", ranges.ITERATIONS, "Stop the agents after this many ticks.", group=AGENTS
    )
    trace: str | None = option(
        "--trace", path("FILE|DIR"), "Write the agents' progress as CSV, for 'milpround plot'.", group=AGENTS
    )
    engine: str = option(
        "--engine",
        choice("local", "mpi"),
        "With mpi, every rank of mpiexec searches, and runs its share of the agents if a flag asks for them.",
        "local",
        AGENTS,
    )
    latency: float = option(
        "--latency",
        number("SECONDS", "from 0 to 10", lambda seconds: 0 <= seconds <= 10),
        "With --engine mpi, hold every message back this long, to imitate a slow network.",
        0.0,
        AGENTS,
    )

    xi: float | None = XI
    alpha: float | None = ALPHA
    delta: float | None = DELTA
    phi: float | None = option(
        "--phi", nonnegative("F"), "The tightening of the rows. Default: the least that is proven.", group=METHOD
    )
    gamma: float | None = option("--gamma", positive("G"), "The primal step size. Default: 1/alpha.", group=METHOD)
    beta: float | None = option(
        "--beta", positive("B"), "The dual step size. Default: chosen for the model and the rates.", group=METHOD
    )

    @property
    def decomposition_file(self) -> str | None:
        return None if self.blocks in ("auto", "runs") else self.blocks

    def _require_known_heuristics(self) -> None:
        from milpround_cli.search.tuning import STAGES

        known = sorted({*STAGES, *(name for names in STAGES.values() for name in names)})
        if self.method != "auto":
            raise InputError("--only and --without choose among the heuristics of --method auto")
        for flag, given in (("--only", self.only), ("--without", self.without)):
            if unknown := [name for name in given or () if name not in known]:
                raise InputError(f"{flag}: there is no heuristic or stage '{unknown[0]}'; there are {', '.join(known)}")

    def validate(self) -> None:
        super().validate()
        if self.only or self.without:
            self._require_known_heuristics()
        if "target-missed" in self.fail_on and self.target is None:
            raise InputError("--fail-on target-missed needs --target")
        if self.worse_by is not None and self.baseline is None:
            raise InputError("--worse-by says how much worse than the baseline, so it needs --baseline")
        if self.fix and self.certificate is not None:
            raise InputError("a certificate speaks of the model as its file has it, so it cannot go with --fix")
        if self.engine == "mpi" and self.jobs > 1:
            raise InputError("--engine mpi works on one model at a time, so it cannot go with --jobs")
        if self.latency and self.engine != "mpi":
            raise InputError("--latency delays the messages of MPI, so it needs --engine mpi")
