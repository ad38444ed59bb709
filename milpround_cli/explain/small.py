"""From a first refutation to a conflict for people: few rows, few premises, and a proof that has been checked."""

import math
from collections.abc import Callable
from dataclasses import replace

from milpround_cli.core.deadline import Deadline
from milpround_cli.explain.oracle import is_certified, proved
from milpround_cli.explain.pace import within
from milpround_cli.explain.premises import with_fewest_premises
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.shrink import Shrinking
from milpround_cli.explain.system import Refutation, SmallConflict, System

# The rest of a conflict's time is for its bounds and its proof.
_SHRINKING_SHARE = 0.92
_SHRINKING_SHARE_WITH_CERTIFICATE = 0.6
# Our own proof of a conflict that HiGHS has refuted is a bonus, and may add this much to the run.
_PROOF_SECONDS = 0.05
_PROOF_SHARE = 0.1
# A search that has run out of cases is seldom wrong, so our tree gets longer to confirm it.
_CONFIRMING_FACTOR = 5


def small_conflict(
    whole: System,
    first: Refutation,
    options: ExplainOptions,
    deadline: Deadline,
    on_smaller: Callable[[Refutation], None] = lambda _: None,
) -> SmallConflict | None:
    """None if our own search finds a point where one in floats had seen none."""
    shrinking = Shrinking(whole, first, options, on_smaller)
    shrinking.run(deadline.share(_SHRINKING_SHARE_WITH_CERTIFICATE if options.certificate else _SHRINKING_SHARE))
    conflict, is_irreducible = shrinking.conflict, shrinking.is_irreducible
    # An exact check of a long sum is dear, and that of the sum with fewer premises serves for both.
    is_plain_sum = conflict.multipliers is not None and not options.certificate
    if is_plain_sum and is_certified(lean := with_fewest_premises(conflict, options, deadline), deadline):
        return SmallConflict(lean, is_irreducible, True)
    certified = is_certified(conflict, deadline)
    if not certified or (options.certificate and conflict.certificate is None):
        seconds = math.inf if options.certified else _PROOF_SECONDS + _PROOF_SHARE * deadline.elapsed()
        seconds *= _CONFIRMING_FACTOR if conflict.proof == "unchecked_search" else 1
        own = replace(options, certified=True)
        answer = None if deadline.expired() else proved(conflict.system, own, within(deadline, seconds))
        if isinstance(answer, Refutation):
            conflict, certified = answer, is_certified(answer, deadline)
        elif answer is not None:
            return None
    lean = replace(with_fewest_premises(conflict, options, deadline), certificate=conflict.certificate)
    if is_certified(lean, deadline):
        return SmallConflict(lean, is_irreducible, True)
    # A sum that fails its check may need the very bounds that floats took for spare.
    return SmallConflict(lean if not certified and lean.is_mere_word else conflict, is_irreducible, certified)
