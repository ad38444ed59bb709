"""Whatever the bytes, a reader gives a sound result or a clear refusal."""

import os
import random
import re
from pathlib import Path

import pytest
from commandline import call
from hypothesis import given, settings
from hypothesis import strategies as st
from soundness import LOGIC, SAMPLES, check
from texts import SOLUTIONS, lp, model_of

from milpround_cli.core.errors import InputError
from milpround_cli.verify.certificate import check_certificate

PIECES = [
    *(b"\n", b" ", b"\t", b"\r", b"\xff", b"\xc3", b"\x1a", b"*", b"$", b"\\", b":", b"[", b"(", b"-", b"e", b'"'),
    *(b"<=", b"=", b" inf ", b"1e30", b"1e-999", b"9" * 25, b" 0 ", b"x", b"'MARKER'", b"\nEnd\n", b"\nRANGES\n"),
]  # fmt: skip
NUMBERS = b"0 1 -1 0.5 -7 1e-12 1e-320 1e-999 1e9 -1e15 9e19 1e20 9e29 -1e30 0.1000000000000000000000001".split()
PROOF = Path(__file__).with_name("triangle.proof")
TRIANGLES = [model_of(lp(f"a: x + y = 1\n b: y + z = 1\n c: x + z = {side}", rest="Binary\n x y z")) for side in (1, 2)]


@st.composite
def mutated(draw, paths):
    data = draw(st.sampled_from(paths)).read_bytes()
    for _ in range(draw(st.integers(1, 4))):
        start, other = (draw(st.integers(0, len(data))) for _ in range(2))
        piece = draw(st.sampled_from([*PIECES, data[other : other + 40]]) | st.binary(max_size=3))
        data = data[:start] + piece + data[start + draw(st.sampled_from([0, 0, 1, 5, 30])) :]
    return data


@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=300)
@given(data=st.data())
def test_mutated_bytes(kind, data):
    check(kind, data.draw(mutated(SAMPLES[kind])))


@settings(max_examples=200)
@given(mutated([PROOF]))
def test_a_mutated_certificate_never_refutes_a_model_with_a_point(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "mutant.proof"
    path.write_bytes(data)
    try:
        refuted, feasible = (check_certificate(model, path) for model in TRIANGLES)
    except InputError as error:
        assert error.cause.isprintable()
    else:
        assert feasible.status == "undecided" and feasible.reason.isprintable()
        assert refuted.status == "infeasible" or refuted.reason.isprintable()


def test_the_certificate_holds_before_it_is_mutated():
    assert check_certificate(TRIANGLES[0], PROOF).status == "infeasible"


def with_words_moved(text, draw):
    """Whole words and lines trade places, so that many mutants still read as a model."""
    parts = re.split(rb"(\s+)" if draw.random() < 0.7 else rb"(\n)", text)
    for _ in range(draw.randint(1, 2)):
        place = 2 * draw.randrange(len(parts) // 2)
        is_number = re.fullmatch(rb"-?[\d.]+", parts[place])
        parts[place] = draw.choice(NUMBERS if is_number else [b"", *parts[::2]])
    return b"".join(parts)


@pytest.mark.parametrize("seed", range(int(os.environ.get("MILPROUND_MUTANTS", 12))))
def test_every_command_takes_a_mutant_that_reads(seed, tmp_path):
    draw, kind = random.Random(seed), ("lp", "mps")[seed % 2]
    samples = [path for path in SAMPLES[kind] if (LOGIC in path.parents) == (seed % 4 < 2)]
    mutants = (with_words_moved(draw.choice(samples).read_bytes(), draw) for _ in range(1000))
    model, point = tmp_path / "model", tmp_path / "point.sol"
    model.write_bytes(next(mutant for mutant in mutants if check(kind, mutant)))
    common = (model, "--format", kind, "--json", "--time-limit", 2)
    solved = call("solve", *common, "-o", point)
    others = [call(command, *common) for command in ("check", "bounds", "explain")]
    assert {result.code for result in (solved, *others)} <= {0, 1, 3}
    if solved.code == 0:
        assert call("verify", model, point, "--format", kind).code == 0
        assert all(result.report["status"] != "infeasible" for result in others)


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_every_cut_is_refused(name):
    data = (SOLUTIONS / name).read_bytes().rstrip()
    for length in range(len(data)):
        with pytest.raises(InputError):
            model_of(data[:length])
