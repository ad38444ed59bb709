"""Names for the rows and columns that CVXPY's reductions make of a problem's constraints and variables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from milpround_cli.adapters.indexed_names import Entries, IndexedNames, distinct


def names(problem: Any, constraints: Sequence[Any], variables: Sequence[Any]) -> tuple[IndexedNames, IndexedNames]:
    """For the reduced `constraints` and `variables`, in their order.

    What CVXPY adds for an atom such as `abs` is named after the constraint that holds the atom, or the objective.
    """
    labels = [getattr(one, "label", None) or f"constraint{number}" for number, one in enumerate(problem.constraints)]
    row_stems = {one.id: label for one, label in zip(problem.constraints, distinct(labels), strict=True)}
    column_stems = _variables(problem.variables(), variables)
    owners = _owners(constraints, row_stems, column_stems)
    for parts, stems, word in ((constraints, row_stems, "part"), (variables, column_stems, "helper")):
        counts: Counter[str] = Counter()
        for part in parts:
            if part.id not in stems:
                counts[owner := owners.get(part.id, "objective")] += 1
                stems[part.id] = f"{owner}.{word}{counts[owner]}"
    return _indexed(constraints, [row_stems[one.id] for one in constraints]), _indexed(
        variables, distinct([column_stems[one.id] for one in variables])
    )


def _variables(written: Sequence[Any], reduced: Sequence[Any]) -> dict[int, str]:
    """Where CVXPY replaces a variable, it keeps either its number or its name, depending on its version."""
    known = {key: one for one in written for key in (one.id, one.name())}
    pairs = ((one, known.get(one.id, known.get(one.name()))) for one in reduced)
    # Of a symmetric, diagonal or sparse variable, only the free entries are left.
    return {one.id: own.name() + ".packed" * (own.shape != one.shape) for one, own in pairs if own is not None}


def _owners(constraints: Sequence[Any], row_stems: dict[int, str], column_stems: dict[int, str]) -> dict[int, str]:
    """For each added constraint and variable, the written constraint that it is tied to through added variables."""
    helpers = {one.id: [part.id for part in one.variables() if part.id not in column_stems] for one in constraints}
    users = defaultdict(list)
    for number, variables in helpers.items():
        for variable in variables if number not in row_stems else ():
            users[variable].append(number)
    owners = {number: "domain" for number, variables in helpers.items() if not variables}
    for number, stem in row_stems.items():
        waiting = list(helpers.get(number, ()))
        while waiting:
            if (variable := waiting.pop()) not in owners:
                owners |= dict.fromkeys([variable, *users[variable]], stem)
                waiting += (other for user in users[variable] for other in helpers[user])
    return owners


def _indexed(parts: Iterable[Any], stems: Iterable[str]) -> IndexedNames:
    pairs = zip(parts, stems, strict=True)
    return IndexedNames([Entries(stem, [*map(range, one.shape)], np.arange(one.size), "F") for one, stem in pairs])
