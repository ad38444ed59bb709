"""A Pyomo block as a model."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pyomo.core import (
    Block,
    Constraint,
    Expression,
    ExternalFunction,
    Objective,
    Param,
    RangeSet,
    Set,
    SOSConstraint,
    Suffix,
    Var,
    maximize,
    value,
)
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.kernel.block import IBlock
from pyomo.network import Port
from pyomo.repn import generate_standard_repn
from pyomo.repn.util import categorize_valid_components

from milpround_cli.adapters.builder import ModelBuilder
from milpround_cli.adapters.solving import tolerance_in
from milpround_cli.core.errors import InputError
from milpround_cli.core.model import Model
from milpround_cli.core.sparse import Floats

# What Pyomo's own LP writer accepts. Anything else, such as a Disjunction, must be transformed first.
_COMPONENTS = {Block, Constraint, Expression, ExternalFunction, Param, Port, RangeSet, Set, Var}
_TARGETS = {Objective, SOSConstraint, Suffix}

_logger = logging.getLogger("pyomo.solvers")


class Translation(NamedTuple):
    model: Model
    variables: list[Any]  # of the columns
    constraints: list[Any]
    builder: ModelBuilder

    def duals(self, prices: Floats) -> Iterator[tuple[Any, float]]:
        """Each constraint with its price, from those of the model's rows."""
        return zip(self.constraints, self.builder.row_prices(prices), strict=True)


def translated(block: Any, is_named: bool, keywords: Mapping[str, Any]) -> Translation:
    """For a solve with these keywords.

    Fixed variables count as constants, and variables that no active component uses are left out.
    """
    if not hasattr(block, "component_data_objects"):
        raise InputError("milpround's Pyomo solver takes a model or a block; give a file to solve_model")
    _, unknown = categorize_valid_components(block, active=True, valid=_COMPONENTS, targets=_TARGETS)
    if unknown:
        kinds = ", ".join(sorted(kind.__name__ for kind in unknown))
        raise InputError(f"milpround cannot take active components of the type {kinds}; transform them first")
    objectives, constraints, sets = (active(block, kind) for kind in (Objective, Constraint, SOSConstraint))
    if len(objectives) > 1:
        raise InputError(f"milpround takes one active objective, but the model has {len(objectives)}")
    builder, constant = ModelBuilder(), 0.0
    if objectives:
        terms, constant = _linear(objectives[0], objectives[0].expr)
        builder.set_cost(terms)
    for constraint in constraints:
        terms, offset = _linear(constraint, constraint.body)
        builder.add_row(terms, *(None if side is None else side - offset for side in (constraint.lb, constraint.ub)))
    for sos in sets:
        if sos.level not in (1, 2):
            raise InputError(f"milpround takes SOS of type 1 and 2, but {sos.name} has the type {sos.level}")
        members = sos.get_items() if hasattr(sos, "get_items") else sos.items()
        builder.add_sos(sos.level, ((variable, value(weight)) for variable, weight in members))
    variables, tolerance = builder.variables, tolerance_in(keywords)
    misfits = list(_misfits(block, [*objectives, *constraints], variables, tolerance))
    for variable in misfits:
        _logger.warning("%s is fixed at %s, outside its bounds or its domain", variable.name, variable.value)
        builder.add_row((), 1 + 2 * tolerance, None)  # no point meets it
    model = builder.model(
        [(variable.value, variable.value) if variable.fixed else variable.bounds for variable in variables],
        [_is_integer(variable) for variable in variables],
        [*(row.name for row in constraints), *(f"{each.name}_fixed" for each in misfits)] if is_named else None,
        [variable.name for variable in variables] if is_named else None,
        name=block.name or "",
        maximize=bool(objectives) and objectives[0].sense == maximize,
        constant=constant,
    )
    return Translation(model, variables, constraints, builder)


def active(block: Any, kind: Any) -> list[Any]:
    return list(block.component_data_objects(kind, active=True, descend_into=True))


def start_from(variables: list[Any], *, only_integers: bool) -> dict[str, Any]:
    """The keyword for a start at the variables' values, if they have any."""
    values = [variable.value if variable.is_integer() or not only_integers else None for variable in variables]
    return {"start": values} if any(number is not None for number in values) else {}


def warn_of_suffixes(names: Sequence[str]) -> None:
    if names:
        _logger.warning("milpround gives no values for these suffixes: %s", ", ".join(names))


def _linear(component: Any, expression: Any) -> tuple[list[tuple[Any, float]], float]:
    try:
        form = generate_standard_repn(expression, quadratic=False)
    except TypeError:
        for variable in identify_variables(expression):
            if variable.fixed and variable.value is None:
                raise InputError(f"{variable.name} is fixed, but has no value") from None
        raise
    if not form.is_linear():
        raise InputError(f"milpround takes linear models, but {component.name} is not linear")
    return list(zip(form.linear_vars, form.linear_coefs, strict=True)), form.constant


def _is_integer(variable: Any) -> bool:
    if not variable.is_integer() and not variable.is_continuous():
        raise InputError(f"the domain of {variable.name} is neither an interval nor the integers in one")
    return variable.is_integer() and not variable.fixed


def _misfits(block: Any, components: list[Any], columns: list[Any], tolerance: float) -> Iterator[Any]:
    """The variables in use that are fixed at a value which they cannot take."""
    while (parent := block.parent if isinstance(block, IBlock) else block.parent_block()) is not None:
        block = parent
    suspects = {
        id(variable): variable
        for variable in block.component_data_objects(Var, active=None, descend_into=True)
        if variable.fixed and variable.value is not None and not _fits(variable, tolerance)
    }
    if suspects:  # only then is it worth a second walk through all expressions
        used = {id(variable) for component in components for variable in identify_variables(component.expr)}
        used.update(map(id, columns))
        yield from (variable for identity, variable in suspects.items() if identity in used)


def _fits(variable: Any, tolerance: float) -> bool:
    """Within the tolerance, since programs fix variables at the values that a solver has given them."""
    number, (lower, upper) = variable.value, variable.bounds
    if (lower is not None and lower - number > tolerance) or (upper is not None and number - upper > tolerance):
        return False
    if variable.is_continuous():
        return True
    is_whole = min(number % 1, -number % 1) <= tolerance
    if variable.is_integer():
        return is_whole
    return number in variable.domain or (is_whole and round(number) in variable.domain)
