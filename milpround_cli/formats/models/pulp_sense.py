"""Under the comment *SENSE:Maximize, PuLP 4 writes the costs negated, and earlier versions write them as they are.

Only the numbers tell the two apart. All have twelve places, but PuLP 4 writes e0 and e-1 for e+00 and e-01.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from milpround_cli.formats.models.draft import Draft
from milpround_cli.formats.text.decimals import Listed, Numbers

_TELLING_NUMBER = re.compile(rb"\.\d{12}e(?:(?P<earlier>\+\d\d|-0\d)|\d+|-\d)\n")


class PulpSense:
    """It looks at a file's chunks as they pass."""

    def __init__(self, head: bytes) -> None:
        self._is_known = not head.startswith(b"*SENSE:Maximize")
        self.has_negated_costs = False

    def watch(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            if not self._is_known and (number := _TELLING_NUMBER.search(chunk)):
                self._is_known, self.has_negated_costs = True, number["earlier"] is None
            yield chunk


def with_costs_restored(draft: Draft) -> Draft:
    cost = draft.columns.cost
    listed = Listed.of({position: -number for position, number in cost.listed.items()})
    return replace(draft, columns=replace(draft.columns, cost=Numbers(0.0 - cost.values, listed)))
