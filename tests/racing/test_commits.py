"""The arithmetic that decides whether a change to the search stays."""

import pytest

from benchmarks.commits.comparison import intervals
from benchmarks.scoreboard.halves import family, half_of
from benchmarks.scoreboard.tables import shifted_gap


def test_the_shifted_gap_is_a_geometric_mean():
    assert shifted_gap([0.0, 0.03]) == pytest.approx(0.01)
    assert shifted_gap([0.0, 0.0]) == pytest.approx(0.0, abs=1e-12)


@pytest.mark.parametrize(
    "names", [("air03", "air05"), ("neos-1445738", "neos-1445765"), ("xmas10", "xmas10-2")], ids=lambda names: names[0]
)
def test_a_family_stays_together(names):
    assert len(set(map(family, names))) == 1


def test_the_halves_never_change():
    """A model that was tuned on must not become a judged one."""
    assert {half_of(name) for name in ("hanoi5", "dolom1", "neos-1337307", "xmas10", "atm20-100")} == {"tuning"}
    assert 400 < sum(half_of(f"neos-{number}000") == "judged" for number in range(1000)) < 600


def test_a_gain_on_every_model_is_outside_the_noise():
    old = [0.02 * count for count in range(1, 30)]
    difference, ratio = intervals(old, [gap / 2 for gap in old])
    assert difference[1] < 0
    assert 0.45 < ratio[0] <= ratio[1] < 0.55


def test_a_gain_on_one_model_is_not():
    difference, ratio = intervals([1.0] + [0.05] * 29, [0.05] * 30)
    assert difference[0] < 0
    assert ratio[1] == pytest.approx(1.0)
