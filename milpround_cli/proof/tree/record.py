"""The nodes of the tree, and what a proof of infeasibility keeps of them: its rows, and the certificate's text."""

import json
import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from milpround_cli.formats.certificate import SIGNATURE, VERSION
from milpround_cli.proof.divisibility import Indivisible
from milpround_cli.proof.farkas import SafeRows, Sum
from milpround_cli.proof.tree.cuts import Cut


class Node:
    """Its changes of bounds are `start` to `end` of the domain's. The first is the branch that leads to it."""

    def __init__(
        self, parent: "Node | None" = None, column: int = -1, is_upper: bool = False, value: float = 0.0
    ) -> None:
        self.parent, self.column, self.is_upper, self.value = parent, column, is_upper, value
        self.depth: int = parent.depth + 1 if parent else 0
        self.bound: float = parent.bound if parent else -math.inf  # proven
        self.estimate: float = parent.estimate if parent else -math.inf  # the LP's objective
        self.distance = 0.0  # from the parent's LP point
        self.start = self.end = 0
        self.children: tuple[Node, ...] = ()
        self.text = ""  # the steps that close a leaf


class Record:
    def __init__(self, rows: SafeRows, keeps_text: bool) -> None:
        self.cuts: list[Cut] = []
        self.keeps_text = keeps_text
        self.size = 0  # of the text so far
        self._rows = rows
        self._used: set[int] = set()

    def close(self, node: Node, proof: Sum) -> None:
        used = proof.rows.tolist()
        self._used.update(used)
        if self.keeps_text:
            node.text = f"refute {_sum(proof.multipliers, 'r', used)}\n"
            self.size += len(node.text)

    def close_by_crossed_bounds(self, node: Node, column: int) -> None:
        node.text = f"refute 1 x{column} -1 x{column}\n"

    def close_by_divisibility(self, node: Node, found: Indivisible) -> None:
        self._used.update(found.multipliers)
        self._rows.domain.need_columns(found.other_columns)
        scale = math.lcm(*(value.denominator for value in found.multipliers.values()))
        node.text = f"assume split <= {math.floor(found.value)} {_sum(found.terms.values(), 'x', found.terms)}\n"
        for factor in (scale, -scale):
            multipliers = [int(-factor * value) for value in found.multipliers.values()]
            node.text += f"refute {factor} split {_sum(multipliers, 'r', found.multipliers)}\n"

    def finish(self, root: Node) -> tuple[tuple[str, ...], str | None]:
        """The names of the rows that the proof used, and the certificate. The domain must be at the root."""
        rows, model, first_cut = self._rows, self._rows.tolerant.model, self._rows.objective_row + 1
        cuts = []
        for row, cut in reversed(list(enumerate(self.cuts, first_cut))):
            if row in self._used:
                cuts.append((row, cut))
                self._used.update(cut.rows.tolist())
                columns = np.concatenate([rows.columns_of(part) for part in cut.rows.tolist()])
                rows.domain.need_columns(set(columns.tolist()))
        used = sorted(
            {*np.flatnonzero(rows.domain.is_row_needed).tolist(), *(row for row in self._used if row < first_cut)}
        )
        names = tuple(model.row_names[row] for row in used)
        if not self.keeps_text:
            return names, None
        steps = "".join([*self._bounds(root), *(_cut(row, cut) for row, cut in reversed(cuts)), *self._tree(root)])
        named_columns = sorted(map(int, set(re.findall(r" x([0-9]+)", steps))))
        return names, "".join(
            [
                f"{SIGNATURE} {VERSION}\ntolerance {rows.tolerant.tolerance!r}\n",
                *(f"row r{row} {json.dumps(name)}\n" for row, name in zip(used, names, strict=True)),
                *(f"column x{column} {json.dumps(model.column_names[column])}\n" for column in named_columns),
                steps,
                "end\n",
            ]
        )

    def _bounds(self, node: Node) -> Iterator[str]:
        for column, is_upper, value, row, sign in self._rows.domain.needed_changes(node.start, node.end):
            yield f"bound x{column} {_sense(is_upper)} {_number(value)} {sign} r{row}\n"

    def _tree(self, root: Node) -> Iterator[str]:
        """Depth first. Refuting the first branch leaves the second one in force."""
        pending = [root]
        while pending:
            node = pending.pop()
            if node.parent is not None:
                if node is node.parent.children[0]:
                    yield f"assume x{node.column} {_sense(node.is_upper)} {_number(node.value)}\n"
                yield from self._bounds(node)
            yield node.text
            pending += reversed(node.children)


def _cut(row: int, cut: Cut) -> str:
    split = _sum(cut.split_values.tolist(), "x", cut.split_columns.tolist())
    text = f"assume r{row} <= {_number(cut.side)} {_sum(cut.values.tolist(), 'x', cut.columns.tolist())}\n"
    text += f"assume split <= {_number(cut.split_side)} {split}\n"
    for weight, multipliers in zip(cut.split_multipliers, cut.multipliers.tolist(), strict=True):
        text += f"refute 1 r{row} {_number(weight)} split {_sum(multipliers, 'r', cut.rows.tolist())}\n"
    return text


def _sum(numbers: Iterable[float], letter: str, places: Iterable[int]) -> str:
    return " ".join(
        f"{_number(number)} {letter}{place}" for number, place in zip(numbers, places, strict=True) if number
    )


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _sense(is_upper: bool) -> str:
    return "<=" if is_upper else ">="
