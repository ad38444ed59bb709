"""One peer's conflict for one model: `python benchmarks/conflicts/peers.py PEER MODEL SECONDS`.

It prints the names of the conflict's rows as a JSON list, or nothing if the peer has none.
It imports nothing but its peer, since its start counts towards the peer's time.
"""

import json
import sys


def highs(model: str, seconds: float) -> list[str] | None:
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(model)
    for name, value in {"threads": 1, "time_limit": seconds, "iis_time_limit": seconds, "iis_strategy": 6}.items():
        solver.setOptionValue(name, value)
    _, conflict = solver.getIis()
    names = solver.getLp().row_names_
    # HiGHS marks no conflict of a MIP as valid, so the judge decides.
    return [names[row] for row in conflict.row_index_] or None


def scip(model: str, seconds: float) -> list[str] | None:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(model)
    solver.setParams({"limits/time": seconds, "iis/time": seconds, "iis/silent": True})
    conflict = solver.generateIIS()
    return [row.name for row in conflict.getSubscip().getConss()] if conflict.isSubscipInfeasible() else None


if __name__ == "__main__":
    rows = {"highs": highs, "scip": scip}[sys.argv[1]](sys.argv[2], float(sys.argv[3]))
    if rows is not None:
        print(json.dumps(rows))
