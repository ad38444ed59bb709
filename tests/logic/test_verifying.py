"""`verify` judges logical constraints as they are written."""

import random

import pytest
from logic_models import SEEDS, all_points, broken, is_feasible_point, lp_text, scip_optimum, seeded
from texts import lp, model_of

from milpround_cli import verify_solution


@pytest.mark.parametrize("seed", SEEDS)
def test_against_a_plain_checker(seed):
    plain = seeded(seed, whole=True)
    model, points = model_of(lp_text(plain)), list(all_points(plain))
    random.Random(seed).shuffle(points)
    for point in points[:20] + [point for point in points if is_feasible_point(plain, point)][:5]:
        verdict = verify_solution(model, point, tolerance=0)
        assert (verdict.status == "feasible") == is_feasible_point(plain, point)
        names = {plain.logic[at][1] if plain.logic[at][0] == "semi" else f"g{at}" for at in broken(plain, point)}
        assert {one.name for one in verdict.violations if one.kind != "row"} == names


@pytest.mark.parametrize("seed", SEEDS)
def test_against_scip(seed):
    """SCIP's optimal point passes. Moved a little, it passes only if SCIP finds the model feasible there."""
    point = {}
    candidates = map(seeded, range(100 * seed, 100 * seed + 100))
    plain = next(one for one in candidates if scip_optimum(one, point=point) is not None)
    model, draw = model_of(lp_text(plain)), random.Random(seed)
    assert verify_solution(model, point).status == "feasible"
    for name in draw.sample(sorted(point), 3):
        moved = point | {name: point[name] + draw.choice([-1, 1]) * (1 if name in plain.integers else 0.25)}
        assert (verify_solution(model, moved).status == "feasible") == (scip_optimum(plain, fixed=moved) is not None)


FREE = "Bounds\n x free\n y free\n z free\n"
CURVE = f"{FREE}General Constraints\n g: y = PWL ( x ) : (0, 0) (2, 4) (2, 1) (4, 2)"


@pytest.mark.parametrize(
    ("rows", "rest", "point", "kind", "amount"),
    [
        ("g: z = 1 -> x <= 0", "Binary\n z", (1e15, 0, 0), None, 0),
        ("g: z = 0 -> x <= 0", "Binary\n z", (0.5, 0, 9e-7), "indicator", 0.5),
        ("g: z = 1 -> 0.1 x + 0.2 y = 0.3", "Binary\n z", (1, 1, 1), None, 0),
        ("g: z = 1 <- x >= 2", "General\n x\nBinary\n z", (4, 0, 0), "indicator", 3),
        ("g: z = 1 <- x >= 2", "General\n x\nBinary\n z", (0, 0, 1), None, 0),
        ("", f"{FREE}SOS\n g: S1:: x:1 y:2 z:3", (1e9, 1e-6, -1e-6), None, 0),
        ("", f"{FREE}SOS\n g: S1:: x:1 y:2 z:3", (5, 1, -2), "sos1", 2),
        ("", "SOS\n g: S2:: x:1 y:2 z:3", (5, 4, 3), "sos2", 3),
        ("", "SOS\n g: S2:: x:1 y:3 z:2", (5, 4, 0), "sos2", 4),
        ("", "Bounds\n 20 <= x <= 50\nSemis\n x", (6, 0, 0), "semicontinuous", 6),
        ("", "Bounds\n 20 <= x <= 50\nSemis\n x", (19.999999, 0, 0), None, 0),
        ("", "Bounds\n 20 <= x <= 50\nSemis\n x\nGeneral\n x", (18, 0, 0), "semiinteger", 2),
        ("", "General Constraints\n g: z = MAX ( x , y , 1 )", (0, 0.5, 3), "max", 2),
        ("", "General Constraints\n g: z = MIN ( x , y )", (2, 1, 0), "min", 1),
        ("", f"{FREE}General Constraints\n g: y = ABS ( x )", (-2, -2, 0), "abs", 4),
        ("", "Binary\n x y z\nGeneral Constraints\n g: z = AND ( x , y )", (1, 0, 1), "and", 1),
        ("", "Binary\n x y z\nGeneral Constraints\n g: z = OR ( x , y )", (1, 0, 0), "or", 1),
        ("", CURVE, (2, 2.5, 0), "pwl", 1.5),
        ("", CURVE, (2.000001, 4, 0), None, 0),
        ("", f"{FREE}Pwl\n g: y = x 2 (2, 4) (2, 1) 0.5", (2, 2.5, 0), None, 0),
        ("", CURVE, (-3, -6, 0), None, 0),
        ("", CURVE, (10, 2, 0), "pwl", 3),
    ],
)
def test_amounts(rows, rest, point, kind, amount):
    verdict = verify_solution(model_of(lp(rows, "x + y + z", rest)), point)
    assert [(one.kind, one.amount) for one in verdict.violations] == ([(kind, amount)] if kind else [])
