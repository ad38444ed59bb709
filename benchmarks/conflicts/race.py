"""One entrant on one model, as a whole process, and another solver's word on its conflict."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks.processes import MILPROUND, run

ENTRANTS = ("highs", "scip", "milpround")
# A late conflict still counts, but no run may hold up the race for ever.
_PATIENCE = 2


@dataclass
class Result:
    seconds: float
    rows: list[str] | None = None
    irreducible: bool | None = None  # these two are ours alone
    certified: bool | None = None
    holds: bool | None = None  # None until it has been judged


def race(entrant: str, model: Path, seconds: float, core: int) -> Result:
    if entrant == "milpround":
        command = [*MILPROUND, "explain", model, "--time-limit", seconds, "--json"]
    else:
        command = [sys.executable, Path(__file__).with_name("peers.py"), entrant, model, seconds]
    finished = run(command, cores=[core], timeout=_PATIENCE * seconds)
    lines = [line for line in finished.output.splitlines() if line.startswith(("[", "{"))]
    answer = json.loads(lines[-1]) if lines else None
    if not isinstance(answer, dict):
        return Result(finished.seconds, answer)
    conflict = answer.get("conflict") or {}
    return Result(finished.seconds, conflict.get("rows"), conflict.get("irreducible"), answer.get("certified"))
