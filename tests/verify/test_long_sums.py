"""Running totals give what a plain pass in fractions gives, and checking a certificate takes linear work."""

import decimal
import random
import sys
from decimal import Decimal
from fractions import Fraction

import pytest

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import SolveOptions
from milpround_cli.formats.models.reader import read_model
from milpround_cli.formats.text.source import Source
from milpround_cli.proof.farkas import SafeRows
from milpround_cli.proof.tolerance import Tolerant
from milpround_cli.solve.stages import prove
from milpround_cli.verify import long_sums
from milpround_cli.verify.certificate import check_certificate

COLUMNS = 60


def plain_least(summands, box):
    coefficients = [Fraction(0)] * COLUMNS
    for multiplier, terms in summands:
        for column, value in terms:
            coefficients[column] += Fraction(multiplier) * Fraction(value)
    ends = [(value, box[column][value < 0]) for column, value in enumerate(coefficients) if value]
    return None if any(end.is_infinite() for _, end in ends) else sum(value * Fraction(end) for value, end in ends)


@pytest.mark.parametrize("seed", range(12))
def test_totals_follow_the_bounds_as_a_plain_pass_does(seed, monkeypatch):
    monkeypatch.setattr(long_sums, "_MOST_COPIES", 2 + 6 * (seed % 2))
    numbers = random.Random(seed)

    def pick(text):
        return Decimal(numbers.choice(text.split()))

    weights = [pick("1 -2 0.3 7e5") for _ in range(COLUMNS)]
    ranges = [
        [(column, weights[column] * pick(factors)) for column in numbers.choices(range(COLUMNS), k=count)]
        for factors, count in (("1", 3), ("1 -1", 2), ("1 2 0", 90))
    ]
    ranges += [
        [(column, weights[column] * pick(factors)) for column in range(COLUMNS)] for factors in ("1", "3", "1 0")
    ]
    box = [[Decimal(-1), Decimal(2)] for _ in range(COLUMNS)]
    sums, outcomes = long_sums.LongSums(lambda column, is_upper: box[column][is_upper]), set()
    with decimal.localcontext(decimal.Context(100, traps=[decimal.Inexact, decimal.InvalidOperation])):
        for _ in range(150):
            column, is_upper = numbers.randrange(4), numbers.random() < 0.5
            box[column][is_upper] = pick("0 0 0.5 3 3 1e-9 Infinity") * (1 if is_upper else -1)
            sums.note_change(column)
            summands = [(pick("1 -1 -3 0.25"), terms) for terms in numbers.choices(ranges, k=numbers.randint(1, 3))]
            least = sums.least(summands)
            assert least == plain_least(summands, box)
            outcomes.add(least is None)
    assert outcomes == {True, False}


def long_rows(count):
    """The row a forces every x to 0, and so does c, and b cannot do without them."""
    names = [f"x{place}" for place in range(count)]
    weighted = " + ".join(f"{2 + place} {name}" for place, name in enumerate(names))
    rows = f" a: 2 {' + 2 '.join(names)} <= 1\n b: {' + '.join(names)} + y >= 2\n c: {weighted} <= 1\n"
    return read_model(Source(f"Minimize\n y\nSubject To\n{rows}Binary\n {' '.join(names)} y\nEnd\n".encode()))


def steps(kind, count):
    places = range(count)
    every = " ".join(f"1 x{place}" for place in places)
    return {
        "one row": [f"bound x{at} <= 0 1 a" for at in places],
        "new multipliers": [f"bound x{at} <= 0 {at + 1} c" for at in places],
        "rows in turn": [f"bound x{at} <= 0 1 {'ac'[at % 2]}" for at in places],
        "two rows alike": [f"bound x{at} <= 0 {at + 1} a {2 * at + 2} c 1 x{at}" for at in places],
        "two rows in new proportions": [f"bound x{at} <= 0 {at + 1} a -0.001 b" for at in places],
        "many labels": [f'row l{at} "a"\nbound x{at} <= 0 1 l{at}' for at in places],
        "branches": [f"assume x{at} >= 1\nrefute 1 a" for at in places],
        "deep stack": [*(f"assume x{at} <= 0" for at in places), "refute -1 b", *["refute 1 a"] * (count - 1)],
        "assumed sum": [f"assume s <= 0 {every}", *(f"bound x{at} <= 0 1 s" for at in places), "refute -1 b"],
    }[kind] + [{"deep stack": "refute 1 a", "assumed sum": "refute -2 s 1 a"}.get(kind, "refute -1 b")]


def lines_run(model, text):
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        verdict = check_certificate(model, Source(text.encode()))
    finally:
        sys.settrace(earlier)
    assert (verdict.status, verdict.reason) == ("infeasible", None)
    return count


@pytest.mark.parametrize(
    "kind",
    [
        *("one row", "new multipliers", "rows in turn", "two rows alike", "two rows in new proportions"),
        *("many labels", "branches", "deep stack", "assumed sum"),
    ],
)
def test_four_times_the_certificate_takes_four_times_the_work(kind):
    def work(count):
        labels = [*(f'row {row} "{row}"' for row in "abc"), *(f'column x{at} "x{at}"' for at in range(count))]
        return lines_run(long_rows(count), "\n".join(["milpround certificate 1", *labels, *steps(kind, count), "end"]))

    assert work(400) < 4.4 * work(100)


def test_the_proof_of_a_long_row_is_written_and_checked_in_linear_work():
    def work(count):
        model = long_rows(count)
        domain = SafeRows(Tolerant(model, 1e-6), Deadline()).domain
        domain.propagate(10**9)
        domain.need_columns(range(count + 1))
        return domain.work, lines_run(model, prove(model, SolveOptions(certificate=True), Deadline()).certificate)

    assert all(large < 4.4 * small for large, small in zip(work(400), work(100), strict=True))
