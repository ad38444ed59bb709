import gzip
from dataclasses import replace

import numpy as np
import pytest
from texts import CASES, INSTANCES, SOLUTIONS

from milpround_cli.formats.models.reader import read_model
from milpround_cli.verify import cross_check as checking
from milpround_cli.verify.cross_check import cross_check, differences
from milpround_cli.verify.other_readers import read_with_highs, read_with_pysmps


def test_both_agree_on_a_packed_utf16_file(tmp_path):
    path = tmp_path / "model"
    path.write_bytes(gzip.compress((CASES / "mps_utf16.mps").read_bytes()))
    opinions = cross_check(path, read_model(path))
    assert [(one.reader, one.status) for one in opinions] == [("pysmps", "agrees"), ("HiGHS", "agrees")]


def test_both_differ_where_solvers_disagree():
    path = CASES / "mps_negative_upper.mps"
    for opinion in cross_check(path, read_model(path)):
        assert (opinion.status, opinion.details) == (
            "differs",
            ("the lower bound of column 'w' is 0 there and -inf here",),
        )


def test_a_refusal_is_reported():
    path = CASES / "lp_names_with_brackets.lp"
    pysmps, highs = cross_check(path, read_model(path))
    assert (pysmps.status, highs.status) == ("skipped", "failed")
    assert "LP" in pysmps.details[0]


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        (CASES / "mps_objsense_section.mps", "sense"),
        (CASES / "mps_ranges_e.mps", "RANGES"),
        (CASES / "mps_bound_bv.mps", "BV"),
        (CASES / "mps_marker_no_bounds.mps", "binary"),
        (CASES / "mps_extra_n_row.mps", "last N row"),
        (CASES / "mps_objective_constant.mps", "constant"),
        (CASES / "mps_fixed_spaces_in_names.mps", "spaces"),
        (INSTANCES / "assignment-100x100.mps.gz", "dense"),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_pysmps_is_skipped_with_the_reason(path, reason, monkeypatch):
    monkeypatch.setattr(checking, "_ask", lambda *_: None)
    pysmps, _ = cross_check(path, read_model(path))
    assert pysmps.status == "skipped"
    assert reason in pysmps.details[0]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_each_kind_of_difference_is_named():
    model, theirs = read_model(SOLUTIONS / "model.lp"), read_with_highs(str(SOLUTIONS / "model.mps"))
    assert list(differences(model, theirs)) == []
    changed = replace(
        model,
        maximize=True,
        cost=model.cost * [1, 2, 2, 1, 1],
        is_integer=np.ones(5, bool),
        row_lower=model.row_lower + np.array([1, 0, 0, 0]),
        matrix=model.matrix.with_values(
            np.where(model.matrix.by_column.values == -4, 4, model.matrix.by_column.values)
        ),
    )
    assert list(differences(changed, theirs)) == [
        "it minimises, and we do not",
        "the cost of column 'depot' is 20 there and 40 here (and 1 more)",
        "the integrality of column 'spare' is 0 there and 1 here (and 2 more)",
        "the lower side of row 'demand' is 37 there and 38 here",
        "the coefficient of 'depot' in row 'link' is -4 there and 4 here",
    ]
    other = read_with_pysmps(str(CASES / "mps_fixed_plain.mps"))
    assert list(differences(model, other)) == ["it has 3 columns, and we have 5"]
