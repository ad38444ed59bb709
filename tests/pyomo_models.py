"""Models for the tests of both of Pyomo's solver interfaces."""

import pyomo.environ as pyo
from library_models import finite, rows


def written(model):
    block, columns = pyo.ConcreteModel(), range(len(model.cost))
    block.x = pyo.Var(
        columns,
        domain=lambda _, j: pyo.Integers if model.is_integer[j] else pyo.Reals,
        bounds=lambda _, j: (finite(model.lower[j]), finite(model.upper[j])),
    )

    def total(coefficients):
        return sum(coefficient * block.x[j] for j, coefficient in enumerate(coefficients))

    sense = pyo.maximize if model.maximize else pyo.minimize
    block.objective = pyo.Objective(expr=total(model.cost.tolist()) + model.constant, sense=sense)
    block.rows = pyo.ConstraintList()
    for coefficients, lower, upper in rows(model):
        # A constant in the body must move to the sides.
        block.rows.add(
            (None if lower is None else lower + 5, total(coefficients) + 5, None if upper is None else upper + 5)
        )
    return block


def small():
    block = pyo.ConcreteModel()
    block.x = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(None, 4))
    block.y = pyo.Var(domain=pyo.NonNegativeIntegers)
    block.room = pyo.Param(initialize=9, mutable=True)
    block.profit = pyo.Objective(expr=3 * block.x + 2 * block.y + 7, sense=pyo.maximize)
    block.most = pyo.Constraint(expr=2 * block.x + 2 * block.y <= block.room)
    return block
