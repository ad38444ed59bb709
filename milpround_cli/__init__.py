"""Verified feasible points of mixed-integer linear programs. Only the names in `__all__` are public."""

from milpround_cli.version import VERSION as __version__

__all__ = [
    "BoundsResult",
    "CertificateVerdict",
    "CheckResult",
    "DiffResult",
    "ExplainResult",
    "InputError",
    "LintResult",
    "Model",
    "NewSolution",
    "SolveResult",
    "Verdict",
    "__version__",
    "check_model",
    "compute_bounds",
    "diff_models",
    "explain_model",
    "lint_model",
    "milp",
    "model_from_arrays",
    "read_model",
    "solve_model",
    "verify_certificate",
    "verify_solution",
]

# The command line passes through this file too, and must not pay for imports that it does not use.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from milpround_cli.adapters.scipy import milp
    from milpround_cli.api import (
        check_model,
        compute_bounds,
        diff_models,
        explain_model,
        lint_model,
        read_model,
        solve_model,
        verify_certificate,
        verify_solution,
    )
    from milpround_cli.bounds.results import BoundsResult
    from milpround_cli.core.errors import InputError
    from milpround_cli.core.model import Model
    from milpround_cli.core.results import NewSolution, SolveResult
    from milpround_cli.diff.results import DiffResult
    from milpround_cli.explain.results import ExplainResult
    from milpround_cli.formats.models.arrays import model_from_arrays
    from milpround_cli.lint.results import LintResult
    from milpround_cli.rounding.results import CheckResult
    from milpround_cli.verify import Verdict
    from milpround_cli.verify.certificate import CertificateVerdict
else:
    _HOMES = {
        "BoundsResult": "bounds.results",
        "CertificateVerdict": "verify.certificate",
        "CheckResult": "rounding.results",
        "DiffResult": "diff.results",
        "ExplainResult": "explain.results",
        "InputError": "core.errors",
        "LintResult": "lint.results",
        "Model": "core.model",
        "NewSolution": "core.results",
        "SolveResult": "core.results",
        "Verdict": "verify",
        "milp": "adapters.scipy",
        "model_from_arrays": "formats.models.arrays",
    }

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name == "adapters":
            return import_module(f"{__name__}.adapters")
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
