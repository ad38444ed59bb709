"""`--engine mpi` with `--method auto`: every rank searches."""

import os
import signal
import time
from pathlib import Path

import pytest
from commandline import INFEASIBLE, finish, market_split, run, wait_for, write_files
from jobs import HINDERED, LIBRARY, assert_verified, job, on_ranks, pid_of, skipped_if_unavailable
from launchers import two_hosts
from searching import assignment
from support import highs_optimum

from milpround_cli.formats.models.mps_writer import mps_chunks

ENDLESS = ("endless.lp", "--time-limit", 600, "-o", "best.sol", "--json")
ASSIGNMENT = assignment(20)
# Only the other ranks can meet this target.
FROM_OTHERS = ("assignment.mps", "--time-limit", 50, "--without", "proof,highs", "-o", "best.sol", "--json", "--target")


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    models = {"endless.lp": market_split(), "infeasible.lp": INFEASIBLE}
    write_files(tmp_path, models | {"assignment.mps": b"".join(mps_chunks(ASSIGNMENT))})


def from_others(count, *words, **options):
    target = highs_optimum(ASSIGNMENT.problem) + 1e-3
    result = on_ranks(count, *FROM_OTHERS, target, *words, program=(*HINDERED, "idle"), **options)
    assert_verified(result, "assignment.mps")
    assert result.report["objective"] <= target
    return result


def wait_for_search(rank):
    wait_for(lambda: Path("best.sol").exists() and "highspy" in Path(f"/proc/{pid_of(rank)}/maps").read_text())


@pytest.mark.parametrize(("count", "words"), [(2, ()), (2, ("--latency", 0.2)), (2, ("--threads", 2)), (16, ())])
def test_other_ranks_solve_a_model_that_is_not_granular(count, words):
    result = from_others(count, *words)
    assert not result.report["guaranteed"]
    assert result.report["workers"] > 1
    assert count > 2 or result.err == ""


def test_two_hosts_on_a_slow_link():
    with skipped_if_unavailable(), two_hosts() as hosts:
        hosts.slow_down("1mbit")
        assert from_others(2, launcher=hosts.launcher).report["workers"] == 2
        assert hosts.bytes_sent() > 12 * ASSIGNMENT.matrix.nonzeros


def test_rank_zero_begins_without_a_rank_that_starts_late():
    with job(2, *ENDLESS, program=(*HINDERED, "late")) as process:
        wait_for_search(1)
        os.kill(pid_of(0), signal.SIGTERM)
        result = finish(process)
    assert_verified(result, "endless.lp")
    assert result.err == ""


def test_a_stalled_rank_holds_up_neither_the_points_nor_the_report():
    with job(3, *ENDLESS) as process:
        wait_for_search(1)
        os.kill(pid_of(1), signal.SIGSTOP)
        time.sleep(0.5)
        os.kill(pid_of(0), signal.SIGTERM)
        result = finish(process)
    assert_verified(result, "endless.lp")
    assert result.report["stopped_by"] == "interrupt"
    assert "no answer from rank 1," in result.err


@pytest.mark.skipif(LIBRARY == "openmpi", reason="its launcher lets rank 0 report as usual")
def test_a_rank_that_dies_leaves_the_best_point_on_disk():
    with job(2, *ENDLESS) as process:
        wait_for_search(1)
        os.kill(pid_of(1), signal.SIGKILL)
        result = finish(process)
    assert result.code != 0
    assert "best.sol holds the best verified point so far" in result.err
    assert run("verify", "endless.lp", "best.sol").code == 0


def test_no_mail_of_one_model_reaches_the_next():
    result = on_ranks(3, "endless.lp", "infeasible.lp", "assignment.mps", "endless.lp", "--time-limit", 1.5, "--json")
    assert (result.err, result.statuses[:2], result.statuses[3]) == ("", ["feasible", "infeasible"], "feasible")
    assert result.reports[2]["objective"] >= highs_optimum(ASSIGNMENT.problem) - 1e-6
