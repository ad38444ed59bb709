"""Why a statement of an LP file does not parse, where a common slip explains it better than the grammar does."""

import re

from milpround_cli.formats.models.draft import unsupported
from milpround_cli.formats.text.limits import quoted

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NEAR = 400  # characters on either side of the token that are looked at
_QUADRATIC = unsupported("quadratic terms")
_COMMENT = "is not a comment in the LP format, where comments start with a backslash"
# Each pattern sees the text around the token, whose start is marked with a line feed.
_CAUSES = (
    (r"(?<!\S)\n?/\n?\*|\n\S*/\*|/\n\*", f"a C-style comment, /* ... */, {_COMMENT}"),
    (r"(?<![^\s;])//.*\n|\n;?\s*//", f"a C-style comment, after //, {_COMMENT}"),
    (r"(?:^|\s)(?:#+|%|--)\s.*\n|\n(?:#+|%)(?:\s|$)|^\s*\n?[#*].*", f"text after #, % or * {_COMMENT}"),
    (
        rf"\n[\[(]+\s*{_NUMBER}[\s,]*[\])]|\n(?:array|np\.\w+)\(",
        "a number stands in brackets, as an array prints it; write the bare number",
    ),
    (r"\n(?:\^|\*\*)\s*2(?![\d.])", _QUADRATIC),
    (r"\n(?:\^|\*\*)", unsupported("powers and other nonlinear terms")),
    (r"\n\*\s*[-+]?[\d.]|\*\s*\n[-+]?[\d.]", "a product with a number; write one coefficient, before its column"),
    (r"\n\*\s*\(|\n\(", "a sum stands in brackets; multiply it out"),
    (r"\n\*\s*[^\W\d]|\n\[(?:[^\]]*(?:[*^]|$))", _QUADRATIC),
    (r"\n\[", "terms stand in square brackets, which mark products of columns; leave the brackets out"),
    (r"\n/", "a division; write the coefficient as one decimal number"),
    (r"\n;", "a semicolon ends the statement, as in lp_solve's format; CPLEX LP has none"),
    (r"\n!(?:=|$)|<\n>", "a row cannot say 'not equal'; use an indicator constraint for each side"),
    (r"\n<?->", "an indicator constraint must start with its condition, as in 'b = 1 -> x <= 0'"),
    (
        r"\n(?i:abs|min|max|and|or|pwl)\s*\(",
        "a function belongs in a section General Constraints, as in 'r = ABS ( x )'",
    ),
    (r"\n(?i:exp|log|sqrt|sin|cos|tan|pow)\s*\(", unsupported("nonlinear terms")),
)


def cause(line: bytes, place: int, length: int, expected: str) -> str:
    """`line[place : place + length]` is the token that stands where something else was `expected`."""
    before, after = line[max(0, place - _NEAR) : place], line[place : place + _NEAR]
    text = (before + b"\n" + after).decode(errors="replace")
    for pattern, found in _CAUSES:
        if re.search(pattern, text):
            return found
    token = after[:length]
    hint = ""
    if token[:1].isdigit():
        hint = "; a name cannot start with a digit"
    elif token.lower() in (b"inf", b"infinity", b"nan"):
        hint = "; that word is a number, so no column can have it as its name"
    elif expected == "a number" and re.search(rb"[<>=][-+\s]*$", before) and token[:1].isalpha():
        hint = "; a column cannot stand on the right-hand side"
    return f"expected {expected}, found {quoted(token)}{hint}" if expected else ""
