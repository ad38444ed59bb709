"""Reads a model with another project's reader. cross_check.py runs this file as a script."""

import pickle
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_HIGHS_SMALLEST_ENTRY = 1e-12  # its option goes no lower


@dataclass(frozen=True, eq=False)
class Reading:
    """NumPy arrays, with the matrix by columns."""

    maximize: bool
    constant: float
    column_names: list[str]
    cost: Any
    lower: Any
    upper: Any
    is_integer: Any
    row_lower: Any
    row_upper: Any
    starts: Any
    indices: Any
    values: Any
    smallest_entry: float = 0.0  # the reader drops what is no larger


def read_with_highs(path: str) -> Reading:
    import highspy
    import numpy as np

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # By default HiGHS drops tiny coefficients and refuses huge ones.
    highs.setOptionValue("small_matrix_value", _HIGHS_SMALLEST_ENTRY)
    for option in ("large_matrix_value", "infinite_cost"):
        highs.setOptionValue(option, 1e30)
    if highs.readModel(path).name == "kError":
        raise ValueError("it refuses the file")
    highs.ensureColwise()
    lp = highs.getLp()
    kinds = np.array([kind.name for kind in lp.integrality_] or ["kContinuous"] * lp.num_col_, dtype=str)
    # Our bounds of a semi-continuous column span 0 too.
    is_semi = np.isin(kinds, ("kSemiContinuous", "kSemiInteger"))
    return Reading(
        maximize=lp.sense_.name == "kMaximize",
        constant=lp.offset_,
        column_names=list(lp.col_names_),
        cost=np.array(lp.col_cost_),
        lower=np.where(is_semi, np.minimum(lp.col_lower_, 0), lp.col_lower_),
        upper=np.array(lp.col_upper_),
        is_integer=np.isin(kinds, ("kInteger", "kSemiInteger")),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        starts=np.array(lp.a_matrix_.start_, dtype=np.int32),
        indices=np.array(lp.a_matrix_.index_, dtype=np.int32),
        values=np.array(lp.a_matrix_.value_),
        smallest_entry=_HIGHS_SMALLEST_ENTRY,
    )


def read_with_pysmps(path: str) -> Reading:
    import numpy as np
    from pysmps.smps_loader import load_mps

    def widened(values: Any) -> Any:
        return np.where(np.abs(values) >= 1e20, np.copysign(np.inf, values), values)

    _, _, rows, names, kinds, senses, cost, dense, side_sets, sides, bound_sets, bounds = load_mps(path)
    side = widened(sides[side_sets[0]] if side_sets else np.zeros(len(rows)))
    box = bounds[bound_sets[0]] if bound_sets else {"LO": np.zeros(len(names)), "UP": np.full(len(names), np.inf)}
    by_column = np.asarray(dense).reshape(len(rows), len(names)).T
    columns, indices = np.nonzero(by_column)
    return Reading(
        maximize=False,
        constant=0.0,
        column_names=names,
        cost=cost,
        lower=widened(box["LO"]),
        upper=widened(box["UP"]),
        is_integer=np.array([kind == "integral" for kind in kinds], dtype=bool),
        row_lower=np.where([sense == "L" for sense in senses], -np.inf, side),
        row_upper=np.where([sense == "G" for sense in senses], np.inf, side),
        starts=np.searchsorted(columns, np.arange(len(names) + 1)),
        indices=indices,
        values=by_column[columns, indices],
    )


def main() -> None:
    """Writes the fields of a `Reading`, or why there is none."""
    reader, path, answer_path, *sys.path = sys.argv[1:]
    answer: dict[str, Any] | str
    try:
        answer = vars(read_with_highs(path) if reader == "HiGHS" else read_with_pysmps(path))
    except Exception as error:
        answer = f"it cannot read the file: {ascii(error)[:200]}"
    Path(answer_path).write_bytes(pickle.dumps(answer))


if __name__ == "__main__":
    main()
