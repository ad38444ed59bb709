import csv
from dataclasses import replace

import pytest
from support import INFINITY, make_model

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.experiments import figures
from milpround_cli.experiments.studies import ExperimentOptions, run_experiment

SMALL = ExperimentOptions(size=6, iterations=2000)


@pytest.fixture(autouse=True)
def without_matplotlib(monkeypatch):
    monkeypatch.setattr(figures, "can_draw", lambda: False)


def test_the_three_studies_show_the_papers_trends(tmp_path):
    fractions = []
    result = run_experiment("all", SMALL, tmp_path, Deadline(), lambda _, fraction: fractions.append(fraction))
    comm, comp, tightening = (result.runs[start : start + 4] for start in (0, 4, 8))
    for runs in (comm, comp):
        assert runs[0].first_feasible < runs[2].first_feasible < runs[3].first_feasible
        assert runs[0].distance < 0.1
    assert tightening[0].lp_distance < tightening[3].lp_distance and tightening[0].objective < tightening[3].objective
    assert fractions == sorted(fractions) and (fractions[0], fractions[-1]) == (0, 1)
    assert sorted(result.files) == sorted(tmp_path.iterdir()) and len(result.files) == 13
    assert result.warnings == (figures.HOW_TO_GET_FIGURES,)
    with open(tmp_path / "summary.csv") as file:
        assert [int(row["first_feasible"]) for row in csv.DictReader(file)] == [
            run.first_feasible for run in result.runs
        ]


def test_a_seed_gives_one_answer_and_a_figure(tmp_path, monkeypatch):
    options = replace(SMALL, method="guaranteed", iterations=40, seeds=(1, 2))
    both = run_experiment("comm", options, tmp_path, Deadline())
    monkeypatch.undo()
    second = run_experiment("comm", replace(options, seeds=(2,)), tmp_path, Deadline())
    assert both.runs[4:] == second.runs and both.runs[0].distance != second.runs[0].distance
    assert (tmp_path / "comm-seed2.png").read_bytes().startswith(b"\x89PNG")


def test_a_users_model_is_reported_in_its_own_sense(tmp_path):
    model = make_model([3, 2], [[1, 1]], row_upper=4.5, upper=9, maximize=True)
    options = ExperimentOptions(model, method="guaranteed", iterations=1000)
    runs = run_experiment("tightening", options, tmp_path, Deadline()).runs
    assert (runs[0].objective, runs[0].gap) == (12, pytest.approx(1.5 / 13.5)) and runs[3].objective < 12
    assert runs[0].distance < 1e-3 < runs[1].distance < runs[3].distance


def test_models_that_cannot_serve_are_refused_before_any_file_is_written(tmp_path):
    with pytest.raises(InputError, match="need a granular model"):
        run_experiment("comm", ExperimentOptions(make_model([1, 1], [[1, 1]], 1, 1)), tmp_path, Deadline())
    flat = make_model([1, 1], [[1, 1], [-1, -1]], -INFINITY, [1, -1], integer=False)
    with pytest.raises(InputError, match="needs inequalities with slack"):
        run_experiment("tightening", ExperimentOptions(flat), tmp_path, Deadline())
    assert not list(tmp_path.iterdir())


def test_an_interrupt_keeps_the_runs_that_are_done(tmp_path):
    deadline = Deadline()
    result = run_experiment("comm", SMALL, tmp_path, deadline, lambda _, done: done > 0.3 and deadline.interrupt.set())
    assert [run.ticks == 2000 for run in result.runs] == [True, False]
    assert (tmp_path / "summary.csv").read_text().count("\n") == 3 and "stopped early" in result.warnings[-1]
