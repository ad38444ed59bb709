"""The least value of a sum of ranges within bounds that change, without a pass over each long range in each step.

A propagation uses one row once for each of its columns. So a long range that keeps coming back gets a running total,
and a step pays only for the bounds that have changed since. All arithmetic is exact, in the caller's decimal context.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from operator import mul

Terms = list[tuple[int, Decimal]]
Summands = list[tuple[Decimal, Terms]]
End = Callable[[int, bool], Decimal]  # a column's current lower bound, or with True its upper one

_ZERO, _ONE = Decimal(0), Decimal(1)
_SHORT = 24  # terms, of which a pass costs no more than the upkeep of a total
# Totals cost about this many plain passes to set up, so they wait until that many were made.
_PASSES_FIRST = 2
_LEAST_GROUP = 4  # columns, on average, for groups to save anything
# The totals hold at most this many times the terms of the long ranges.
_MOST_COPIES = 8


def common_divisor(values: Collection[Decimal]) -> Decimal:
    shift = min(int(value.as_tuple().exponent) for value in values)
    return Decimal(math.gcd(*(int(value.scaleb(-shift)) for value in values))).scaleb(shift)


def added(summands: Summands) -> dict[int, Decimal]:
    coefficients: dict[int, Decimal] = {}
    for multiplier, terms in summands:
        for column, value in terms:
            coefficients[column] = coefficients.get(column, _ZERO) + multiplier * value
    return coefficients


class _Total:
    """Σ weight·bound, with each column at the bound that makes this least, or else at that which makes it largest."""

    def __init__(self, weights: dict[int, Decimal], is_least: bool) -> None:
        self.finite, self.infinite_count = _ZERO, 0
        self.stale = list(weights)
        self._weights, self._is_least = weights, is_least
        self._terms: dict[int, Decimal] = {}

    def refresh(self, end: End, watchers: "dict[int, list[_Total]]") -> None:
        for column in self.stale:
            weight = self._weights[column]
            old, new = self._terms.get(column, _ZERO), weight * end(column, (weight < 0) == self._is_least)
            self._terms[column] = new
            if old.is_finite() and new.is_finite():
                self.finite += new - old
            else:
                self.infinite_count += new.is_infinite() - old.is_infinite()
                self.finite += _finite(new) - _finite(old)
            watchers.setdefault(column, []).append(self)
        self.stale.clear()


class _Group:
    """Columns whose coefficients in some ranges are all multiples of one `pattern`, so that they cancel together."""

    def __init__(self, pattern: tuple[Decimal, ...]) -> None:
        self.pattern = pattern
        self.weights: dict[int, Decimal] = {}
        self.totals: dict[bool, _Total] = {}


class _Groups:
    def __init__(self, ranges: Sequence[Terms]) -> None:
        by_column: dict[int, list[Decimal]] = {}
        for place, terms in enumerate(ranges):
            for column, value in terms:
                by_column.setdefault(column, [_ZERO] * len(ranges))[place] += value
        self.by_pattern: dict[tuple[Decimal, ...], _Group] = {}
        self.by_column: dict[int, _Group] = {}
        for column, values in by_column.items():
            if any(values):
                weight, pattern = _factored(values)
                if pattern not in self.by_pattern:
                    self.by_pattern[pattern] = _Group(pattern)
                self.by_column[column] = group = self.by_pattern[pattern]
                group.weights[column] = weight


class LongSums:
    def __init__(self, end: End) -> None:
        self._end = end
        self._long: dict[int, Terms] = {}  # by their `id`, which stays theirs since they are held here
        self._uses: Counter[object] = Counter()
        self._groups: dict[object, _Groups | None] = {}
        self._room = 0
        self._held = 0
        self._watchers: dict[int, list[_Total]] = {}

    def note_change(self, column: int) -> None:
        """A total is told once, and listens again when it is next used. So none costs more than a plain pass."""
        for total in self._watchers.pop(column, ()):
            total.stale.append(column)

    def least(self, summands: Summands) -> Decimal | None:
        """Of Σ multiplier·terms; None if it has no lower limit."""
        long = [summand for summand in summands if len(summand[1]) > _SHORT]
        if not long or (grouped := self._grouped(long)) is None:
            return self._in_one_pass(summands)
        groups, multipliers = grouped
        finite, infinite_count, factors = _ZERO, 0, {}
        for group in groups.by_pattern.values():
            factors[group] = factor = sum(map(mul, multipliers, group.pattern), _ZERO)
            if factor:
                if (total := group.totals.get(factor > 0)) is None:
                    total = group.totals[factor > 0] = _Total(group.weights, factor > 0)
                total.refresh(self._end, self._watchers)
                finite, infinite_count = finite + factor * total.finite, infinite_count + total.infinite_count
        # The short ranges change the coefficients of a few columns, whose terms are replaced.
        short = [summand for summand in summands if len(summand[1]) <= _SHORT]
        for column, value in added(short).items() if short else ():
            owner = groups.by_column.get(column)
            counted = _ZERO if owner is None else factors[owner] * owner.weights[column]
            old, new = self._least_term(column, counted), self._least_term(column, counted + value)
            infinite_count += new.is_infinite() - old.is_infinite()
            finite += _finite(new) - _finite(old)
        return None if infinite_count else finite

    def _in_one_pass(self, summands: Summands) -> Decimal | None:
        total = _ZERO
        for column, value in added(summands).items():
            if value:
                if (end := self._end(column, value < _ZERO)).is_infinite():
                    return None
                total += value * end
        return total

    def _least_term(self, column: int, value: Decimal) -> Decimal:
        return value * self._end(column, value < 0) if value else _ZERO

    def _grouped(self, long: Summands) -> tuple[_Groups, Sequence[Decimal]] | None:
        """The columns of these ranges in groups, with the multipliers for their patterns. None for a plain pass."""
        if len(long) == 1 and (alone := self._groups.get(((id(long[0][1]),), (_ONE,)))) is not None:
            return alone, long[0][:1]
        merged: dict[int, Decimal] = {}
        for multiplier, terms in long:
            if id(terms) not in self._long:
                self._long[id(terms)] = terms
                self._room += _MOST_COPIES * len(terms)
            merged[id(terms)] = merged.get(id(terms), _ZERO) + multiplier
        keys = tuple(sorted(key for key, multiplier in merged.items() if multiplier))
        if not keys:
            return _Groups([]), ()
        ranges, multipliers = [self._long[key] for key in keys], [merged[key] for key in keys]
        # Ranges that come back in the same proportions are one range, and so one group.
        factor, proportions = _factored(multipliers)
        if self._is_due((keys, proportions)):
            self._keep((keys, proportions), _Groups([list(added(list(zip(proportions, ranges, strict=True))).items())]))
        if (groups := self._groups.get((keys, proportions))) is not None:
            return groups, [factor]
        if len(keys) > 1 and self._is_due(keys):
            self._keep(keys, self._few_groups(ranges))
        groups = self._groups.get(keys)
        return None if groups is None else (groups, multipliers)

    def _few_groups(self, ranges: Sequence[Terms]) -> _Groups | None:
        size, columns = sum(map(len, ranges)), {column for terms in ranges for column, _ in terms}
        # A pattern has a place for each range, which is too much where these share few columns.
        if len(columns) * len(ranges) > _MOST_COPIES * size:
            return None
        groups = _Groups(ranges)
        return groups if _LEAST_GROUP * len(groups.by_pattern) * len(ranges) <= size else None

    def _is_due(self, key: object) -> bool:
        self._uses[key] += 1
        return self._uses[key] == 1 + _PASSES_FIRST

    def _keep(self, key: object, groups: _Groups | None) -> None:
        size = 0 if groups is None else len(groups.by_column)
        if self._held + size > self._room:
            self._uses, self._groups, self._watchers, self._held = Counter(), {}, {}, 0
        self._groups[key] = groups
        self._held += size


def _factored(values: Sequence[Decimal]) -> tuple[Decimal, tuple[Decimal, ...]]:
    """A factor and whole numbers whose product they are. Proportional values give the same whole numbers."""
    if len(values) == 1:
        return values[0], (_ONE,)
    factor = common_divisor(values).copy_sign(next(filter(None, values)))
    return factor, tuple(value // factor for value in values)


def _finite(term: Decimal) -> Decimal:
    return _ZERO if term.is_infinite() else term
