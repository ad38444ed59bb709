"""Random models of three families. Each is granular, and one seed gives one model."""

import math
from dataclasses import replace

import numpy as np

from milpround_cli.errors import InputError
from milpround_cli.formats._names import numbered
from milpround_cli.formats.limits import MAX_COUNT
from milpround_cli.formats.names import Names
from milpround_cli.model import Model
from milpround_cli.sparse import Compressed, Floats, Indices, Matrix

_LARGEST_COEFFICIENT = 19
_LARGEST_VALUE = 100
_FILL = 30  # every side is what its row reaches with all columns at this value


def assignment(agents: int = 100, tasks: int = 100, *, seed: int = 0) -> Model:
    """The generalized assignment problem of arXiv 2410.10828, whose experiment has the default size.

    Each task goes to at most one agent, and each agent's load stays within its capacity. Costs are standard normal,
    as in the paper. The paper gives no weights or capacities: ours are 1 to 9, and five even shares of the load.
    """
    _require_positive(agents=agents, tasks=tasks)
    _require_fit(2 * agents * tasks)
    random = _generator(seed)
    count = agents * tasks
    cost = np.round(random.standard_normal(count), 6) + 0.0
    weights = random.integers(1, 10, count)
    agent, task = np.divmod(np.arange(count, dtype=np.int32), tasks)
    entries = Compressed(
        np.arange(0, 2 * count + 1, 2, dtype=np.int32),
        np.column_stack([task, tasks + agent]).ravel(),
        np.column_stack([np.ones(count), weights]).ravel(),
    )
    capacity = math.ceil(25 * max(1, tasks / agents))
    return Model(
        name=f"assignment-{agents}x{tasks}-seed{seed}",
        maximize=False,
        cost=cost,
        constant=0.0,
        matrix=Matrix(tasks + agents, entries),
        row_lower=np.full(tasks + agents, -np.inf),
        row_upper=np.concatenate([np.ones(tasks), np.full(agents, float(capacity))]),
        lower=np.zeros(count),
        upper=np.ones(count),
        is_integer=np.ones(count, np.bool_),
        row_names=Names(numbered([("task", tasks), ("load", agents)])),
        column_names=Names(numbered([(f"y{agent}_", tasks) for agent in range(1, agents + 1)])),
    )


def packing(columns: int = 1000, rows: int | None = None, per_column: int = 10, *, seed: int = 0) -> Model:
    """Gain as much as the rows allow, written as a minimisation. By default there is a row for every five columns."""
    model = covering(columns, rows, per_column, seed=seed)
    return replace(
        model,
        name=model.name.replace("covering", "packing"),
        cost=-model.cost,
        row_lower=-model.row_upper,
        row_upper=model.row_lower,
    )


def covering(columns: int = 1000, rows: int | None = None, per_column: int = 10, *, seed: int = 0) -> Model:
    """Meet every row at least cost, with general integers from 0 to 100, coefficients 1 to 19 and costs 1 to 99."""
    if rows is None:
        rows = max(columns // 5, per_column)
    _require_positive(columns=columns, per_column=per_column, rows=rows)
    if per_column > rows:
        raise InputError(f"a column cannot have {per_column} nonzeros in {rows} rows")
    _require_fit(max(columns * per_column, rows))
    random = _generator(seed)
    indices = _distinct_rows(random, columns, rows, per_column)
    values: Floats = random.integers(1, _LARGEST_COEFFICIENT + 1, len(indices), dtype=np.int8).astype(np.float64)
    matrix = Matrix(rows, Compressed(np.arange(0, len(indices) + 1, per_column, dtype=np.int32), indices, values))
    return Model(
        name=f"covering-{rows}x{columns}-seed{seed}",
        maximize=False,
        cost=random.integers(1, 100, columns).astype(np.float64),
        constant=0.0,
        matrix=matrix,
        row_lower=matrix.times(np.full(columns, float(_FILL))),
        row_upper=np.full(rows, np.inf),
        lower=np.zeros(columns),
        upper=np.full(columns, float(_LARGEST_VALUE)),
        is_integer=np.ones(columns, np.bool_),
        row_names=Names(numbered([("r", rows)])),
        column_names=Names(numbered([("x", columns)])),
    )


def _distinct_rows(random: np.random.Generator, columns: int, rows: int, per_column: int) -> Indices:
    # Sorted draws from a shorter range, each moved up by its rank, cannot repeat.
    draws = random.integers(0, rows - per_column + 1, (columns, per_column), dtype=np.int32)
    draws.sort(axis=1)
    draws += np.arange(per_column, dtype=np.int32)
    return draws.ravel()


def _generator(seed: int) -> np.random.Generator:
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")
    return np.random.default_rng(seed)


def _require_positive(**sizes: int) -> None:
    for name, size in sizes.items():
        if size < 1:
            raise InputError(f"{name.replace('_', '-')} must be at least 1, but is {size}")


def _require_fit(nonzeros: int) -> None:
    if nonzeros > MAX_COUNT:
        raise InputError(f"the model would be larger than the limit of {MAX_COUNT} nonzeros")
