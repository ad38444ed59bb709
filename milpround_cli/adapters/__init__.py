"""milpround as a solver of PuLP, Pyomo, CVXPY, linopy and SciPy. Each module imports its library when first used."""

from importlib import import_module
from types import ModuleType


def __getattr__(name: str) -> ModuleType:
    if name not in ("cvxpy", "linopy", "pulp", "pyomo", "scipy"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
