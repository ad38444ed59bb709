"""The flags of `generate`, `experiment` and `plot`."""

from milpround_cli.cli.parsing.arguments import AGENTS, ALPHA, DELTA, XI
from milpround_cli.cli.parsing.flags import Arguments, operand, option, switch
from milpround_cli.core import ranges
from milpround_cli.core.errors import InputError
from milpround_cli.core.ranges import Kind, choice, path, whole

_SIZE = "Size"
_SIZES = {
    "gap": ("agents", "tasks"),
    "packing": ("columns", "rows", "per_column"),
    "covering": ("columns", "rows", "per_column"),
    "blocks": ("columns", "rows", "per_column", "blocks", "coupling_rows", "shuffle"),
}
_SEEDS = Kind(
    "N,N...",
    "whole numbers with commas between them",
    lambda text: tuple(dict.fromkeys(map(ranges.SEED.convert, text.split(",")))),
)


class GenerateArguments(Arguments):
    command = "generate"
    summary = "Write a random granular model of any size as an MPS file."

    family: str = operand(
        choice(*_SIZES),
        "The paper's generalized assignment problem; rows of <=; rows of >=; or blocks that a few rows couple.",
    )
    output: str = option(
        "--output -o",
        path("FILE|-"),
        "Where to write; required. A name ending in .gz, .bz2, .xz, .zst or .zip is compressed.",
    )
    seed: int = option("--seed", ranges.SEED, "One seed gives one model.", 0)
    agents: int | None = option("--agents", whole(1), "For gap: the number of agents. Default: 100.", group=_SIZE)
    tasks: int | None = option("--tasks", whole(1), "For gap: the number of tasks. Default: 100.", group=_SIZE)
    columns: int | None = option(
        "--columns", whole(1), "Not for gap. Default: 1000; for blocks 4000 in all.", group=_SIZE
    )
    rows: int | None = option(
        "--rows", whole(1), "Not for gap; coupling rows come on top. Default: a fifth of the columns.", group=_SIZE
    )
    per_column: int | None = option(
        "--per-column", whole(1), "Not for gap: nonzeros in each column. Default: 10.", group=_SIZE
    )
    blocks: int | None = option("--blocks", whole(1), "For blocks: how many. Default: 4.", group=_SIZE)
    coupling_rows: int | None = option(
        "--coupling-rows", whole(0), "For blocks: rows that span all of them. Default: 20.", group=_SIZE
    )
    shuffle: bool = switch("--shuffle", "For blocks: put columns and rows in a random order, which hides the blocks.")

    def sizes(self) -> dict[str, int]:
        """The generator's keywords that were given."""
        values = {name: getattr(self, name) for names in _SIZES.values() for name in names}
        return {name: value for name, value in values.items() if value is not self.flags()[name].default}

    def validate(self) -> None:
        _require_output(self.output, "FILE")
        for name in self.sizes():
            if name not in _SIZES[self.family]:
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
        "--method", choice("paper", "guaranteed"), "The paper's rule or the fast one.", "paper", AGENTS
    )
    iterations: int = option("--iterations", ranges.ITERATIONS, "Ticks in each run.", 100_000, AGENTS)
    primal_agents: int = option("--primal-agents", whole(1), "Blocks of columns.", 100, AGENTS)
    dual_agents: int = option("--dual-agents", whole(1), "Blocks of rows.", 70, AGENTS)
    xi: float | None = XI
    alpha: float | None = ALPHA
    delta: float | None = DELTA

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
