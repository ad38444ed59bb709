"""The solvers that are programs read a model, write it again in each of their formats, and solve it."""

import re
import subprocess
from dataclasses import replace
from pathlib import Path

from benchmarks.interop.models import Seeded, Written
from benchmarks.interop.solvers import coin_names, mps_text


def output_of(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=60).stdout


def _start(model: Seeded, version_command: list[str]) -> tuple[Written, dict[str, bool]]:
    """These programs disagree on the sign of an MPS file's constant, and on its sense, so they get neither."""
    written = Written(re.search(r"\d+(\.\d+)+", output_of(*version_command))[0])
    changes = {"negates": True, "drops_constant": True}
    text = mps_text(replace(model, constant=0), with_sense=False)
    Path(written.model("given MPS", "given.mps", model.names, **changes)).write_text(text)
    return written, changes


def _optimum(model: Seeded, pattern: str, text: str) -> float | None:
    found = re.search(pattern, text)
    return found and (-1 if model.maximize else 1) * float(found[1]) + model.constant


def glpk(model: Seeded) -> Written:
    written, changes = _start(model, ["glpsol", "--version"])
    short = [name if len(name) <= 8 else f"C{at + 1:07}" for at, name in enumerate(model.names)]
    round_brackets = [name.replace("[", "(").replace("]", ")") for name in model.names]
    output_of(
        *("glpsol", "--freemps", "given.mps"),
        *("--wmps", written.model("fixed MPS", "fixed.mps", short, **changes)),
        *("--wfreemps", written.model("free MPS", "free.mps", model.names, **changes)),
        *("--wlp", written.model("LP", "model.lp", round_brackets, **changes)),
        *("-w", written.solution("-w", "point.sol", "given MPS", "fixed MPS", "free MPS")),
        *("-o", written.solution("-o", "point.txt", "given MPS", "free MPS", "LP", digits=6)),
    )
    output_of("glpsol", "--lp", "model.lp", "-w", written.solution("-w", "lp.sol", "LP"))
    written.objective = _optimum(model, r"s mip \d+ \d+ o (\S+)", Path("point.sol").read_text())
    return written


def cbc(model: Seeded) -> Written:
    written, changes = _start(model, ["cbc", "-quit"])
    command = ["cbc", "given.mps", "-presolve", "off", "-preprocess", "off"]
    command += ["-export", written.model("MPS", "model.mps.gz", model.names, **changes).removesuffix(".gz")]
    command += ["-export", written.model("LP", "model.lp", coin_names(model), **changes), "-solve"]
    named = [] if coin_names(model) == model.names else ["given MPS", "MPS"]
    for option in ("normal", "all", "csv"):
        command += [
            "-printingOptions",
            option,
            "-solution",
            written.solution(option, f"{option}.sol", *named, digits=8),
        ]
    output_of(*command)
    written.objective = _optimum(model, r"Optimal - objective value (\S+)", Path("normal.sol").read_text())
    return written


def lp_solve(model: Seeded) -> Written:
    written, changes = _start(model, ["lp_solve", "-h"])
    given = ["lp_solve", "-fmps", "given.mps"]
    output_of(*given, "-S1", "-wfmps", written.model("free MPS", "free.mps", model.names, **changes))
    if max(map(len, model.names)) <= 8:
        output_of(*given, "-S1", "-wmps", written.model("fixed MPS", "fixed.mps", model.names, **changes))
    for flags in ("-S3", "-S4", "-S7", "-S3 -i", "-S3 -time"):
        text = output_of(*given, *flags.split())
        written.text(flags, f"point{flags.replace(' ', '')}.txt", text, digits=6)
    written.objective = _optimum(model, r"Value of objective function: (\S+)", text)
    return written
