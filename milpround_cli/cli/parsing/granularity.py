"""The flags of `check` and `bounds`."""

from milpround_cli.cli.parsing.arguments import ALPHA, DELTA, METHOD, TOL, XI, BatchArguments
from milpround_cli.cli.parsing.flags import option, switch
from milpround_cli.core import ranges
from milpround_cli.core.ranges import path, positive, whole


class CheckArguments(BatchArguments):
    command = "check"
    summary = "Tell whether a model is granular, so that rounding is certain to give a feasible point."

    xi: float | None = option("--xi", ranges.XI, XI.description)


class BoundsArguments(BatchArguments):
    command = "bounds"
    summary = "Give a proven bound on the optimum, the gap of a solution, and what rounding can lose."

    solution: str | None = option(
        "--solution",
        path("FILE|DIR|-"),
        "Verify this solution and give its proven gap. For a batch, a folder of them. Default: the input report's.",
    )
    verbose: bool = switch("--verbose", "Also show the parameters of the rounding, and each term of its loss.")
    tol: str | None = TOL
    xi: float | None = XI
    alpha: float | None = ALPHA
    delta: float | None = DELTA
    accuracy: float = option(
        "--accuracy", positive("E"), "The distance to the saddle point for which ticks are counted.", 1e-3, METHOD
    )
    max_delay: int = option("--max-delay", whole(1), "The delay, in ticks, that the rates allow for.", 1, METHOD)

    def validate(self) -> None:
        self.start = self.solution  # it is paired with its model, and guarded from outputs, as a start is
        super().validate()
