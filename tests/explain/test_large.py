"""A large conflict is still given after a signal or the time limit, and nothing slow comes after either."""

import json
import math
import signal
import threading
from unittest import mock

import numpy as np
import pytest
from commandline import PATIENCE, start, write_files

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.explain import small, stages, wording
from milpround_cli.explain.changes import verified_repair
from milpround_cli.explain.elastic import Limits
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.system import System
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.text.source import Source


def chain(count):
    """Each column is one more than the one before, and the last is too small for that."""
    rows = "".join(f" r{place}: x{place + 1} - x{place} = 1\n" for place in range(count - 1))
    names = "\n".join(f" x{place}" for place in range(count))
    return f"Minimize\n x0\nSubject To\n{rows} z: x{count - 1} <= {count - 5}\nGeneral\n{names}\nEnd\n"


def chain_model(count):
    return read_model(Source(chain(count).encode()))


def test_a_signal_gives_a_conflict_of_100_000_rows(tmp_path):
    write_files(tmp_path, {"chain.lp": chain(100_000)})
    with start("explain", "chain.lp", "--time-limit", 100, "--json", "--log", "-o", "out.mps", cwd=tmp_path) as process:
        assert any(b"conflict of" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        report = json.loads(process.communicate(timeout=PATIENCE)[0])
    assert (process.returncode, report["stopped_by"], report["certified"]) == (1, "interrupt", True)
    assert report["conflict"]["rows"] == list(read_model(tmp_path / "out.mps").row_names)
    assert report["conflict"]["constraints"][-1]["text"] == "x99999 <= 99995"
    assert len(report["conflict"]["rows"]) == 100_000


@pytest.mark.parametrize("repair", [False, True])
def test_after_a_signal_no_solver_is_loaded_and_the_conflict_is_worded_once(repair, monkeypatch):
    interrupt, solver = threading.Event(), mock.Mock(side_effect=AssertionError)

    def stop(_):
        interrupt.set()
        monkeypatch.setattr("milpround_cli.lp.highs.Solver.__init__", solver)

    monkeypatch.setattr(wording, "described", described := mock.Mock(wraps=wording.described))
    run = stages.Explanation(chain_model(6000), ExplainOptions(repair=repair), Deadline(interrupt=interrupt), stop)
    assert run.run() is run.result()
    assert (len(run.result().conflict.rows), described.call_count) == (6000, 1)


def test_the_search_leaves_time_to_report_a_large_conflict(monkeypatch):
    ends = []
    monkeypatch.setattr(
        small, "small_conflict", lambda *given: ends.append(given[3].end) or stages.SmallConflict(given[1])
    )
    deadline = Deadline.after(1000)
    for count in (6000, 12_000):
        stages.explain(chain_model(count), ExplainOptions(), deadline)
    assert deadline.end - ends[1] == pytest.approx(2 * (deadline.end - ends[0]), rel=0.05)
    assert ends[1] < ends[0] < deadline.end < math.inf


def test_a_repair_of_very_many_changes_heeds_the_deadline():
    limits = Limits(System.whole(chain_model(2000), "1e-6"))
    assert len(verified_repair(limits, np.zeros(2000), limits.price, Deadline()).changes) == 1999
    with pytest.raises(OutOfTimeError):
        verified_repair(limits, np.zeros(2000), limits.price, Deadline.after(0))
