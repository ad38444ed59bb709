import pytest

from milpround_cli.explain.payoff import Payoff


def end_of(states, limit):
    """The time at which a search gives up, if it does. `states` gives its rows and those in doubt at each time."""
    payoff = Payoff()
    for seconds in range(1, limit):
        payoff.note(*states(seconds), seconds, limit - seconds)
        if payoff.has_ended:
            return seconds
    return None


@pytest.mark.parametrize(("limit", "end"), [(100, 25), (1000, 250)])
def test_a_search_that_gets_nowhere_ends_after_its_least_share(limit, end):
    assert end_of(lambda _: (200, 200), limit) == end


def test_a_conflict_that_keeps_shrinking_gets_all_of_the_time():
    assert end_of(lambda seconds: (10_000 - 40 * seconds,) * 2, 100) is None


def test_a_conflict_that_will_be_irreducible_in_time_is_finished():
    assert end_of(lambda seconds: (200, max(0, 180 - 2 * seconds)), 100) is None


def test_a_search_that_starts_late_gets_as_long_again():
    payoff = Payoff()
    for seconds, has_ended in [(40, False), (79, False), (80, True)]:
        payoff.note(200, 200, seconds, 100 - seconds)
        assert payoff.has_ended == has_ended
