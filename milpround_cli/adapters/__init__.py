"""milpround as a solver of PuLP, Pyomo, CVXPY and SciPy. Each module imports its library when it is first used."""

from importlib import import_module
from types import ModuleType


def __getattr__(name: str) -> ModuleType:
    if name not in ("cvxpy", "pulp", "pyomo", "scipy"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
