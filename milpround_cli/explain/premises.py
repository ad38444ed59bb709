"""Which bounds and which integer columns a conflict needs. The result is the conflict without the others."""

import time
from dataclasses import replace

import numpy as np

from milpround_cli.core.deadline import Deadline
from milpround_cli.core.sparse import Floats, Mask
from milpround_cli.explain.names import stem
from milpround_cli.explain.oracle import Oracle
from milpround_cli.explain.pace import stretched, within
from milpround_cli.explain.relaxation import SubsetRelaxation, excess, refutation_by_sum, summed_row
from milpround_cli.explain.results import ExplainOptions
from milpround_cli.explain.system import Refutation, System

# A table holds the premises of each column. These are its lines.
_LOWER, _UPPER, _INTEGER = range(3)
# Each test may cost as much as a row's did, and a long list is not read item by item anyway.
_MOST_GROUPS = 8
_FEW_SINGLES, _MOST_SINGLES = 24, 120
# More than a few get only this share of the time, and the first ones show whether that will do.
_SHARE_FOR_MANY, _TRIAL_SINGLES = 0.3, 3
_MOST_ROWS_FOR_A_RANK = 300
_MOST_UNDECIDED = 2
# Enough for the single tests of a small model on a busy machine, so that its answer does not vary.
_SECONDS, _SHARE_OF_RUN = 0.15, 0.05


def with_fewest_premises(conflict: Refutation, options: ExplainOptions, deadline: Deadline) -> Refutation:
    if not conflict.system.size:
        return _marked(_of_crossed_bounds(conflict), True, True)
    as_sum = None if conflict.system.model.logic else _as_one_sum(conflict, deadline)
    if as_sum is not None and _is_the_only_sum(as_sum.system):
        return _marked(as_sum, True, True)
    conflict = as_sum or conflict
    system, deadline = conflict.system, within(deadline, _SECONDS + _SHARE_OF_RUN * deadline.elapsed())
    kept = _locked(system)
    if conflict.multipliers is not None:
        # This sum may need sides that are rounded to whole numbers.
        in_sum = kept & (_bounds_in(system, conflict.multipliers) | _essential(system))
        in_sum[_INTEGER] = kept[_INTEGER]
        kept = in_sum if excess(_with_only(system, in_sum), conflict.multipliers) > 0 else kept
    conflict = replace(conflict, system=_with_only(system, kept))
    # A certified conflict stays so.
    options = replace(options, certified=options.certified or not conflict.is_mere_word)
    undecided, in_doubt = 0, ~_essential(system)

    def try_without(premises: Mask) -> None:
        nonlocal conflict, kept, undecided
        if undecided < _MOST_UNDECIDED and not deadline.expired():
            relaxed = _with_only(system, kept & ~premises)
            # On integers without bounds a tree may never end, and the other tests need time too.
            answer = Oracle(relaxed, options).test(relaxed.everything(), 1, deadline.share(0.6))
            undecided += answer is None
            if isinstance(answer, Refutation):
                conflict, kept = answer, kept & ~premises
            elif answer is not None and np.count_nonzero(premises) == 1:
                in_doubt[premises] = False

    if np.count_nonzero(kept & in_doubt) > _FEW_SINGLES and as_sum is None and not deadline.expired():
        for group in _groups(system, kept & in_doubt):
            try_without(group)
    places, began = np.flatnonzero(kept & in_doubt)[::-1], time.monotonic()
    for count, place in enumerate(places if len(places) <= _MOST_SINGLES else places[:0]):
        expected = (time.monotonic() - began) / max(count, _TRIAL_SINGLES) * len(places)
        if len(places) > _FEW_SINGLES and expected > stretched(deadline, _SECONDS * _SHARE_FOR_MANY):
            break
        try_without(np.arange(kept.size).reshape(kept.shape) == place)
    is_open = kept & in_doubt
    return _marked(conflict, not is_open[:_INTEGER].any(), not is_open[_INTEGER].any())


def _marked(conflict: Refutation, has_minimal_bounds: bool, has_minimal_integers: bool) -> Refutation:
    return replace(conflict, has_minimal_bounds=has_minimal_bounds, has_minimal_integers=has_minimal_integers)


def _is_the_only_sum(system: System) -> bool:
    """Whether its rows and bounds cancel in just one way. Less a bound, they are then independent and have a point."""
    model = system.model
    is_free = np.isinf(model.lower) & np.isinf(model.upper)
    if system.row_count == 1 or is_free.all():
        return bool(is_free.all() or model.row_lower[0] <= model.row_upper[0])
    if system.row_count > _MOST_ROWS_FOR_A_RANK or not system.row_count - 1 <= is_free.sum() <= 10 * system.row_count:
        return False
    entries = model.matrix.select(np.ones(system.row_count, bool), is_free).to_dense() / system.row_norms[:, None]
    # Rounding errors move a singular value by far less than this.
    return bool(np.linalg.svd(entries, compute_uv=False)[system.row_count - 2] > 1e-9)


def _of_crossed_bounds(conflict: Refutation) -> Refutation:
    relaxed = _continuous(conflict.system)
    return replace(conflict, system=relaxed) if np.any(relaxed.widened.lower > relaxed.widened.upper) else conflict


def _as_one_sum(conflict: Refutation, deadline: Deadline) -> Refutation | None:
    """The conflict as a Farkas sum that needs no integrality, with only the bounds that the sum uses."""
    relaxed = _continuous(conflict.system)
    found: object = conflict
    if relaxed.size == 1:
        found = refutation_by_sum(relaxed, np.ones(1)) or refutation_by_sum(relaxed, -np.ones(1))
    elif conflict.multipliers is None or not conflict.system.is_linear_program:
        if deadline.expired():
            return None
        found = SubsetRelaxation(relaxed).test(relaxed.everything(), deadline)
    if not isinstance(found, Refutation) or found.multipliers is None:
        return None
    return replace(found, system=_with_only(found.system, _bounds_in(found.system, found.multipliers)))


def _bounds_in(system: System, multipliers: Floats) -> Mask:
    coefficients = summed_row(system, multipliers)
    return np.array([coefficients > 0, coefficients < 0, np.zeros(len(coefficients), dtype=bool)])


def _continuous(system: System) -> System:
    return replace(system, model=replace(system.model, is_integer=np.zeros(len(system.columns), dtype=bool)))


def _with_only(system: System, kept: Mask) -> System:
    model = system.model
    lower, upper = np.where(kept[_LOWER], model.lower, -np.inf), np.where(kept[_UPPER], model.upper, np.inf)
    relaxed = system.with_limits(lower=lower, upper=upper)
    return replace(relaxed, model=replace(relaxed.model, is_integer=model.is_integer & kept[_INTEGER]))


def _locked(system: System) -> Mask:
    """All premises but the bounds that no constraint pushes a column against."""
    model = system.model
    entries = model.matrix.by_column
    has_lower, has_upper = np.isfinite(model.row_lower)[entries.indices], np.isfinite(model.row_upper)[entries.indices]
    falls, rises = (
        system.is_in_logic | (np.bincount(entries.owners(), is_pushed, len(model.lower)) > 0)
        for is_pushed in (
            np.where(entries.values > 0, has_upper, has_lower),
            np.where(entries.values > 0, has_lower, has_upper),
        )
    )
    return np.array([falls & np.isfinite(model.lower), rises & np.isfinite(model.upper), model.is_integer])


def _essential(system: System) -> Mask:
    """The premises without which a logical constraint has no meaning."""
    essential = np.zeros((3, len(system.columns)), dtype=bool)
    if logic := system.model.logic:
        from milpround_cli.core.logic import Semi, binaries, integers

        essential[:, [column for one in logic for column in binaries(one)]] = True
        essential[_INTEGER, [column for one in logic for column in integers(one)]] = True
        essential[_LOWER : _UPPER + 1, [one.column for one in logic if isinstance(one, Semi)]] = True
    return essential


def _groups(system: System, premises: Mask) -> list[Mask]:
    """The largest groups of one kind of premise on columns whose names differ only in their indices."""
    numbers: dict[str, int] = {}
    families = np.array([numbers.setdefault(stem(name), len(numbers)) for name in system.model.column_names])
    labels = np.where(premises, 1 + 3 * families + np.arange(3)[:, None], 0)
    counts = np.bincount(labels[premises])
    return [labels == label for label in np.argsort(-counts, kind="stable")[:_MOST_GROUPS] if counts[label]]
