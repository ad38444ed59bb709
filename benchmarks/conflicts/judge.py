"""Judges a conflict without milpround's reader or arithmetic: HiGHS must find its rows infeasible, or else SCIP."""

import tempfile
from pathlib import Path

import highspy
import numpy as np


def holds(model: Path, rows: list[str], seconds: float) -> bool:
    """With all bounds and all integrality kept."""
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(model))
    lp, kept = solver.getLp(), set(rows)
    if not kept <= set(lp.row_names_):
        return False
    dropped = np.flatnonzero([name not in kept for name in lp.row_names_]).astype(np.int32)
    solver.deleteRows(len(dropped), dropped)
    solver.changeColsCost(lp.num_col_, np.arange(lp.num_col_, dtype=np.int32), np.zeros(lp.num_col_))
    solver.setOptionValue("time_limit", seconds)
    solver.run()
    status = solver.getModelStatus()
    if status in (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kOptimal):
        return status == highspy.HighsModelStatus.kInfeasible
    return _scip_refutes(solver, seconds)


def _scip_refutes(part: highspy.Highs, seconds: float) -> bool:
    import pyscipopt

    with tempfile.TemporaryDirectory() as folder:
        part.writeModel(path := f"{folder}/conflict.mps")
        solver = pyscipopt.Model()
        solver.hideOutput()
        solver.readProblem(path)
    solver.setParam("limits/time", seconds)
    solver.optimize()
    return solver.getStatus() == "infeasible"


def row_count(model: Path) -> int:
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    reader.readModel(str(model))
    return reader.getNumRow()
