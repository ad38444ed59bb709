"""The standard decorator is the oracle."""

import dataclasses
import pickle

import pytest

from milpround_cli.core import records


@records.dataclass(frozen=True)
class Point:
    x: int
    y: int = 2
    tags: tuple = dataclasses.field(default_factory=tuple)


Standard = dataclasses.make_dataclass(
    "Point", ["x", ("y", int, 2), ("tags", tuple, dataclasses.field(default_factory=tuple))], frozen=True
)


def outcome(action, point_type):
    try:
        return repr(action(point_type))
    except (TypeError, AttributeError) as error:
        return type(error)


@pytest.mark.parametrize(
    "action",
    [
        lambda kind: kind(1),
        lambda kind: kind(1, tags=(3,), y=5),
        lambda kind: kind(),
        lambda kind: kind(1, x=1),
        lambda kind: kind(1, z=1),
        lambda kind: kind(1, 2, 3, 4),
        lambda kind: dataclasses.replace(kind(1), y=7),
        lambda kind: dataclasses.asdict(kind(y=1, x=0)),
        lambda kind: (kind(1) == kind(1, 2), kind(1) == kind(2), kind(1) == (1, 2, ()), hash(kind(1))),
        lambda kind: setattr(kind(1), "x", 2),
        lambda kind: delattr(kind(1), "x"),
    ],
)
def test_it_behaves_like_a_frozen_dataclass(action):
    assert outcome(action, Point) == outcome(action, Standard)


def test_it_pickles():
    assert pickle.loads(pickle.dumps(Point(1))) == Point(1)


def test_what_it_cannot_do_is_refused():
    with pytest.raises(TypeError, match="standard decorator"):
        records.dataclass(frozen=True)(type("Checked", (), {"__post_init__": print}))
