"""Judges a solution file without milpround's reader or arithmetic, by the rule of the MIPLIB checker."""

from pathlib import Path

import highspy
import numpy as np
from scipy.sparse import csc_array

TOLERANCE = 1e-4


def _read_values(solution: Path) -> dict[str, float]:
    values = {}
    for line in solution.read_text(encoding="utf-8").splitlines():
        if line.strip() and not line.startswith(("=obj=", "Variable name")):
            name, value = line.rsplit(maxsplit=1)
            values[name.strip()] = float(value)
    return values


def _is_within(value: np.ndarray, lower: list[float], upper: list[float], size: np.ndarray) -> bool:
    def allowance(side: list[float]) -> np.ndarray:
        return TOLERANCE * np.maximum(np.maximum(1, size), np.abs(side))

    return bool(np.all(value >= lower - allowance(lower)) and np.all(value <= upper + allowance(upper)))


def judge(model: Path, solution: Path) -> tuple[float | None, bool]:
    """The objective of a feasible point or None, and whether the model is a maximisation."""
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    reader.readModel(str(model))
    lp = reader.getLp()
    maximize = lp.sense_ == highspy.ObjSense.kMaximize
    values = _read_values(solution)
    point = np.array([values.pop(name, 0.0) for name in lp.col_names_])
    entries = lp.a_matrix_
    matrix = csc_array((entries.value_, entries.index_, entries.start_), shape=(lp.num_row_, lp.num_col_))
    terms = matrix.multiply(point)
    integers = point[np.flatnonzero([kind == highspy.HighsVarType.kInteger for kind in lp.integrality_])]
    is_feasible = (
        not values
        and np.all(np.abs(integers - np.rint(integers)) <= TOLERANCE)
        and _is_within(point, lp.col_lower_, lp.col_upper_, np.abs(point))
        and _is_within(matrix @ point, lp.row_lower_, lp.row_upper_, terms.maximum(0).sum(axis=1))
    )
    return (float(point @ lp.col_cost_) + lp.offset_ if is_feasible else None), maximize
