import csv
import gzip
import json
import re
import sys
from pathlib import Path

import pytest
from commandline import GOOD, finish, run, running, shell, write_files

from milpround_cli import read_model


def test_generate_packs_by_the_name_and_repeats_itself():
    sizes = "--columns 30 --rows 8 --per-column 3 --seed 4"
    assert shell(f"for o in - m.mps.gz m.mps.xz; do milpround generate packing {sizes} -o $o; done > m.mps").code == 0
    assert gzip.decompress(Path("m.mps.gz").read_bytes()) == Path("m.mps").read_bytes()
    matrix = read_model("m.mps.xz").matrix
    assert (matrix.row_count, matrix.column_count, matrix.nonzeros) == (8, 30, 90)
    run("generate", "gap", "-o", "m.lp").assert_refused("MPS")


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
import os, milpround_cli.solve as module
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
    assert not imported & {"typer", "rich", "tabulate", "scipy", "highspy", "matplotlib", "multiprocessing"}
