"""What Pyomo's two solver interfaces share, apart from the model."""

import re

from milpround_cli.version import VERSION

VERSION_NUMBERS = (*map(int, re.findall(r"\d+", VERSION)), 0, 0, 0)[:4]
# The keywords of the newer interface that are options of ours.
LIMITS = ("time_limit", "threads", "rel_gap", "abs_gap")
# The suffixes for dual values and reduced costs.
PRICES = ("dual", "rc")


def with_message(kind: type[Exception], message: str) -> Exception:
    """The errors of Pyomo 6.9.2 take no argument."""
    error = kind()
    error.args = (message,)
    return error
