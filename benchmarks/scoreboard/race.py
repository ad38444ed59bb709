"""One entrant on one model, as a whole process. Each result is a file, so a scoreboard resumes."""

import json
import re
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.processes import MILPROUND, Run, run
from benchmarks.scoreboard.judge import judge

OUR_FLAGS = {"auto": [], "no-polish": ["--no-polish"], "first": ["--first"]}
PEERS = ("highs", "scip", "cpsat", "localmip")
ENTRANTS = (*PEERS, "highs-first", *OUR_FLAGS)
# A late point still counts, for us and for the peers, but no run may hold up the race for ever.
_PATIENCE = 4
_INCUMBENT = re.compile(r"(?:obj\*: *|^#\d+ +\S+ +best:)(\S+)")


@dataclass
class Result:
    seconds: float
    objective: float | None = None  # as the judge found it
    maximize: bool = False
    rejected: bool = False
    history: list[tuple[float, float]] = field(default_factory=list)  # (seconds, objective) of each incumbent
    report: dict = field(default_factory=dict)  # ours, without the solution
    errors: str = ""


def race(entrant: str, model: Path, seconds: float, cores: list[int]) -> Result:
    if entrant in OUR_FLAGS:
        return race_ours(MILPROUND, OUR_FLAGS[entrant], model, seconds, cores)
    peer = [sys.executable, Path(__file__).parents[1] / "peers.py", entrant, model, seconds]
    result, finished = _judged(peer, model, seconds, cores)
    matches = ((moment, _INCUMBENT.search(line)) for moment, line in finished.timed_lines)
    result.history = [(moment, float(match[1])) for moment, match in matches if match]
    return result


def race_ours(program: Sequence[object], flags: Sequence[str], model: Path, seconds: float, cores: list[int]) -> Result:
    command = [*program, "solve", model, "--time-limit", seconds, "--json", *flags, "-o"]
    result, finished = _judged(command, model, seconds, cores)
    if finished.output:
        result.report = json.loads(finished.output)
        result.report.pop("solution", None)
        result.history = [(step["seconds"], step["objective"]) for step in result.report.pop("history", [])]
    return result


def _judged(command: list[object], model: Path, seconds: float, cores: list[int]) -> tuple[Result, Run]:
    """The command gets the path of its solution as its last word."""
    with tempfile.TemporaryDirectory() as folder:
        solution = Path(folder) / "point.sol"
        finished = run([*command, solution], cores=cores, timeout=_PATIENCE * seconds)
        result = Result(finished.seconds, errors=finished.errors[-2000:])
        if solution.exists() and solution.stat().st_size:
            result.objective, result.maximize = judge(model, solution)
            result.rejected = result.objective is None
    return result, finished


def load(path: Path) -> Result | None:
    return Result(**json.loads(path.read_text())) if path.exists() else None


def store(result: Any, path: Path) -> None:
    """Write a dataclass as JSON, whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".part")
    unfinished.write_text(json.dumps(asdict(result)))
    unfinished.replace(path)
