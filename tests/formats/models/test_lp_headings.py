"""Each spelling of a heading here is one that Gurobi, CPLEX or Xpress reads."""

import pytest
from texts import columns_of, content, lp, model_of

from milpround_cli.core.errors import InputError
from milpround_cli.formats.models.writer import model_chunks

TEXT = """Maximize
 o: x + y + b + s
Subject To
 c: x + y <= 5.5
Lazy Constraints
 l: x + b <= 4
User Cuts
 u: x <= 20
Bounds
 -2 <= x <= 3
 1 <= s <= 4
Generals
 x
Binaries
 b
Semi-Continuous
 s
Semi Integers
 y >= 2
General Constraints
 g: x = MAX ( y , 1 )
End
"""
SPELLINGS = {
    "Maximize": ["max", "maxi", "maxim", "maximi", "maximiz", "maximum"],
    "Subject To": ["subject", "such", "such that", "subjectto", "suchthat", "s.t", "s.t.", "st", "st.", "subject\nto"],
    "Lazy Constraints": ["delayed rows", "lazy constraints 2", "lazy constraints :"],
    "User Cuts": ["model cuts", "user cuts:"],
    "Bounds": ["boun", "bound"],
    "Generals": ["gen", "gens", "general", "int", "ints", "integer", "integers"],
    "Binaries": ["bin", "bins", "binary"],
    "Semi-Continuous": ["semi", "semis", "s.c.", "semi continuous", "semi - continuous"],
    "Semi Integers": ["s.i.", "semi integer"],
    "General Constraints": ["g.c.", "gencons", "general constraint"],
}
NAMES = ["subject", "such", "boun", "gens", "ints", "bins", "maxi", "g.c.", "s.i.", "p.i."]


@pytest.mark.parametrize(("usual", "other"), [(usual, one) for usual, others in SPELLINGS.items() for one in others])
def test_spellings(usual, other):
    expected = model_of(TEXT)
    for spelling in (other, other.upper()):
        model = model_of(TEXT.replace(usual, spelling))
        assert (content(model), model.logic) == (content(expected), expected.logic)


def test_partial_integers_are_refused_by_name():
    with pytest.raises(InputError, match="partial integers"):
        model_of(lp("x >= 1", rest="p.i.\n x >= 4"))


@pytest.mark.parametrize("indent", ["", " "])
@pytest.mark.parametrize("name", NAMES)
def test_a_column_may_have_such_a_name(name, indent):
    lines = ["Minimize", f"_{name}", "Subject To", f"_{name} + x >= 1", f"_{name}: x +", f"_{name}", "_<= 9", "Bounds"]
    lines += [f"_{name} <= 7", "Generals", f"_{name}", "_x", "End"]
    model = model_of("\n".join(lines).replace("_", indent))
    assert columns_of(model)[name] == (1, 0, 7, True)
    assert (len(model.row_names), model.is_integer.all()) == (2, True)
    assert name not in model_of(b"".join(model_chunks(model, "lp"))).column_names


@pytest.mark.parametrize("name", ["subject", "such", "boun", "gens", "ints", "bins"])
def test_an_unused_column_in_a_list_is_no_heading(name):
    model = model_of(lp("x + y >= 1", rest=f"Generals\n {name}\n x {name}_2\nBinaries\n y"))
    assert (columns_of(model)[name][3], columns_of(model)["x"][2]) == (True, float("inf"))
