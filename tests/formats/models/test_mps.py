import pickle
from fractions import Fraction
from math import inf

import pytest
from texts import CASES, columns_of, content, model_of, mps, rows_of

from milpround_cli.core.errors import InputError

INTEGER = " m 'MARKER' 'INTORG'\n x r 1\n m 'MARKER' 'INTEND'"
LONG = "0.1234567890123456789012345"


def fixed(*fields):
    kind, first, second, third, fourth, fifth = *fields, *[""] * (6 - len(fields))
    return f" {kind:2} {first:8}  {second:8}  {third:>12}   {fourth:8}  {fifth:>12}"


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (" UP x 4", (0, 4, False)),
        (" FR x", (-inf, inf, False)),
        (" FR b x 0", (-inf, inf, False)),
        (" BV x 1", (0, 1, True)),
        (" BV b x 1.0", (0, 1, True)),
        (" UP b x -2\n LO b x -5", (-5, -2, False)),
        (" LO b x 0\n UP b x -2", (0, -2, False)),
        (" UI b x -2", (-inf, -2, True)),
        (" UP b x 0", (0, 0, False)),
        (" UP b x 3\n MI b x", (-inf, 3, False)),
        (" FR b x\n UP b x 3", (-inf, 3, False)),
        (" UP b x 3\n UP b x 3", (0, 3, False)),
        (" UP b x 3\n UP other x 9", (0, 3, False)),
        (" LO b x -Infinity\n UP b x +inf", (-inf, inf, False)),
        (" UP b x 1e400", (0, inf, False)),
        (" UP b x 9.99e19", (0, 999 * 10**17, False)),
        (" LO b x -1e20\n UP b x 1e+20", (-inf, inf, False)),
        (f" FX b x {LONG}", (Fraction(LONG), Fraction(LONG), False)),
        (f" UP b x {LONG}\n PL b x", (0, inf, False)),
    ],
)
def test_bounds(bounds, expected):
    assert columns_of(model_of(mps(rest=f"BOUNDS\n{bounds}")))["x"][1:] == expected


@pytest.mark.parametrize(("bounds", "box"), [("", (0, 1)), (" PL b x", (0, inf)), (" MI b x", (-inf, inf))])
def test_a_marked_integer_is_binary_only_without_a_bound(bounds, box):
    assert columns_of(model_of(mps(columns=INTEGER, rest=f"BOUNDS\n{bounds}")))["x"][1:3] == box


@pytest.mark.parametrize(
    ("sense", "side", "width", "expected"),
    [
        ("G", "0.1", "0.2", ("0.1", "0.3")),
        ("G", "1", "-2", ("1", "3")),
        ("L", "1", "-2", ("-1", "1")),
        ("L", "0.3", "0.1", ("0.2", "0.3")),
        ("E", "1", "0", ("1", "1")),
        ("E", "0", f"-{LONG}", (f"-{LONG}", "0")),
        ("L", LONG, LONG, ("0", LONG)),
        ("G", "1e19", "1e-20", ("1e19", "10000000000000000000.00000000000000000001")),
    ],
)
def test_ranges_are_exact(sense, side, width, expected):
    model = model_of(mps(f" {sense} r", rest=f"RANGES\n s r {width}\nRHS\n s r {side}"))
    assert rows_of(model)["r"][::2] == tuple(map(Fraction, expected))
    assert (model.row_lower[0], model.row_upper[0]) == tuple(map(float, expected))


def test_free_rows_and_zeros_are_dropped_and_decimals_keep_their_places():
    columns = f" x free {LONG} a 0\n x b 2\n y free 1 b -{LONG}"
    model = model_of(mps(" L free\n G a\n E b", columns, f"RHS\n s free 1e30 b {LONG}"))
    long = Fraction(LONG)
    assert rows_of(model) == {"a": (0, {}, inf), "b": (long, {"x": 2, "y": -long}, long)}


def test_lazy_rows_count_and_user_cuts_do_not():
    model = model_of(mps(" L r\nUSERCUTS\n G cut\nLAZYCONS\n L2 lazy", " x r 1 cut 1\n x lazy 3"))
    assert list(model.row_names) == ["r", "lazy"]
    assert "'cut'" in model.warnings[0]


def test_records_need_no_indent_and_names_may_be_keywords():
    model = model_of("ROWS\nN NAME\nL RHS\nCOLUMNS\nBOUNDS NAME 2 RHS 3\nSOS RHS 1\nRHS\nRHS RHS 7\nENDATA")
    assert rows_of(model) == {"RHS": (-inf, {"BOUNDS": 3, "SOS": 1}, 7)}


def test_an_indented_file_reads_alike():
    text = (CASES / "mps_objsense_section.mps").read_text()
    assert content(model_of("  " + text.replace("\n", "\n  "))) == content(model_of(text))


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16"])
def test_fixed_format(encoding):
    columns = [fixed("", "bär", "r 1", "1"), fixed("", "bär 1", "cost", "2", "$ note"), fixed("", "", "r 1", "3")]
    rest = ["RHS", fixed("", "", "r 1", "5").ljust(72) + "CARD0009", "BOUNDS", fixed("BV", "b", "bär 1")]
    model = model_of(mps(fixed("L", "r 1"), "\n".join(columns), "\n".join(rest)).encode(encoding))
    assert rows_of(model) == {"r 1": (-inf, {"bär": 1, "bär 1": 3}, 5)}
    assert columns_of(model) == {"bär": (0, 0, inf, False), "bär 1": (2, 0, 1, True)}


def test_objsense_outranks_the_comment_and_the_caller_outranks_both():
    text = "*SENSE:Maximize\n" + mps().replace("ROWS", "OBJSENSE\n MIN\nROWS")
    assert not model_of(text).maximize
    assert model_of(text, maximize=True).maximize


def test_notes_after_the_end_give_a_warning():
    assert model_of(mps() + "IMPORTANCES\n x 2\n").warnings == ("line 9: the text after ENDATA is ignored",)


def test_warnings_of_one_kind_are_counted():
    model = model_of(mps(columns=" x r 1\n y r 1\n z r 1", rest="BOUNDS\n UP x -1\n UP y -1\n UP z -1"))
    assert len(model.warnings) == 1
    assert "and 2 more" in model.warnings[0]


def test_a_model_survives_pickling():
    model = model_of(mps(columns=f" x r {LONG}\n a_rather_long_name r 2"))
    copy = pickle.loads(pickle.dumps(model))
    assert content(copy) == content(model)
    assert copy.column_names.index("a_rather_long_name") == 1
    assert copy.column_names[-1:] == ["a_rather_long_name"]
    assert "y" not in copy.column_names


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (mps(columns=" x r 1\n y r 1\n x cost 1"), 8, "stand together"),
        (mps(columns=" x cost 0 cost 1"), 6, "twice"),
        (mps(columns=" x r 0\n x r 1"), 7, "twice"),
        (mps(columns=" x r 1e30"), 6, "finite"),
        (mps(columns=" x r 1 cost"), 6, "pairs"),
        (mps(columns=" x r 1x"), 6, "'1x' is not a number"),
        (mps(columns=" x r 1e999999999"), 6, "exponent"),
        (mps(columns=" x r 0." + "3" * 1001), 6, "digits"),
        (mps(columns=" " + "x" * 5000 + " r 1"), 6, "longer than the limit"),
        (mps(columns=" s 'MARKER' 'SOSORG'"), 8, "SOSEND"),
        (mps(rows=" X r"), 4, "row type"),
        (mps(rows=" L cost"), 4, "twice"),
        (mps(rows=" N second 2 1 0 0"), 4, "multiple objectives"),
        (mps(rest="RHS\n s r 1\n s r 2"), 9, "twice"),
        (mps(rest="RHS\n s q 1"), 8, "'q' is not declared"),
        (mps(rest="RHS\n s r -1e30"), 8, "finite"),
        (mps(rest="RHS\n s cost inf"), 8, "finite"),
        (mps(rest="BOUNDS\n UP b x 1\n UP b 2"), 9, "a bound needs"),
        (mps(rest="BOUNDS\n BV b         x oops"), 8, "not a number|not declared"),
        (mps(rest="BOUNDS\n UP b x"), 8, "no number"),
        (mps(rest="BOUNDS\n UP b x 1\n UP b x 2"), 9, "twice"),
        (mps(rest="BOUNDS\n LO b x 1e30"), 8, "no number can meet"),
        (mps(rest="BOUNDS\n XX b x 1"), 8, "bound type"),
        (mps(rest="QCMATRIX r\n x x 1"), 7, "quadratic"),
        (mps(rest="GENCONS\n MAX g"), 8, "MAX needs"),
        (mps(rest="BOUND\n UP b x 1"), 7, "unknown"),
        (mps(rest="ROWS\n L late"), 7, "twice"),
        (mps(rest="OBJSENSE\n UP"), 8, "MIN or MAX"),
        (mps().replace("ROWS", "OBJNAME r\nROWS"), 2, "no N row"),
        (mps() + "NAME t\nQUADOBJ\n x x 1\nENDATA\n", 10, "quadratic"),
        (mps() + mps(), 10, "only one model"),
        ("NAME t\nENDATA\n", 2, "missing"),
        ("NAME t\nROWS\n L r\nCOLUMNS\n x r", 5, "truncated"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_refusals(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        model_of(text)
    assert caught.value.line == line


@pytest.mark.parametrize(("sense", "constant", "warnings"), [("", 5, 1), ("OBJSENSE\n MAX\n", -5, 0)])
def test_the_sign_of_lp_solves_constant(sense, constant, warnings):
    """lp_solve 5.5.2.5 writes `min: x + 5` and `max: x - 5` with the same right-hand side."""
    model = model_of("*<meta creator='lp_solve v5.5'>\n" + mps(rest="RHS\n RHS cost 5").replace("ROWS", sense + "ROWS"))
    assert (model.constant, len(model.warnings)) == (constant, warnings)


@pytest.mark.parametrize(
    ("header", "number", "cost"),
    [
        ("*SENSE:Maximize", "-3.000000000000e0", 3),
        ("*SENSE:Maximize", "-2.500000000000e-1", 0.25),
        ("*SENSE:Maximize", "-3.000000000000e+00", -3),
        ("*SENSE:Maximize", "-2.500000000000e-01", -0.25),
        ("*SENSE:Maximize", "-3e0", -3),
        ("OBJSENSE\n MAX", "-3.000000000000e0", -3),
    ],
)
def test_only_pulp_4_negates_the_costs_under_its_comment(header, number, cost):
    model = model_of(f"{header}\nNAME m\nROWS\n N OBJ\nCOLUMNS\n x OBJ {number}\nRHS\nENDATA\n")
    assert (model.maximize, model.cost.tolist()) == (True, [cost])
