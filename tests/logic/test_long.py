"""Long piecewise-linear functions and SOS, which `solve` takes in outline, against enumeration of their pieces."""

import random
from fractions import Fraction
from itertools import count, pairwise
from math import inf

import numpy as np
import pytest
from commandline import call
from logic_models import SEEDS, brute_force_optimum, lp_text, scip_optimum, seeded
from texts import lp, model_of

from milpround_cli import solve_model, verify_solution
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import OutOfTimeError
from milpround_cli.core.polyline import Polyline
from milpround_cli.formats.models.writer import model_chunks
from milpround_cli.solve import long_logic
from milpround_cli.transform.disjunctions import Disjunctions
from milpround_cli.transform.outlines import hull, members

FREE = "Bounds\n x free\n y free\n"


def curve_text(points, name="g", result="y", operand="x"):
    return f" {name}: {result} = PWL ( {operand} ) : {' '.join(f'({x}, {y})' for x, y in points)}"


def saw(length):
    return [(at, at * 37 % 101) for at in range(length)]


def walk(draw, length, has_jumps=False):
    x, y, points = 0, 0, []
    for at in range(length):
        points.append((x, y))
        x += draw.choice([0, 1, 2] if has_jumps and 0 < at < length - 2 else [1, 2, 5])
        y += draw.choice([-7, -2, -1, 1, 3, 6])
    return points


def solved(text, **options):
    model = model_of(text)
    result = solve_model(model, **{"gap": 1e-9, "threads": 1} | options)
    assert result.point is None or verify_solution(model, result.point).status == "feasible"
    return result


def assert_answer(result, optimum, sign=1):
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(float(optimum), abs=1e-4))
        assert sign * result.dual_bound <= sign * optimum + 1e-7


@pytest.fixture
def all_are_long(monkeypatch):
    """With no way out to the linear model of all pieces."""
    for name, least in (("LONG_CURVE", 5), ("LONG_SET", 3), ("LEAST_TOTAL", 1)):
        monkeypatch.setattr(long_logic, name, least)
    monkeypatch.setattr(members, "_SHORT", 2)
    run = long_logic._Search.run
    monkeypatch.setattr(long_logic._Search, "run", lambda search: run(search) or pytest.fail("the search is stuck"))


def least_on_pieces(points, cost, rows, fills_jumps):
    """Each piece cut to the rows a·x + b·y ≥ c, in fractions."""
    values = []
    for (x, y), (next_x, next_y) in pairwise(points):
        dx, dy = next_x - x, next_y - y
        crossings = {Fraction(c - a * x - b * y, a * dx + b * dy) for a, b, c in rows if a * dx + b * dy}
        for share in {0, 1} | {one for one in crossings if 0 < one < 1 and (dx or fills_jumps)}:
            at_x, at_y = x + share * dx, y + share * dy
            if all(a * at_x + b * at_y >= c for a, b, c in rows):
                values.append(cost[0] * at_x + cost[1] * at_y)
    return min(values, default=None)


@pytest.mark.parametrize("seed", SEEDS)
def test_one_function_against_its_pieces(seed):
    draw = random.Random(seed)
    points, fills_jumps = walk(draw, 600, has_jumps=True), seed % 2
    cost, (x, y) = (Fraction(draw.randint(-4, 4), 8), draw.choice([-2, 1, 3])), draw.choice(points)
    rows = [(1, 0, 0), (-1, 0, -points[-1][0])]
    for a, b in ((draw.randint(-3, 3), draw.choice([-5, -1, 2, 7])) for _ in range(2)):
        rows += [(a, b, a * x + b * y + draw.randint(-40, 3)), (-a, -b, -a * x - b * y - draw.randint(3, 90))]
    text = "\\FICO Xpress\n" * fills_jumps + lp(
        "\n ".join(f"{a} x {b:+} y >= {c}" for a, b, c in rows),
        f"{float(cost[0])} x {cost[1]:+} y",
        f"{FREE}g.c.\n{curve_text(points)}",
    )
    assert_answer(solved(text, certified=seed % 3 == 0), least_on_pieces(points, cost, rows, fills_jumps))


@pytest.mark.parametrize("seed", SEEDS[::9])
def test_three_functions_of_integers_against_dynamic_programming(seed):
    draw, total = random.Random(seed), 400
    curves = [walk(draw, 170) for _ in range(3)]
    best = np.array([0.0] + [-inf] * total)
    for points in curves:
        gains = np.interp(np.arange(201), *zip(*points, strict=True))
        best = np.array(
            [max(best[used - x] + gains[x] for x in range(min(used, 200) + 1)) for used in range(total + 1)]
        )
    bounds = "".join(f" x{at} <= 200\n y{at} free\n" for at in range(3))
    functions = "\n".join(curve_text(points, f"g{at}", f"y{at}", f"x{at}") for at, points in enumerate(curves))
    text = lp(f"x0 + x1 + x2 = {total}", "y0 + y1 + y2", f"Bounds\n{bounds}Generals\n x0 x1 x2\ng.c.\n{functions}")
    assert_answer(solved(text.replace("Minimize", "Maximize")), best[total], sign=-1)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("seed", SEEDS)
def test_among_other_constraints(seed, whole, all_are_long):
    model = seeded(seed, whole=whole, kinds=["pwl", "pwl", "sos1", "sos2", "indicator", "max"], fills_jumps=seed % 2)
    draw = random.Random(seed)
    for points in (one[-1] for one in model.logic if one[0] == "pwl"):
        xs = [-1, *sorted(draw.choices(range(0, 3), k=3) if whole else draw.choices(range(0, 6), k=8)), 6]
        points[:] = dict.fromkeys((x, draw.randint(-2, 4)) for x in xs)
    result, optimum = solved(lp_text(model)), brute_force_optimum(model) if whole else scip_optimum(model)
    if not whole and result.point is not None:
        # SCIP's search misses the optimum of about one model in a hundred, though it accepts that point.
        at_ours = scip_optimum(model, fixed=dict(zip(model.bounds, result.point, strict=True)))
        at_ours = result.objective if at_ours == pytest.approx(result.objective, abs=1e-4) else None
        optimum = (max if model.maximize else min)(optimum, at_ours)
    assert_answer(result, optimum, -1 if model.maximize else 1)


@pytest.mark.parametrize(("slope", "status"), [(0.5, "optimal"), (5000, "unbounded")])
def test_the_ends_go_on_without_bounds(slope, status):
    points = [(at, (at - 300) ** 2) for at in range(600)]
    result = solved(lp("", f"y - {slope} x", f"{FREE}g.c.\n{curve_text(points)}"))
    assert result.status == status
    assert status == "unbounded" or result.objective == pytest.approx(-150)


@pytest.mark.parametrize(("least", "status"), [("100.0000015", "feasible"), ("100.00001", "infeasible")])
def test_infeasible_holds_at_the_tolerance(least, status):
    text = lp(f"y >= {least}", "y", f"Bounds\n x <= 599\ng.c.\n{curve_text(saw(600))}")
    verdict = verify_solution(model_of(text), {"x": 30, "y": 100.0000009})
    assert (verdict.status == "feasible") == (status == "feasible")
    assert (solved(text, first=True).status == "infeasible") == (status == "infeasible")


def test_with_no_tolerance_a_listed_point_serves_where_the_optimum_is_no_decimal():
    text = lp("3 x + y <= 1000", "- x", f"g.c.\n{curve_text((at, 4 * at) for at in range(600))}")
    assert -1000 / 7 <= solved(text, tolerance=0, gap=0.01).objective <= -142


def weights_text(points, width, rows):
    def total(factors):
        return " ".join(f"{factor:+} w{at}" for at, factor in enumerate(factors))

    xs, ys = zip(*points, strict=True)
    ties = f"{total(xs)} - x = 0\n {total(ys)} - y = 0\n {total([1] * len(xs))} = 1"
    return lp(f"{rows}\n {ties}", "y", f"{FREE}SOS\n s: S{width}:: {' '.join(f'w{at}:{at}' for at in range(len(xs)))}")


@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_a_long_set_against_its_pieces(seed, width):
    points = walk(random.Random(seed), 1200)
    low, high = 1500 + Fraction(1, 2), 1700 + Fraction(1, 2)
    on_pieces = least_on_pieces(points, (0, 1), [(2, 0, 2 * low), (-2, 0, -2 * high)], False)
    optimum = on_pieces if width == 2 else min(y for x, y in points if low <= x <= high)
    assert_answer(solved(weights_text(points, width, f"x >= {float(low)}\n x <= {float(high)}")), optimum)


@pytest.mark.parametrize(("most", "status"), [(400, "infeasible"), (500, "optimal")])
def test_a_long_set_cannot_mix_points_that_are_far_apart(most, status):
    points = [(at, min(at, 1200 - at)) for at in range(1201)]
    assert solved(weights_text(points, 2, f"x >= 500\n x <= 700\n y <= {most}")).status == status


def test_a_set_that_holds_only_at_the_tolerance_is_not_infeasible(all_are_long):
    text = lp("a + b >= 1\n c + d >= 0.0000022", "a", "Bounds\n a >= 0.5\nSOS\n s: S1:: a:1 b:2 c:3 d:4")
    assert verify_solution(model_of(text), {"a": 1, "b": 0, "c": 9e-7, "d": 9e-7}).status == "feasible"
    assert solved(text).status != "infeasible"


@pytest.mark.parametrize("seed", SEEDS)
def test_every_point_lies_above_the_floors_of_its_hull(seed):
    draw = random.Random(seed)
    offset, scale = draw.choice([0, 10**9]), Fraction(10) ** draw.randint(-7, 7)
    points = [(offset + Fraction(x, 10), y * scale + offset) for x, y in walk(draw, 60, has_jumps=True)]
    line, (first_x, first_y) = Polyline.of(points), points[0]
    assert Fraction(repr(hull.width(line.x))) >= points[-1][0] - first_x
    for slope, height in hull.floors(line.x, line.y):
        lowest = min(y - first_y - Fraction(repr(slope)) * (x - first_x) for x, y in points)
        assert 0 <= lowest - Fraction(repr(height)) <= 1e-7 + 1e-13 * (1 + abs(slope)) * (offset + 500 * (1 + scale))


def test_fifty_thousand_points(tmp_path):
    path, point = tmp_path / "model.lp", tmp_path / "point.sol"
    path.write_text(lp("a: x >= 25000.5\n b: x <= 49998", "y", f"Bounds\n y free\ng.c.\n{curve_text(saw(50_000))}"))
    first = call("solve", path, "--first", "--time-limit", 60, "--json")
    best = call("solve", path, "-o", point, "--json").report
    assert (first.code, best["status"], best["objective"], best["certified"]) == (0, "optimal", 0, True)
    assert call("verify", path, point).code == 0


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_few_points_of_a_long_function_become_fractions(format, monkeypatch):
    text = lp("x >= 2500.5", "y", f"Bounds\n x <= 4999\n y free\ng.c.\n{curve_text(saw(5000))}")
    written, exact, looks = b"".join(model_chunks(model_of(text), format)), Polyline._exact, count()
    monkeypatch.setattr(Polyline, "_exact", lambda line, place: (next(looks), exact(line, place))[1])
    assert_answer(solved(written), 0)
    assert next(looks) < 2000


def test_explain_shows_the_ends_of_a_long_function(tmp_path):
    text = lp("high: y >= 101\n spare: x + z >= 3", "y", f"Bounds\n x <= 4999\ng.c.\n{curve_text(saw(5000))}")
    (tmp_path / "model.lp").write_text(text)
    conflict = call("explain", tmp_path / "model.lp", "--json").report["conflict"]
    assert (conflict["rows"], conflict["irreducible"]) == (["high", "g"], True)
    assert conflict["constraints"][1]["text"].endswith("(4999, 32)")


def test_the_deadline_holds_within_one_function(monkeypatch):
    model, looks = model_of(lp("", "y", f"g.c.\n{curve_text(saw(600))}")), count()
    monkeypatch.setattr(Deadline, "expired", lambda _: next(looks) > 20)
    with pytest.raises(OutOfTimeError):
        Disjunctions(model, Deadline.after(60))
    for allowed in range(0, 120, 7):
        looks = count(20 - allowed)
        assert solve_model(model, threads=1).status in ("no_point_found", "feasible", "optimal", "unbounded")
