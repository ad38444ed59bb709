"""The flags of `explain`."""

from milpround_cli.cli.parsing.arguments import BatchArguments, DecidingArguments
from milpround_cli.cli.parsing.flags import option, repeated, switch
from milpround_cli.core import ranges
from milpround_cli.core.errors import InputError
from milpround_cli.core.output import has_suffix
from milpround_cli.core.ranges import path

_REPAIRS = "Repairs"


class ExplainArguments(BatchArguments, DecidingArguments):
    command = "explain"
    summary = "Find why a model is infeasible or unbounded, and how to mend it."

    output: str | None = option(
        "--output -o",
        path("FILE|DIR|-"),
        "Write the conflict as a model: MPS if the name ends in .mps, otherwise LP. A batch needs a folder.",
    )
    all: bool = switch("--all", "Go on to the other mistakes: conflicts that share no row, until the rest has a point.")
    repair: bool = switch(
        "--repair", "Also find a small change to right-hand sides and bounds that gives a point.", _REPAIRS
    )
    relax: list[str] = repeated(
        "--relax",
        ranges.RELAX,
        "Change only the rows and bounds of this name, at this weight (default 1). * and ? are wildcards. "
        "May be repeated.",
        _REPAIRS,
    )
    keep: list[str] = repeated(
        "--keep", ranges.PATTERN, "Leave the rows and bounds of this name as they are. May be repeated.", _REPAIRS
    )
    spread: bool = switch("--spread", "Prefer many small changes to a few large ones.", _REPAIRS)
    repaired: str | None = option(
        "--repaired",
        path("FILE|DIR|-"),
        "Write the repaired model: MPS if the name ends in .mps, otherwise LP. A batch needs a folder.",
        group=_REPAIRS,
    )
    seed: int = option("--seed", ranges.SEED, "Another seed may lead to another conflict.", 0)

    @property
    def output_suffix(self) -> str:
        return ".mps" if has_suffix(self.output or "", ".mps") else ".lp"

    def validate(self) -> None:
        super().validate()
        for name, purpose in ranges.REPAIR_OPTIONS.items():
            if getattr(self, name) and not self.repair:
                raise InputError(f"--{name} {purpose}, so it needs --repair")
