"""The structures of a run's model, which its report names."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

from milpround_cli.core.model import Problem
from milpround_cli.core.results import Recognised
from milpround_cli.incumbent.best import Incumbent
from milpround_cli.search import tuning
from milpround_cli.search.schedule.clock import WORK_PER_SECOND, Clock
from milpround_cli.structure.found import Structure
from milpround_cli.structure.normal_form import normal_form
from milpround_cli.structure.recognise import recognise
from milpround_cli.transform.presolve import Presolved

STAGE = "structure"

Account = Callable[[str, str | None], AbstractContextManager[None]]


class Found(NamedTuple):
    form: Presolved
    structures: dict[str, Structure]


def found_structures(incumbent: Incumbent, clock: Clock, account: Account, is_over: Callable[[], bool]) -> Found | None:
    problem = incumbent.model.problem
    kinds = [kind for kind in tuning.STAGES[STAGE] if incumbent.options.allows(STAGE, kind)]
    if not kinds or not _is_affordable(problem, clock.total):
        return None
    with account(STAGE, None), guarded(incumbent, "recognising structure"):
        clock.charge(tuning.RECOGNITION_SECONDS * WORK_PER_SECOND * problem.matrix.nonzeros)
        if (form := normal_form(problem, is_over)) is not None:
            found = recognise(form.problem, kinds, is_over)
            incumbent.structure = tuple(
                Recognised(kind, int(one.rows.sum()), int(one.columns.sum())) for kind, one in found.items()
            )
            return Found(form, found)
    return None


def _is_affordable(problem: Problem, seconds: float) -> bool:
    """A larger model must look the part: routes and sequences are mostly binaries in very short rows."""
    share = tuning.RECOGNITION_SECONDS * problem.matrix.nonzeros / max(seconds, tuning.USUAL_SECONDS)
    if share <= tuning.RECOGNITION_SHARE or share > tuning.PROMISING_RECOGNITION_SHARE:
        return share <= tuning.RECOGNITION_SHARE
    return bool(problem.is_integer.mean() > 0.48 and (problem.matrix.by_row.lengths() <= 8).mean() > 0.7)


@contextmanager
def guarded(incumbent: Incumbent, what: str) -> Iterator[None]:
    """Structure is a guess on any matrix whatever. A fault in it must not cost the run, which can do without."""
    try:
        yield
    except (ArithmeticError, LookupError, MemoryError, ValueError) as error:
        if os.environ.get("MILPROUND_TRACEBACK"):
            raise
        incumbent.warnings.append(f"the search went on without {what}, after an internal error ({error!r})")
