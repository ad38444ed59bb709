import numpy as np
from structured import generated, recognised

from benchmarks.applications.changes import disguised


def sequences(name, size):
    return recognised(disguised(generated(name, size), 0, scales_columns=False))[1]["sequences"]


def test_a_job_shop_has_each_job_on_each_machine():
    found = sequences("jobshop", 8)
    assert sorted(np.bincount(found.machines)) == [1, *[8] * 6]  # the makespan has a machine to itself
    assert found.rows.all()
    assert found.jobs is None


def test_deadlines_are_kept_and_ties_between_orders_are_left():
    found = sequences("jobshop_rules", 8)
    assert np.count_nonzero(found.precedences.deadlines < found.precedences.deadlines.max()) == 2
    assert np.count_nonzero(~found.rows) == 2


def test_parallel_machines_are_modes_and_setups_are_gaps():
    found = sequences("parallel_machines", 6)
    assert sorted(np.bincount(found.machines))[-2:] == [6, 6]
    assert len(found.pairs.gaps) == 2 * 6 * 5
    assert 20 + 1 <= found.pairs.gaps.min() <= found.pairs.gaps.max() <= 99 + 19


def test_a_flow_shop_has_one_order_of_jobs():
    assert sorted(np.bincount(sequences("flow_shop", 8).jobs))[-8:] == [4] * 8
