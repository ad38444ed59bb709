import math

from milpround_cli.search import tuning
from milpround_cli.search.moves.share import Share


def test_a_trusted_structure_keeps_its_share_while_it_leads():
    share = Share("routes", is_trusted=True)
    share.note_turn(5.0, has_gained=False)
    assert share.now(100, 100, idle_cycles=0, unit=1) == tuning.STRUCTURE_SHARES["routes"]
    assert share.now(100, 100, idle_cycles=2, unit=1) < tuning.LEADING_SHARE
    assert share.now(120, 100, 0, 1) == share.now(math.inf, 100, 0, 1) == tuning.LEAST_STRUCTURE_SHARE


def test_a_doubtful_one_follows_its_gains():
    share = Share("routes", is_trusted=False)
    first = share.now(100, 100, 0, 1)
    share.note_turn(0.1, has_gained=True)
    assert first < share.now(100, 100, 0, 1) < tuning.LEADING_SHARE
