import numpy as np
import pytest
from structured import generated, recognised

from benchmarks.applications.changes import disguised


@pytest.mark.parametrize("name", ["project", "project_periods", "project_columns", "single_machine"])
def test_the_starts_come_in_the_order_of_time(name):
    """The names, which recognition does not see, end with the time."""
    model = generated(name, 9)
    problem, found = recognised(model)
    names = [name for name, is_integer in zip(model.column_names, model.is_integer, strict=True) if is_integer]
    written = np.array([int(name.strip(")").rsplit("_", 1)[1]) for name in names])
    schedule = found["time_indexed"]
    assert np.count_nonzero(problem.is_integer) == len(written)
    times = written[(np.cumsum(problem.is_integer) - 1)[schedule.options]]
    for first, end in zip(schedule.starts, schedule.starts[1:], strict=False):
        assert np.all(np.diff(times[first : end - 8]) == 1)  # few rows tell the very last starts apart


def test_rows_for_each_period_give_the_same_orders_as_sums():
    sums, periods = (
        recognised(disguised(generated(name, 9), 0))[1]["time_indexed"] for name in ("project", "project_periods")
    )
    assert len(sums.orders.tails) == len(periods.orders.tails) > 8


def test_a_budget_is_no_resource():
    problem, found = recognised(generated("project_modes", 8))
    longest = np.argmax(problem.matrix.by_row.lengths())
    assert not found["time_indexed"].rows[longest]
