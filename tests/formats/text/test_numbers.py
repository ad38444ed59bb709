"""Python's own `float`, `repr` and `Fraction` are the oracles."""

import random
import struct
from decimal import Decimal
from fractions import Fraction

import numpy as np
from texts import model_of, mps, rows_of

from milpround_cli.formats.models.arrays import model_from_arrays
from milpround_cli.formats.solutions.files import solution_from_text, solution_text
from milpround_cli.formats.text.decimals import EXACT


def spellings():
    draw = random.Random(1)
    for _ in range(6000):
        digits = "".join(draw.choices("0123456789", k=draw.choice([1, 3, 14, 15, 16, 17, 18, 19, 20, 24])))
        point = draw.randint(0, len(digits))
        exponent = draw.choice(["", f"e{draw.randint(-70, 4)}", f"D{draw.randint(-290, 4):+04}"])
        yield f"{draw.choice(['', '+', '-'])}{digits[:point]}.{digits[point:]}{'0' * draw.randint(0, 9)}{exponent}"
    # Numbers at and next to the midpoint of two floats are the hardest to round.
    for _ in range(1000):
        middle = (2 * draw.randrange(2**52, 2**53) + 1) << draw.randint(0, 5)
        yield from (str(middle + step) for step in (-1, 0, 1))
        low = draw.random()
        yield f"{EXACT.add(Decimal(low), Decimal(np.nextafter(low, 2))) * Decimal('0.5'):.17e}"
    yield from ("4.9e-324", "1.2345e-320", "2.2250738585072011e-308", "0." + "0" * 400 + "1e400")


def test_decimals_read_exactly_and_round_correctly():
    texts = [text for text in spellings() if Fraction(text.replace("D", "e")) != 0]
    model = model_of(mps(columns="\n".join(f" x{at} r {text}" for at, text in enumerate(texts))))
    plain = [text.replace("D", "e") for text in texts]
    assert model.matrix.by_column.values.tolist() == [float(text) for text in plain]
    assert list(rows_of(model)["r"][1].values()) == [Fraction(text) for text in plain]


def test_a_number_too_small_for_a_float_is_not_zero():
    assert rows_of(model_of(mps(columns=" x r -1e-999")))["r"][1] == {"x": -Fraction(1, 10**999)}


def test_floats_are_written_as_their_shortest_decimals():
    draw = random.Random(2)
    point = [struct.unpack("d", draw.randbytes(8))[0] for _ in range(3000)]
    point += [round(draw.uniform(-1, 1) * 10 ** draw.randint(-8, 17), draw.randint(0, 18)) for _ in range(9000)]
    point = np.array([value for value in point if np.isfinite(value)] + [5e-324, 1e22, 1e23, 2.0**53, -0.0, 1e-4])
    model = model_from_arrays(np.zeros(len(point)))
    text = solution_text(model, point)
    written = [line.split()[1] for line in text.decode().splitlines()[1:]]
    assert [Fraction(word) for word in written] == [Fraction(repr(value)) for value in point.tolist()]
    assert all(word.lstrip("-").isdigit() for word, value in zip(written, point, strict=True) if value % 1 == 0)
    assert np.array_equal(solution_from_text(model, text).values, point)
