"""The words by which people label the parts of a solution. Most runs need none, so none is compiled in advance."""

import re


def is_name(label: str) -> bool:
    return _is(r"((var(iable)?|col(umn)?)s?[ _]?)?names?|var(iable)?s?|col(umn)?s?", label)


def is_value(label: str) -> bool:
    qualified = r"((var(iable)?|sol(ution)?|optimal|final|primal)[ _]?)?val(ue)?s?"
    return _is(qualified + r"|sol(ution)?|x|level|activity|primal|wert|valeur|valore?", label)


def is_objective(label: str) -> bool:
    return _is(r"(optimal[ _])?obj(ective)?([ _]?function)?([ _]?val(ue)?)?|optimal[ _]value|=obj=", label)


def is_status(label: str) -> bool:
    return _is(r"((solution|solver|model)[ _])?status", label)


def is_total(label: str) -> bool:
    return _is(r"(grand )?totals?( [a-z]+)*|sum", label)


def denies_a_point(text: str) -> bool:
    return re.search(r"(?i)\b(infeasible|no (feasible |integer )?solution)\b", text[:200]) is not None


def _is(pattern: str, label: str) -> bool:
    return re.fullmatch(pattern, label.strip().removesuffix(":"), re.IGNORECASE) is not None
