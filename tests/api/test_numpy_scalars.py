"""NumPy's scalars give what Python's give, down to the types in the result."""

import dataclasses

import numpy as np
import pytest
from commandline import INSTANCES

import milpround_cli as milpround
from milpround_cli.bounds.analysis import BoundsOptions
from milpround_cli.core.options import AgentOptions, SolveOptions
from milpround_cli.core.scalars import plain
from milpround_cli.explain.results import ExplainOptions

WORKSHOP, COVERING, INFEASIBLE = (INSTANCES / name for name in ("workshop.lp", "covering-small.mps", "infeasible.lp"))
KINDS = {
    "wide": {bool: np.bool_, int: np.int64, float: np.float64, str: np.str_},
    "narrow": {bool: np.bool_, int: np.uint8, float: np.float32, str: np.str_},
    "arrays": dict.fromkeys((bool, int, float, str), np.array),
}
CALLS = [
    ("solve_model", WORKSHOP, {"seed": 255, "gap": 0.001, "absolute_gap": 0.1, "tolerance": 1e-7, "threads": 1}),
    ("solve_model", WORKSHOP, {"first": True, "time_limit": 60.0, "polish": False, "target": 1e6, "threads": 1}),
    ("solve_model", COVERING, {"method": "paper", "comm_rate": 0.7, "comp_rate": 0.9, "iterations": 200}),
    ("solve_model", INFEASIBLE, {"certificate": True, "certified": True, "log": False, "blocks": "runs"}),
    ("explain_model", INFEASIBLE, {"repair": True, "keep": "*", "seed": 255, "certificate": False, "threads": 1}),
    ("check_model", COVERING, {"xi": 0.9, "time_limit": 60}),
    ("compute_bounds", COVERING, {"xi": 0.9, "alpha": 0.1, "delta": 0.001, "tolerance": 1e-7}),
    ("verify_solution", WORKSHOP, {"solution": [0] * 5, "tolerance": 0.1, "miplib": True}),
]
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def described(value):
    """With its types, and without its timings."""
    if hasattr(value, "_asdict") or (dataclasses.is_dataclass(value) and not isinstance(value, milpround.Model)):
        fields = value._asdict() if hasattr(value, "_asdict") else vars(value)
        return {name: described(field) for name, field in fields.items() if "seconds" not in name}
    if isinstance(value, list | tuple):
        return [described(part) for part in value]
    return type(value), None if isinstance(value, milpround.Model) else np.asarray(value).tolist()


@each_kind
@pytest.mark.parametrize(("name", "path", "keywords"), CALLS, ids=[call[0] for call in CALLS])
def test_the_result_is_the_same(kind, name, path, keywords):
    function = getattr(milpround, name)
    converted = {name: kind.get(type(value), list)(value) for name, value in keywords.items()}
    assert described(function(path, **converted)) == described(function(path, **keywords))


@each_kind
def test_models_and_points(kind):
    yes, number, real, text = kind[bool](True), kind[int], kind[float], kind[str]
    assert milpround.read_model(WORKSHOP, maximize=yes, format=text("lp"), max_size=np.int16(30_000)).maximize is True
    model = milpround.model_from_arrays(
        [1, 2],
        upper=real(2.5),
        integer=yes,
        maximize=yes,
        constant=number(1),
        name=text("plan"),
        column_names=np.array(["x", "y"]),
        sos=[(number(1), np.arange(2), np.arange(2))],
    )
    assert (type(model.name), model.maximize, list(model.column_names)) == (str, True, ["x", "y"])
    point = {np.str_("x"): real(0), "y": number(2)}
    assert milpround.verify_solution(model, point).objective == milpround.solve_model(model, start=point).objective == 5
    assert milpround.verify_solution(model, {"x": real(0), "y": real(1.5)}).max_violation == 0.5


@pytest.mark.parametrize("record", [SolveOptions, AgentOptions, BoundsOptions, ExplainOptions])
def test_options_hold_plain_values(record):
    defaults = vars(record())
    given = {name: np.array(value) for name, value in defaults.items() if type(value) in (bool, int, float, str)}
    assert described(record(**given)) == described(record())


@pytest.mark.parametrize(
    ("value", "expected"),
    [(np.float32(0.1), 0.1), (np.float16(0.1), 0.1), (np.longdouble(0.5), 0.5), (np.float32(2**30), 2.0**30)],
)
def test_a_float_is_its_shortest_decimal_or_a_whole_number(value, expected):
    assert (plain(value), type(plain(value))) == (expected, float)


@pytest.mark.parametrize(
    "keywords",
    [{"seed": np.float32(0.5)}, {"time_limit": np.float32("nan")}, {"gap": np.ones(2)}, {"gap": np.complex64(1)}],
)
def test_bad_values_are_refused_as_python_s_are(keywords):
    with pytest.raises(milpround.InputError, match=next(iter(keywords))):
        milpround.solve_model(WORKSHOP, **keywords)
