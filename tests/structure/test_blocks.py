import numpy as np
import pytest
from structured import generated, recognised

from benchmarks.applications.changes import disguised
from milpround_cli.search.moves.roster_tables import RosterTables


@pytest.mark.parametrize(
    ("name", "size", "coupling_rows"), [("roster", 9, 56), ("lot_sizing", 8, 24), ("power_plants", 8, 96)]
)
def test_only_the_rows_of_all_blocks_couple(name, size, coupling_rows):
    blocks = recognised(disguised(generated(name, size), 0))[1]["blocks"]
    assert blocks.of_column.max() + 1 == size
    assert np.count_nonzero(~blocks.rows) == coupling_rows


def test_a_rule_between_two_people_does_not_make_them_one():
    assert recognised(generated("roster_rules", 9))[1]["rosters"].of_column.max() + 1 == 9


def test_the_days_of_a_shuffled_roster_are_put_back_in_line():
    """Then only the minutes, the nights and the weekends span more than a few days."""
    problem, found = recognised(disguised(generated("roster", 9), 0))
    assert np.diff(RosterTables(found["rosters"], problem).total_starts).max() <= 3
