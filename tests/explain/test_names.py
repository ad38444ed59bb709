import pytest
from hypothesis import given
from hypothesis import strategies as st

from milpround_cli.explain.names import families, labels


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ([f"demand[{hour}]" for hour in range(1, 25)], ["demand[1..24]"]),
        (["cap[3]", "total", "cap[1]", "cap[2]", "cap[7]"], ["cap[1..3,7]", "total"]),
        ([f"x[{plant},{hour}]" for plant in "ab" for hour in (1, 2, 3)], ["x[{a,b},{1..3}]"]),
        (["x[a,1]", "x[b,2]"], ["x[a,1; b,2]"]),
        ([f"c_l_demand({hour})_" for hour in (8, 9, 10)], ["c_l_demand(8..10)_"]),
        ([f"make(north_{week})" for week in (1, 2, 3)], ["make(north_{1..3})"]),
        (["ramp_up_1", "ramp_up_2", "ramp_up_3", "ramp_down_1"], ["ramp_up_{1..3}", "ramp_down_1"]),
        (["supply_north", "supply_south"], ["supply_{north,south}"]),
        (["ship_('a',_1)", "ship_('a',_2)"], ["ship_('a',_{1,2})"]),
        (["R009", "R010", "R011", "_C1", "_C2"], ["R{009..011}", "_C{1,2}"]),
        ([f"r{number}" for number in range(0, 40, 2)], ["r{0,2,4,6,...,38}"]),
    ],
)
def test_names_that_differ_only_in_their_indices_share_a_label(names, expected):
    assert labels(names) == expected


@given(st.lists(st.text("a1²_,*[](){}\n", max_size=7), unique=True))
def test_any_name_is_in_exactly_one_family(names):
    assert sorted(name for family in families(names) for name in family.names) == sorted(names)
    assert len(labels(names)) == len(families(names))
