"""The exact verdict on a point. It shares no arithmetic with the solver."""

from milpround_cli.verify.checks import Violation
from milpround_cli.verify.verdict import FilledIn, Verdict, is_feasible, verify

__all__ = ["FilledIn", "Verdict", "Violation", "is_feasible", "verify"]
