import csv
import gzip
import json
import re
import sys
from importlib.metadata import version
from pathlib import Path
from unittest import mock

import pytest
from commandline import GOOD, call, finish, run, running, shell, write_files

from milpround_cli import read_model
from milpround_cli.core.errors import OutOfTimeError


def test_generate_packs_by_the_name_and_repeats_itself():
    sizes = "--columns 30 --rows 8 --per-column 3 --seed 4"
    assert shell(f"for o in - m.mps.gz m.mps.xz; do milpround generate packing {sizes} -o $o; done > m.mps").code == 0
    assert gzip.decompress(Path("m.mps.gz").read_bytes()) == Path("m.mps").read_bytes()
    matrix = read_model("m.mps.xz").matrix
    assert (matrix.row_count, matrix.column_count, matrix.nonzeros) == (8, 30, 90)
    run("generate", "gap", "-o", "m.lp").assert_refused("MPS")


def test_generate_blocks_can_hide_their_order():
    words = ("generate", "blocks", "--blocks", "2", "--columns", "40", "--rows", "8", "--per-column", "2")
    assert call(*words, "--coupling-rows", "3", "-o", "plain.mps").code == 0
    assert call(*words, "--coupling-rows", "3", "--shuffle", "-o", "shuffled.mps").code == 0
    assert call(*words, "--coupling-rows", "0", "-o", "apart.mps").code == 0
    plain, shuffled, apart = (read_model(f"{name}.mps") for name in ("plain", "shuffled", "apart"))
    assert [model.matrix.row_count for model in (plain, shuffled, apart)] == [11, 11, 8]
    assert sorted(plain.cost) == sorted(shuffled.cost)
    assert list(plain.cost) != list(shuffled.cost)
    call("generate", "packing", "--shuffle", "-o", "m.mps").assert_refused("--shuffle does not apply to packing")


def test_every_agent_flag_reaches_the_agents_and_the_trace_can_be_drawn():
    flags = "--primal-agents 2 --dual-agents 1 --comm-rate .5 --comp-rate .5 --max-delay 4 --dual-period 2 --xi .99"
    rule = "--alpha 1 --delta 1e-5 --phi 0 --gamma .5 --beta .01 --iterations 7 --threads 1 --seed 3"
    report = run("solve", "good.lp", "--method", "paper", *f"{flags} {rule} --trace t.csv --json".split()).report
    assert report["guaranteed"]
    assert [report["agents"][name] for name in ("ticks", "primal_agents", "dual_agents")] == [7, 2, 1]
    assert list(csv.DictReader(Path("t.csv").read_text().splitlines()))[-1]["tick"] == "7"
    assert run("plot", "t.csv", "-o", "t.svg").code == 0
    assert "<svg" in Path("t.svg").read_text()


def test_experiment_prints_a_row_for_each_run():
    words = "experiment comm --size 4 --iterations 50 --primal-agents 2 --dual-agents 2 --seeds 1,2 -o out --json"
    result = run(*words.split())
    runs = [json.loads(line) for line in result.out.splitlines()]
    assert result.code == 0
    assert {one["seed"] for one in runs} == {1, 2}
    assert len(list(Path("out").rglob("*.csv"))) > len(runs)


def test_stopping_flags():
    def stop(*words):
        return run("solve", "endless.lp", "--json", *words).report["stopped_by"]

    assert [stop("--first"), stop("--target", "1e9")] == ["first", "target"]


def test_a_partial_start_is_completed():
    write_files(".", {"partial.sol": "x 1\n"})
    report = run("solve", "good.lp", "--start", "partial.sol", "--first", "--json").report
    assert report["solution"]["x"] == 1


def test_tolerances():
    write_files(".", {"near.sol": "x 2.00001\ny 2\n"})
    default = run("verify", "good.lp", "near.sol")
    assert default.code == 1
    assert "--miplib" in default.err
    assert run("verify", "good.lp", "near.sol", "--miplib").code == 0
    assert run("verify", "good.lp", "near.sol", "--tol", "0.00002").code == 0


def test_verify_needs_a_solution_or_reports():
    run("verify", "good.lp").assert_refused("good.lp", "verify MODEL SOLUTION")
    run("verify", "good.lp", "absent.sol").assert_refused("absent.sol: no such file")


def test_the_size_limit_can_be_moved():
    write_files(".", {"padded.lp.gz": gzip.compress(("\\ comment\n" * 1000 + GOOD).encode())})
    run("check", "padded.lp.gz", "--max-size", "4K").assert_refused("padded.lp.gz", "4 KiB", "--max-size")
    assert run("check", "padded.lp.gz", "--max-size", "1M").code == 0


def test_native_output_cannot_get_into_the_results():
    script = """
import os, milpround_cli.solve.stages as module
real = module.solve
module.solve = lambda *arguments: os.write(1, b"noise") and real(*arguments)
from milpround_cli.__main__ import main
main()
"""
    with running([sys.executable, "-c", script, "solve", "good.lp", "-o", "-"]) as process:
        assert finish(process).out == "=obj= 10\nx 2\ny 2\n"


@pytest.mark.parametrize("line", ["solve good.lp --first -o point", "verify good.lp point"])
def test_a_short_run_imports_nothing_heavy(line):
    write_files(".", {"point": "x 1\n"})
    result = run(*line.split(), env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = set(re.findall(r"\| +(\w+)", result.err))
    assert result.code == 0
    assert "numpy" in imported
    if version("numpy").startswith("1."):  # it imports its random numbers at once, and they import this
        imported.remove("hashlib")
    assert not imported & {"typer", "rich", "tabulate", "scipy", "highspy", "matplotlib", "multiprocessing", "hashlib"}


@pytest.mark.parametrize("row", ["c: x >= [4.5]", "c: x >= 1\n /* set by the planner */\n d: x <= 4"])
def test_brackets_and_stars_are_not_called_quadratic(row):
    write_files(".", {"pasted.lp": f"Minimize\n obj: x\nSubject To\n {row}\nEnd\n"})
    result = call("check", "pasted.lp")
    assert "quadratic" not in result.err.lower()
    assert result.code == 0 or "pasted.lp, line " in result.err


def test_files_in_the_wrong_place_are_named_as_what_they_are():
    call("solve", "infeasible.lp", "--certificate", "no.proof")
    write_files(".", {"point.sol": "x 1\n", "point.json": '{"x": 1}'})
    for path in ("point.sol", "point.json", "no.proof"):
        call("verify", path, "good.lp").assert_refused(path, "the model comes first")
    call("solve", "good.lp", "--start", "no.proof").assert_refused("no.proof", "a certificate, not a solution")


def test_check_keeps_its_verdict_when_the_rest_overruns_the_limit():
    with mock.patch("milpround_cli.rounding.granularity._narrowed", side_effect=OutOfTimeError):
        result = call("check", "good.lp", "--json")
    assert (result.code, result.report["status"]) == (0, "granular")


def test_blocks_decide_how_many_rows_couple():
    sizes = "--blocks 2 --columns 80 --rows 20 --per-column 3 --coupling-rows 2"
    call("generate", "blocks", *sizes.split(), "--shuffle", "-o", "blocks.mps")
    words = ("solve", "blocks.mps", "--method", "guaranteed", "--primal-agents", "2", "--iterations", "10")
    runs, auto = (call(*words, "--blocks", way, "--json").report for way in ("runs", "auto"))
    assert auto["agents"]["coupling_rows"] <= 4 < runs["agents"]["coupling_rows"]
    assert auto["parameters"]["blocks"] == "auto"
    assert re.search(r"coupling rows +\d", call(*words).out)
    call(*words, "--blocks", "absent.dec").assert_refused("--blocks", "absent.dec")
    write_files(".", {"other.dec": "NBLOCKS\n1\nBLOCK 1\nelsewhere\n"})
    call(*words, "--blocks", "other.dec", "--junit", "other.dec").assert_refused("an input")
    assert "error: blocks.mps: other.dec, line 4" in call(*words, "good.lp", "--blocks", "other.dec").err
    call(*words, "--latency", "0.005").assert_refused("--engine mpi")
