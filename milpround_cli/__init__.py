"""Verified feasible points of mixed-integer linear programs. Only the names in `__all__` are public."""

from milpround_cli.version import VERSION as __version__

__all__ = [
    "BoundsResult",
    "CheckResult",
    "InputError",
    "Model",
    "SolveResult",
    "Verdict",
    "__version__",
    "check_model",
    "compute_bounds",
    "model_from_arrays",
    "read_model",
    "solve_model",
    "verify_solution",
]

# The command line passes through this file too, and must not pay for imports that it does not use.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from milpround_cli.api import check_model, compute_bounds, read_model, solve_model, verify_solution
    from milpround_cli.bounds.results import BoundsResult
    from milpround_cli.errors import InputError
    from milpround_cli.formats.arrays import model_from_arrays
    from milpround_cli.model import Model
    from milpround_cli.results import SolveResult
    from milpround_cli.rounding.results import CheckResult
    from milpround_cli.verify import Verdict
else:
    _HOMES = {
        "BoundsResult": "bounds.results",
        "CheckResult": "rounding.results",
        "InputError": "errors",
        "Model": "model",
        "SolveResult": "results",
        "Verdict": "verify",
        "model_from_arrays": "formats.arrays",
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import import_module

        return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
