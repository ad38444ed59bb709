"""Whole command lines on real ranks: under MPICH, or under the Open MPI in the folder that OPEN_MPI names."""

import csv
import os
import signal
import sys
from functools import cache
from pathlib import Path

import pytest
from commandline import BROKEN, GOOD, MILPROUND, NOT_GRANULAR, finish, run, running, wait_for, write_files
from jobs import HINDERED, LIBRARY, assert_verified, job, on_ranks, pid_of

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.experiments import generators as generate
from milpround_cli.formats.models.mps_writer import mps_chunks
from milpround_cli.solve.stages import solve

PACKING = generate.packing(300)
GUARANTEED = ("packing.mps", "--method", "guaranteed", "--json")
# Steps so short that the run never converges.
ENDLESS = ("packing.mps", "--method", "paper", "--beta", "1e-12", "--time-limit", "600", "-o", "best.sol", "--json")


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    models = {"good.lp": GOOD, "equality.lp": NOT_GRANULAR, "broken.mps": BROKEN}
    write_files(tmp_path, models | {"packing.mps": b"".join(mps_chunks(PACKING))})


@cache
def near_local():
    """Within 1% of the local engine's objective."""
    return 0.99 * solve(PACKING, SolveOptions(method="guaranteed"), Deadline()).objective


def is_alive(pid):
    try:
        return process_fields(pid)[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def process_fields(pid):
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


@pytest.mark.parametrize("count", [1, 2, 4])
def test_ranks_reach_the_local_engines_objective(count):
    result = on_ranks(count, *GUARANTEED, "--target", near_local(), "-o", "best.sol")
    assert_verified(result)
    agents = result.report["agents"]
    assert (result.err, result.report["stopped_by"]) == ("", "target")
    assert (agents["primal_agents"], agents["dual_agents"], agents["links"]) == (count, count, count**2)


def test_long_messages_arrive_where_ranks_cannot_read_each_others_memory():
    Path("tall.mps").write_bytes(b"".join(mps_chunks(generate.packing(10_000, 10_000, 3))))
    program = ("env", "MPIR_CVAR_CH4_CMA_ENABLE=0", *MILPROUND)
    result = on_ranks(2, "tall.mps", *GUARANTEED[1:], "--iterations", 200, "-o", "best.sol", program=program)
    assert_verified(result, "tall.mps")
    assert result.report["agents"]["ticks"] == 200
    assert result.report["objective"] < 0


def test_lockstep_traces_the_local_engines_run():
    flags = ("packing.mps", "--method", "paper", "--max-delay", 1, "--iterations", 60, "--alpha", 1, "--json")
    flags += ("--primal-agents", 3, "--dual-agents", 3)
    reports = run("solve", *flags, "--trace", "local.csv").report, on_ranks(3, *flags, "--trace", "mpi.csv").report
    assert reports[0]["objective"] == reports[1]["objective"]
    local, ranks = (list(csv.DictReader(Path(name).read_text().splitlines())) for name in ("local.csv", "mpi.csv"))
    assert local[-1]["tick"] == "60"
    for column in ("tick", "objective", "violation", "residual"):
        assert [float(row[column]) for row in ranks] == pytest.approx([float(row[column]) for row in local], rel=1e-6)


@pytest.mark.parametrize(("hindrance", "flags"), [("slow", ()), ("pause", ("--comm-rate", 0.5))])
def test_a_hindered_rank_only_delays_the_point(hindrance, flags):
    result = on_ranks(
        2, *GUARANTEED, "--target", near_local(), "-o", "best.sol", *flags, program=(*HINDERED, hindrance)
    )
    assert_verified(result)
    assert result.report["stopped_by"] == "target"


def test_a_rank_that_never_wakes_costs_neither_the_point_nor_the_exit_code():
    with job(2, *ENDLESS) as process:
        wait_for(Path("best.sol").exists)
        os.kill(pid_of(1), signal.SIGSTOP)
        os.kill(pid_of(0), signal.SIGTERM)
        result = finish(process)
    assert_verified(result)
    assert "no answer from rank 1," in result.err
    wait_for(lambda: not is_alive(pid_of(1)))


def test_a_stalled_rank_is_named_and_the_run_ends_by_itself():
    with job(2, *ENDLESS, program=(*HINDERED, "impatient")) as process:
        wait_for(Path("best.sol").exists)
        os.kill(pid_of(1), signal.SIGSTOP)
        result = finish(process)
    assert_verified(result)
    assert result.report["stopped_by"] == "stalled"
    assert "rank 1 did not answer" in result.err


@pytest.mark.skipif(LIBRARY == "openmpi", reason="its launcher ends the job without the report")
def test_an_interrupted_job_reports_its_point():
    with job(2, *ENDLESS) as process:
        wait_for(Path("best.sol").exists)
        process.send_signal(signal.SIGTERM)
        result = finish(process)
    assert_verified(result)
    assert result.report["stopped_by"] == "interrupt"


@pytest.mark.parametrize("victim", [0, 1])
def test_a_killed_rank_ends_the_job_and_a_new_one_goes_on_from_its_point(victim):
    with job(2, *ENDLESS) as process:
        wait_for(Path("best.sol").exists)
        os.kill(pid_of(victim), signal.SIGKILL)
        result = finish(process)
    assert result.code != 0
    if victim and LIBRARY == "openmpi":
        # Its launcher warns the other ranks with SIGTERM, so rank 0 has the time to report.
        assert run("verify", "packing.mps", "best.sol", "--json").report["objective"] == result.report["objective"]
        return
    assert result.err.count("milpround: ") == 1
    assert "best.sol holds the best verified point so far" in result.err
    wait_for(lambda: not is_alive(pid_of(1 - victim)))
    saved = run("verify", "packing.mps", "best.sol", "--json").report
    assert saved["status"] == "feasible"
    assert Path("best.sol.killed").read_text() in result.err
    if victim:
        result = on_ranks(2, *GUARANTEED, "--start", "best.sol", "-o", "best.sol", "--target", near_local())
        assert_verified(result)
        first = result.report["history"][0]
        assert (first["found_by"], first["objective"]) == ("start", saved["objective"])
        assert result.report["objective"] < saved["objective"]
        assert not Path("best.sol.killed").exists()


def test_a_transfer_that_a_dead_rank_broke_adds_no_message():
    result = on_ranks(2, *ENDLESS, program=(*HINDERED, "lost"))
    assert result.code != 0
    assert "milpround: error: rank 1" not in result.err
    assert "Traceback" not in result.err


@pytest.mark.parametrize(("hindrance", "cause"), [("fail", "ran out of memory"), ("broken", "lost its connection")])
def test_a_failing_rank_ends_the_job_with_its_cause(hindrance, cause):
    result = on_ranks(2, *ENDLESS, program=(*HINDERED, hindrance))
    assert result.code == 2
    assert result.err.count("milpround: ") == 1
    assert f"milpround: error: rank 1 {cause}" in result.err


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        (["broken.mps"], "broken.mps, line 6"),
        (["good.lp", "--comm-rate", "7"], "--comm-rate"),
        (["good.lp", "--method", "paper", "--phi", "1000"], "--phi"),
    ],
)
def test_bad_input_ends_all_ranks_with_one_message(words, phrase):
    result = on_ranks(3, *words)
    if LIBRARY == "openmpi":
        # Its launcher adds a notice of its own.
        assert (result.code, result.err.count("milpround: "), phrase in result.err) == (2, 1, True)
    else:
        result.assert_refused(phrase)


def test_a_batch_reuses_the_ranks():
    models = ("packing.mps", "broken.mps", "equality.lp", "-", "packing.mps")
    result = on_ranks(3, *models, "--method", "guaranteed", "--iterations", 100, "--json", stdin=GOOD)
    assert result.code == 2
    statuses = [status.replace("optimal", "feasible") for status in result.statuses]
    assert statuses == ["feasible", "error", "not_granular", "feasible", "feasible"]
    assert result.reports[0]["agents"]["ticks"] == result.reports[-1]["agents"]["ticks"] == 100


def test_auto_rounds_on_the_ranks_and_then_searches():
    result = on_ranks(2, "packing.mps", "--iterations", 200, "--gap", 0.01, "--json", "-o", "best.sol")
    assert_verified(result)
    assert result.report["agents"]["primal_agents"] == 2
    assert result.report["objective"] < near_local()


def test_one_process_is_a_job_unless_a_launcher_meant_several():
    pytest.importorskip("mpi4py")
    words = ("solve", "good.lp", "--engine", "mpi", "--method", "guaranteed", "--json")
    assert run(*words).report["agents"]["primal_agents"] == 1
    run(*words, env={"OMPI_COMM_WORLD_SIZE": "4"}).assert_refused("4 processes", "mpiexec")


def test_without_mpi4py_it_says_how_to_get_it():
    script = "import sys; sys.modules['mpi4py'] = None; from milpround_cli.__main__ import main; main()"
    with running([sys.executable, "-c", script, "solve", "good.lp", "--engine", "mpi"]) as process:
        finish(process).assert_refused("pip install mpi4py", "pip install mpich")


def test_without_an_mpi_library_it_says_how_to_get_one():
    pytest.importorskip("mpi4py")
    result = run("solve", "good.lp", "--engine", "mpi", env={"MPI4PY_LIBMPI": "no-such-library.so"})
    result.assert_refused("no MPI library", "pip install mpich")
