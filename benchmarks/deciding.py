"""Who decides a model first: python -m benchmarks.deciding MODELS [--set open-everyday]

A model that reference.csv gives an objective must be called optimal at that value, and any other infeasible.
"""

import argparse
import json
import os
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

from tabulate import tabulate

from benchmarks.processes import MILPROUND, run
from benchmarks.scoreboard.models import best_known, find_models, plain_copy

# Each peer imports nothing else, since its start counts towards its time. Both stop at our default gap.
PEERS = {
    "highs": """
import sys, highspy
solver = highspy.Highs()
solver.setOptionValue("output_flag", False)
solver.setOptionValue("time_limit", float(sys.argv[2]))
solver.readModel(sys.argv[1])
solver.run()
print(solver.getModelStatus().name[1:].lower(), solver.getInfo().objective_function_value)
""",
    "scip": """
import sys, pyscipopt
solver = pyscipopt.Model()
solver.hideOutput()
solver.setParams({"limits/time": float(sys.argv[2]), "limits/gap": 1e-4})
solver.readProblem(sys.argv[1])
solver.optimize()
print(solver.getStatus().replace("gaplimit", "optimal"), solver.getPrimalbound())
""",
}
ENTRANTS = (*PEERS, "auto", "certified", "certificate")
# Twice the default gap, since the known value may itself be that far off.
_SAME_OBJECTIVE = 2e-4


class Answer(NamedTuple):
    seconds: float
    status: str
    objective: float | None = None
    proof: str | None = None
    check_seconds: float = 0.0
    size: int = 0  # of the certificate, in bytes

    def is_right(self, known: float | None) -> bool:
        if known is None or self.objective is None:
            return known is None and self.status == "infeasible"
        return self.status == "optimal" and abs(self.objective - known) <= _SAME_OBJECTIVE * abs(known) + 1e-6

    def is_false(self, known: float | None) -> bool:
        return self.status in ("optimal", "infeasible", "refused") and not self.is_right(known)


def answer(entrant: str, model: Path, seconds: float, core: int) -> Answer:
    if entrant in PEERS:
        finished = run([sys.executable, "-c", PEERS[entrant], model, seconds], cores=[core], timeout=2 * seconds)
        status, objective = finished.output.split()[-2:] or ("failed", "nan")
        return Answer(finished.seconds, status, float(objective))
    proof = model.with_suffix(".proof")
    flags = {"auto": [], "certified": ["--certified"], "certificate": ["--certificate", proof]}[entrant]
    finished = run([*MILPROUND, "solve", model, "--time-limit", seconds, "--json", *flags], cores=[core])
    report = json.loads(finished.output)
    found = Answer(finished.seconds, report["status"], report.get("objective"), report.get("proof"))
    if entrant != "certificate" or found.status != "infeasible":
        return found
    check = run([*MILPROUND, "verify", model, proof, "--json"], cores=[core])
    status = "infeasible" if json.loads(check.output)["status"] == "infeasible" else "refused"
    return found._replace(status=status, check_seconds=check.seconds, size=proof.stat().st_size)


def summary(answers: list[Answer], known: list[float | None], limit: float) -> list[object]:
    pairs = list(zip(answers, known, strict=True))
    right = [one for one, value in pairs if one.is_right(value)]
    seconds = [min(one.seconds, limit) if one.is_right(value) else limit for one, value in pairs]
    certified = sum(one.proof not in (None, "highs") for one in right)
    return [len(right), certified, sum(one.is_false(value) for one, value in pairs), statistics.geometric_mean(seconds)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Race to a verdict, each entrant as a whole process on one core.")
    parser.add_argument("models", type=Path, help="a folder of MPS or LP files, and perhaps reference.csv")
    parser.add_argument("--set", help="only the models of this set in reference.csv")
    parser.add_argument("--entrants", nargs="+", choices=ENTRANTS, default=[*PEERS, "auto"])
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--core", type=int, default=max(os.sched_getaffinity(0)))
    arguments = parser.parse_args()
    paths, known = find_models(arguments.models), best_known(arguments.models, arguments.set)
    if not known:
        parser.error(f"no model to race in {arguments.models}")
    answers: dict[str, list[Answer]] = {entrant: [] for entrant in arguments.entrants}
    for name, value in known.items():
        with plain_copy(paths[name]) as plain:
            cells = []
            for entrant, found in answers.items():
                found.append(last := answer(entrant, plain, arguments.seconds, arguments.core))
                remark = (last.proof or "") if last.is_right(value) else last.status.upper()
                cells.append(f"{entrant} {last.seconds:5.2f} {remark:{10 if entrant in PEERS else 18}}")
        print(f"{name:20}", *cells, flush=True)
    rows = [[entrant, *summary(found, list(known.values()), arguments.seconds)] for entrant, found in answers.items()]
    print(tabulate(rows, (f"of {len(known)}", "decided", "certified", "false", "seconds"), floatfmt=".3f"))
    if written := [one for one in answers.get("certificate", []) if one.size]:
        sizes, checks = [one.size for one in written], [one.check_seconds for one in written]
        print(f"Certificates: median {statistics.median(sizes):.0f} bytes, largest {max(sizes)}")
        print(f"Their check: median {statistics.median(checks):.2f} s, longest {max(checks):.2f} s")


if __name__ == "__main__":
    main()
