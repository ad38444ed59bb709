"""`--threads`: workers in processes of their own."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest
from commandline import finish, market_split, run, start, wait_for
from searching import covering
from support import exact_violation, highs_optimum

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.experiments import generators as generate
from milpround_cli.search.worker import Worker
from milpround_cli.solve.stages import solve
from milpround_cli.transform.presolvers import propagation
from milpround_cli.transport import team

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it looks for the workers in /proc")
HARD = covering(400, 900)


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("endless.lp").write_text(market_split())


def children(pid):
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, parent = path.read_text().rpartition(")")[2].split()[:2]
        except OSError:
            continue
        found += [int(path.parent.name)] * (int(parent) == pid and state != "Z")
    return found


def is_searching(pid):
    """It has mapped the shared arrays."""
    return "memfd:milpround" in Path(f"/proc/{pid}/maps").read_text()


def is_gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


def endless(threads):
    return start("solve", "endless.lp", "--threads", threads, "--time-limit", 600, "--json", "-o", "best.sol")


def workers_of(process, count):
    wait_for(lambda: len(children(process.pid)) == count and all(map(is_searching, children(process.pid))))
    return children(process.pid)


def only_the_others_search(monkeypatch):
    def idle(worker):
        while not worker.incumbent.is_over():
            worker.incumbent.deadline.interrupt.wait(0.01)

    monkeypatch.setattr(Worker, "follow", lambda *_: None)
    monkeypatch.setattr(Worker, "run", idle)


@pytest.mark.parametrize("has_shared_memory", [True, False])
def test_the_points_and_the_bound_of_another_worker_count(has_shared_memory, monkeypatch):
    only_the_others_search(monkeypatch)
    if not has_shared_memory:
        monkeypatch.delattr(os, "memfd_create")
    model = covering()
    options = SolveOptions(threads=2, gap=0.2, without=("proof", "highs", "quick_start", "guaranteed_rounding"))
    result = solve(model, options, Deadline.after(60))
    assert (result.status, result.workers, result.certified) == ("optimal", 2, True)
    assert exact_violation(model, result.point) == 0
    assert result.dual_bound <= highs_optimum(model.problem) <= result.objective
    wait_for(lambda: not children(os.getpid()))


def test_the_third_worker_runs_highs_and_its_word_is_labelled(monkeypatch):
    only_the_others_search(monkeypatch)
    monkeypatch.setattr("milpround_cli.solve.provers.Provers.run_until", lambda *_: None)
    model = generate.packing(12)
    options = SolveOptions(threads=3, gap=1e-9, without=("relaxation", "guaranteed_rounding", "small_tree"))
    result = solve(model, options, Deadline.after(60))
    assert (result.status, result.proof, result.certified) == ("optimal", "highs", False)
    assert result.objective == pytest.approx(model.sign * highs_optimum(model.problem))


def test_there_is_no_cap_of_eight_and_a_signal_ends_them_all():
    with endless(10) as process:
        workers = workers_of(process, 9)
        process.send_signal(signal.SIGTERM)
        result = finish(process)
    assert (result.code, result.err, result.report["stopped_by"]) == (0, "", "interrupt")
    assert all(wait_for(lambda pid=pid: is_gone(pid)) for pid in workers)


def test_workers_do_not_outlive_a_run_that_is_killed():
    with endless(3) as process:
        workers = workers_of(process, 2)
        process.kill()
        assert all(wait_for(lambda pid=pid: is_gone(pid)) for pid in workers)


def test_a_worker_that_dies_or_stalls_costs_only_its_own_work():
    with endless(3) as process:
        dead, stalled = workers_of(process, 2)
        os.kill(stalled, signal.SIGSTOP)
        os.kill(dead, signal.SIGKILL)
        wait_for(lambda: not Path(f"/proc/{dead}").exists())
        time.sleep(0.3)
        process.send_signal(signal.SIGTERM)
        result = finish(process)
    assert run("verify", "endless.lp", "best.sol", "--json").report["objective"] == result.report["objective"]
    (warning,) = result.report["warnings"]
    assert "went on without worker" in warning
    wait_for(lambda: is_gone(stalled))


def test_memory_is_the_only_cap(monkeypatch):
    monkeypatch.setattr(team, "available_bytes", lambda: 1e6)
    result = solve(HARD, SolveOptions(threads=64), Deadline.after(1))
    assert (result.workers, result.warnings) == (1, ("the free memory suffices for only 1 of 64 workers",))


def test_a_python_that_cannot_start_workers_searches_alone(monkeypatch):
    monkeypatch.setattr(sys, "executable", "no-such-python")
    result = solve(HARD, SolveOptions(threads=2), Deadline.after(1.5))
    assert (result.status, result.workers) == ("feasible", 1)
    assert result.warnings == ("only 1 of the workers could be started: No such file or directory",)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_paths_for_huge_models(threads, monkeypatch):
    monkeypatch.setattr(propagation, "HUGE_NONZEROS", 100)
    monkeypatch.setenv("MILPROUND_HUGE_NONZEROS", "100")
    model = generate.packing(300)
    result = solve(model, SolveOptions(threads=threads, gap=0.005, without=("proof", "highs")), Deadline.after(60))
    ran = {one.name for stage in result.stages for one in stage.heuristics}
    assert (result.status, result.warnings) == ("optimal", ())
    assert exact_violation(model, result.point) <= 1e-6
    assert "rough_first_order" in ran
    assert not ran & {"simplex", "quick_simplex", "annealing", "lp_dive", "row_dive"}
