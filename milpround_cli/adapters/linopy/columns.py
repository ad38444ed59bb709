"""The variables of a linopy model as columns."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import linopy.common
import numpy as np
from numpy.typing import NDArray

from milpround_cli.adapters.indexed_names import IndexedNames
from milpround_cli.adapters.linopy.arrays import MISSING, entries, flat, joined, require_sides, side
from milpround_cli.core.errors import InputError
from milpround_cli.core.logic import Semi, Sos
from milpround_cli.core.sparse import Floats

# Since linopy 0.9.1 the members of an SOS stand as they were declared, and before by their coordinates.
_SORTS_SETS = not hasattr(linopy.common, "sos_weights")


class Columns:
    """They stand in the order of the variables, and leave out masked entries. `places` are those that are left."""

    def __init__(self, variables: Any) -> None:
        self._variables = dict(variables.items())
        self.places = {name: np.flatnonzero(one.labels.values != MISSING) for name, one in self._variables.items()}
        self.names = IndexedNames([entries(name, one.labels, self.places[name]) for name, one in variables.items()])
        self.is_integer = self._are("integer") | self._are("binary")
        lower, upper, is_binary = self._values("lower"), self._values("upper"), self._are("binary")
        require_sides(lower, upper, self.names, "a bound")
        lower, upper = (
            np.where(is_binary, np.maximum(lower, 0), lower),
            np.where(is_binary, np.minimum(upper, 1), upper),
        )
        is_semi = self._are("semi_continuous")
        self._semis = [
            Semi(self.names[column], "semicontinuous", column, side(lower[column]), side(upper[column]))
            for column in np.flatnonzero(is_semi).tolist()
        ]
        self.lower = np.where(is_semi, np.minimum(lower, 0), lower)
        self.upper = np.where(is_semi, np.maximum(upper, 0), upper)
        labels = self._values("labels").astype(np.int64)
        # One more than the labels need, for those of variables that were removed later.
        self._by_label = np.full(labels.max(initial=MISSING) + 2, MISSING)
        self._by_label[labels] = np.arange(len(labels))

    def __len__(self) -> int:
        return len(self.names)

    def of(self, labels: NDArray[Any], user: str) -> NDArray[Any]:
        columns = self._by_label.take(labels.astype(np.int64, copy=False), mode="clip")
        if (columns == MISSING).any():
            raise InputError(f"{user} uses a variable that is not in the model")
        return columns

    def logic(self) -> Iterator[Sos | Semi]:
        for name, variable in self._variables.items():
            if variable.attrs.get("sos_type") in (1, 2):
                yield from self._sets(name, variable.labels, variable.attrs["sos_dim"], variable.attrs["sos_type"])
        yield from self._semis

    def start_at(self, values: Any) -> Floats:
        """From arrays by the variables' names, such as an earlier `model.solution`. What they lack is left open."""
        parts = []
        for name, variable in self._variables.items():
            labels, places = variable.labels, self.places[name]
            if name in values:
                parts.append(flat(values[name].reindex_like(labels), labels)[places])
            else:
                parts.append(np.full(len(places), np.nan))
        return joined(parts)

    def _sets(self, name: str, labels: Any, along: str, width: int) -> Iterator[Sos]:
        if not labels.size:
            return
        coordinates = labels.get_index(along).to_numpy()
        members = labels.transpose(..., along).values.reshape(-1, len(coordinates))
        if _SORTS_SETS and coordinates.dtype.kind in "iuf":
            members = members[:, np.argsort(coordinates, kind="stable")]
        names = entries(f"{name}-sos{width}", labels.isel({along: 0}), np.arange(len(members))).names()
        for set_name, row in zip(names, members, strict=True):
            if columns := tuple(self.of(row[row != MISSING], set_name).tolist()):
                yield Sos(
                    set_name, "sos1" if width == 1 else "sos2", columns, tuple(map(Fraction, range(len(columns))))
                )

    def _values(self, field: str) -> Floats:
        return joined([flat(one.data[field], one.labels)[self.places[name]] for name, one in self._variables.items()])

    def _are(self, kind: str) -> NDArray[np.bool_]:
        flags = np.array([bool(one.attrs.get(kind)) for one in self._variables.values()], dtype=bool)
        return flags.repeat(np.array([len(places) for places in self.places.values()], dtype=np.int64))
