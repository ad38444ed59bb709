"""Ranks on two hosts that talk over TCP. The hosts are network namespaces, which only root can make."""

import os
import signal
from functools import cache
from pathlib import Path

import pytest
from commandline import finish, run, wait_for
from jobs import HINDERED, LIBRARY, assert_verified, job, on_ranks, pid_of, skipped_if_unavailable
from launchers import two_hosts

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.experiments import generators as generate
from milpround_cli.formats.models.mps_writer import mps_chunks
from milpround_cli.solve.stages import solve

BLOCKS = generate.blocks(4, 800, shuffle=True)
WORDS = ("blocks.mps", "--blocks", "auto", "-o", "best.sol", "--json")
# Steps so short that the run never converges.
ENDLESS = (*WORDS, "--method", "paper", "--beta", "1e-12", "--time-limit", "600")


@pytest.fixture
def hosts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("blocks.mps").write_bytes(b"".join(mps_chunks(BLOCKS)))
    with skipped_if_unavailable(), two_hosts() as pair:
        yield pair


@cache
def near_local():
    return 0.998 * solve(BLOCKS, SolveOptions(method="guaranteed"), Deadline()).objective


def test_a_slow_link_and_a_slow_rank_only_delay_the_point(hosts):
    hosts.slow_down("1mbit")
    words = (*WORDS, "--method", "guaranteed", "--target", near_local())
    result = on_ranks(2, *words, program=(*HINDERED, "slow"), launcher=hosts.launcher)
    assert_verified(result, "blocks.mps")
    assert (result.err, result.report["stopped_by"], result.report["agents"]["coupling_rows"]) == ("", "target", 20)
    # The far rank's block, at 12 bytes a nonzero, did cross the wire, and not shared memory.
    assert hosts.bytes_sent() > 12 * BLOCKS.problem.matrix.nonzeros / 2


def test_a_rank_that_dies_on_the_far_host_leaves_a_point_and_says_so(hosts):
    with job(2, *ENDLESS, launcher=hosts.launcher) as process:
        wait_for(Path("best.sol").exists)
        os.kill(pid_of(1), signal.SIGKILL)
        result = finish(process)
    assert result.code != 0
    assert run("verify", "blocks.mps", "best.sol").code == 0
    wait_for(lambda: not hosts.process_ids())
    assert "best.sol holds the best verified point so far" in Path("best.sol.killed").read_text()


@pytest.mark.skipif(LIBRARY == "openmpi", reason="its launcher keeps waiting for the host that is cut off")
def test_a_cut_link_ends_the_run_with_its_point(hosts):
    with job(2, *ENDLESS, program=(*HINDERED, "impatient"), launcher=hosts.launcher) as process:
        wait_for(Path("best.sol").exists)
        hosts.cut()
        result = finish(process)
    assert_verified(result, "blocks.mps")
    assert result.report["stopped_by"] == "stalled"
    assert "rank 1 did not answer" in result.err
