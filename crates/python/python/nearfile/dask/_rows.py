"""Rows that the core has read and accepted, in a form that can be cut up and sent."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nearfile import Index
from nearfile._arrays import Points

Positions: TypeAlias = NDArray[np.intp]
RawIds: TypeAlias = NDArray[np.uint64]


class Rows(NamedTuple):
    points: Points
    ids: RawIds
    attributes: dict[str, NDArray[Any]]

    @staticmethod
    def of(index: Index, columns: Sequence[str] = ()) -> "Rows":
        """In order of id."""
        ids = index.ids().view(np.uint64)
        values = index.attributes(ids, columns) if columns else {}
        return Rows(index.coordinates(), ids, {name: _column(it) for name, it in values.items()})

    @staticmethod
    def joined(pieces: Sequence["Rows"]) -> "Rows":
        names = pieces[0].attributes
        return Rows(
            np.concatenate([piece.points for piece in pieces]),
            np.concatenate([piece.ids for piece in pieces]),
            {name: _joined([piece.attributes[name] for piece in pieces]) for name in names},
        )

    def take(self, at: Positions) -> "Rows":
        attributes = {name: values[at] for name, values in self.attributes.items()}
        return Rows(self.points.take(at, axis=0), self.ids[at], attributes)


def grouped(labels: NDArray[np.integer[Any]]) -> Iterator[tuple[int, Positions]]:
    """Each label that occurs, with the positions at which it does. Both ascend."""
    if not len(labels):
        return
    # NumPy sorts narrow integers by radix.
    order = np.argsort(labels.astype(np.min_scalar_type(labels.max())), kind="stable")
    counts = np.bincount(labels.astype(np.intp, copy=False))
    ends = np.cumsum(counts)
    for label in np.flatnonzero(counts).tolist():
        yield label, order[ends[label] - counts[label] : ends[label]]


def _column(values: list[Any]) -> NDArray[Any]:
    """Each value keeps its type, so only a column of one type of number is packed."""
    return np.array(values, None if set(map(type, values)) in ({int}, {float}) else object)


def _joined(columns: list[NDArray[Any]]) -> NDArray[Any]:
    are_alike = len({column.dtype for column in columns}) == 1
    return np.concatenate(columns, dtype=None if are_alike else object)
