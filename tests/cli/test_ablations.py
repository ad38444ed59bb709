"""`--only` and `--without`."""

from pathlib import Path

import pytest
from commandline import call
from searching import covering

from milpround_cli.formats.models.mps_writer import mps_chunks


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cover.mps").write_bytes(b"".join(mps_chunks(covering(60, 100))))


def what_ran(*words):
    report = call("solve", "cover.mps", "--json", *words).report
    assert report["objective"] is not None
    return {stage["name"]: {one["name"] for one in stage["heuristics"]} for stage in report["stages"]}


def test_only_leaves_the_named_heuristics_with_the_lp():
    ran = what_ran("--only", "guided_dive, annealing", "--without", "proof,highs")
    assert ran.keys() == {"presolve", "relaxation", "dive", "local_search"}
    assert (ran["dive"], ran["local_search"]) == ({"guided_dive"}, {"annealing"})


def test_without_takes_stages_and_heuristics():
    ran = what_ran("--without", "proof,highs,quick_start,neighbourhood_dive,annealing")
    assert not ran.keys() & {"proof", "highs", "quick_start", "neighbourhood_dive"}
    assert "ejection_chains" in ran["local_search"]
    assert "annealing" not in ran["local_search"]


def test_the_names_are_parameters_and_a_journal_tells_them_apart():
    words = ("solve", "cover.mps", "--first", "--json", "--resume", "journal.jsonl", "--only")
    reports = [call(*words, names).report for names in ("dive", "local_search", "dive")]
    assert [report["parameters"]["only"] for report in reports] == [["dive"], ["local_search"], ["dive"]]
    assert len(Path("journal.jsonl").read_text().splitlines()) == 2


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        (("--only", "anealing"), "--only: there is no heuristic or stage 'anealing'; there are annealing"),
        (("--without", "dive,"), "--without: there is no heuristic or stage ''"),
        (("--only", "dive", "--method", "paper"), "--method auto"),
    ],
)
def test_a_mistake_is_named(words, phrase):
    call("solve", "cover.mps", *words).assert_refused(phrase)
