"""The exact verdict on a point. It shares no arithmetic with the solver."""

from milpround_cli.verify.verdict import Verdict, Violation, is_feasible, verify

__all__ = ["Verdict", "Violation", "is_feasible", "verify"]
