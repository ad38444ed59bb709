"""Random models of four families. Each is granular, and one seed gives one model."""

import math
from dataclasses import replace

import numpy as np

from milpround_cli.agents.wiring import equal_blocks
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Compressed, Floats, Indices, Matrix
from milpround_cli.formats.text._names import NameTable, numbered
from milpround_cli.formats.text.limits import MAX_COUNT
from milpround_cli.formats.text.names import Names

_LARGEST_COEFFICIENT = 19
_LARGEST_VALUE = 100
_FILL = 30  # every side is what its row reaches with all columns at this value
_COUPLING_FILL = 25  # less, so that the coupling rows bind
_COUPLING_PER_COLUMN = 2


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
        np.column_stack([np.ones(count), weights.astype(np.float64)]).ravel(),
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


def blocks(
    blocks: int = 4,
    columns: int = 4000,
    rows: int | None = None,
    per_column: int = 10,
    coupling_rows: int = 20,
    *,
    shuffle: bool = False,
    seed: int = 0,
) -> Model:
    """Packing models side by side, which share `columns` and `rows` evenly, and coupling rows across all of them.

    Each column also lies in two of the coupling rows. `shuffle` hides the order of rows and columns, not their names.
    """
    _require_positive(blocks=blocks, columns=columns, per_column=per_column)
    if rows is None:
        rows = max(columns // 5, blocks * per_column)
    if coupling_rows < 0:
        raise InputError(f"coupling-rows must not be negative, but is {coupling_rows}")
    if columns < blocks:
        raise InputError(f"{columns} columns are too few for {blocks} blocks")
    if per_column > rows // blocks:
        raise InputError(f"a column cannot have {per_column} nonzeros in the {rows // blocks} rows of a block")
    crossing = min(_COUPLING_PER_COLUMN, coupling_rows)
    length, row_count = per_column + crossing, rows + coupling_rows
    _require_fit(max(columns * length, row_count))
    random = _generator(seed)
    row_edges = equal_blocks(rows, blocks)
    widths, heights = np.diff(equal_blocks(columns, blocks)).tolist(), np.diff(row_edges).tolist()
    own = [
        first + _distinct_rows(random, width, height, per_column)
        for first, width, height in zip(row_edges, widths, heights, strict=False)
    ]
    coupling = rows + _distinct_rows(random, columns, coupling_rows, crossing)
    indices = np.hstack([np.concatenate(own).reshape(columns, per_column), coupling.reshape(columns, crossing)])
    values = random.integers(1, _LARGEST_COEFFICIENT + 1, indices.shape, dtype=np.int8).astype(np.float64)
    cost = -random.integers(1, 100, columns).astype(np.float64)
    fill = np.repeat([float(_FILL), _COUPLING_FILL], [rows, coupling_rows])
    groups = [(f"block{number}_", height) for number, height in enumerate(heights, 1)]
    row_names = Names(numbered([*groups, ("coupling", coupling_rows)]))
    column_names = Names(numbered([(f"x{number}_", width) for number, width in enumerate(widths, 1)]))
    if shuffle:
        column_order, row_order = random.permutation(columns), random.permutation(row_count)
        indices, values = np.argsort(row_order).astype(np.int32)[indices[column_order]], values[column_order]
        by_row = np.argsort(indices, axis=1)
        indices, values = np.take_along_axis(indices, by_row, 1), np.take_along_axis(values, by_row, 1)
        cost, fill = cost[column_order], fill[row_order]
        row_names = Names(NameTable([row_names[row] for row in row_order.tolist()]))
        column_names = Names(NameTable([column_names[column] for column in column_order.tolist()]))
    starts = np.arange(0, indices.size + 1, length, dtype=np.int32)
    matrix = Matrix(row_count, Compressed(starts, indices.ravel(), values.ravel()))
    return Model(
        name=f"blocks-{blocks}-{row_count}x{columns}-seed{seed}",
        maximize=False,
        cost=cost,
        constant=0.0,
        matrix=matrix,
        row_lower=np.full(row_count, -np.inf),
        row_upper=fill * matrix.times(np.ones(columns)),
        lower=np.zeros(columns),
        upper=np.full(columns, float(_LARGEST_VALUE)),
        is_integer=np.ones(columns, np.bool_),
        row_names=row_names,
        column_names=column_names,
    )


def _distinct_rows(random: np.random.Generator, columns: int, rows: int, per_column: int) -> Indices:
    # Sorted draws from a shorter range, each moved up by its rank, cannot repeat.
    draws: Indices = random.integers(0, rows - per_column + 1, (columns, per_column), dtype=np.int32)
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
