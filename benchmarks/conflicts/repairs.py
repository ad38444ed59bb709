"""python -m benchmarks.conflicts.repairs MODEL...

Times `explain --repair` as a whole process on one core, and checks each repair on the model as HiGHS reads it.
"""

import argparse
import json
import os
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array
from tabulate import tabulate

from benchmarks.processes import MILPROUND, run

# The verifier's tolerance, and room for the rounding errors of this check.
_TOLERANCE = 1.01e-6


def holds(model: Path, repair: dict[str, Any]) -> bool:
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    reader.readModel(str(model))
    lp = reader.getLp()
    labels = [("row", name) for name in lp.row_names_] + [("bound", name) for name in lp.col_names_]
    limits = {"lower": np.append(lp.row_lower_, lp.col_lower_), "upper": np.append(lp.row_upper_, lp.col_upper_)}
    for change in repair["changes"]:
        for side in limits if change["side"] == "both" else (change["side"],):
            limits[side][labels.index((change["kind"], change["name"]))] = change["to"]
    point, entries = np.array([repair["solution"].get(name, 0.0) for name in lp.col_names_]), lp.a_matrix_
    matrix = csc_array((entries.value_, entries.index_, entries.start_), (lp.num_row_, lp.num_col_))
    values = np.append(matrix @ point, point)
    integers = point[np.flatnonzero([kind == highspy.HighsVarType.kInteger for kind in lp.integrality_])]
    miss = np.maximum(limits["lower"] - values, values - limits["upper"]).max()
    return bool(miss <= _TOLERANCE and np.array_equal(integers, np.rint(integers)))


def main() -> None:
    parser = argparse.ArgumentParser(description="Time explain --repair, and check its repairs.")
    parser.add_argument("models", type=Path, nargs="+", help="infeasible MPS or LP files")
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--core", type=int, default=max(os.sched_getaffinity(0)))
    arguments = parser.parse_args()
    lines = []
    for path in arguments.models:
        command = [*MILPROUND, "explain", path, "--repair", "--json", "--time-limit", arguments.seconds]
        finished = run(command, cores=[arguments.core], timeout=3 * arguments.seconds)
        repair = json.loads(finished.output or "{}").get("repair") or {"status": "none"}
        line = [path.name, finished.seconds, repair["status"]]
        if repair["status"] == "repaired":
            line += [len(repair["changes"]), repair["total"], holds(path, repair)]
        lines.append(line)
    print(tabulate(lines, ["model", "seconds", "status", "changes", "total", "holds"], floatfmt=".3g"))


if __name__ == "__main__":
    main()
