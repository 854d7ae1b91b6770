"""Joins, whole or a chunk at a time."""

import sys
from collections.abc import Iterator
from typing import Any, TypeAlias

from nearfile import _native
from nearfile._arguments import count, threads
from nearfile._results import Pairs, shown_ids

Kind: TypeAlias = tuple[int | None, float | None, int | None]


def kind(closest: int | None, radius: float | None, nearest: int | None) -> Kind:
    if sum(value is not None for value in (closest, radius, nearest)) > 1:
        raise TypeError("give only one of closest, radius and nearest; max_distance limits a count")
    return (
        None if closest is None else count(closest, "closest"),
        None if radius is None else float(radius),
        None if nearest is None else count(nearest, "nearest"),
    )


class Joining:
    def __init__(
        self,
        left: _native.File,
        right: _native.File | None,
        kind: Kind,
        options: dict[str, Any],
        workers: int,
    ) -> None:
        self._pairs = _native.Pairs(left, right, kind, options, threads(workers))
        self._missing = left.missing_id(), (right or left).missing_id()

    def all(self) -> Pairs:
        return self._take(sys.maxsize)

    def chunks(self, size: int) -> Iterator[Pairs]:
        while len((chunk := self._take(size)).left):
            yield chunk

    def _take(self, most: int) -> Pairs:
        try:
            left, right, distances = self._pairs.take(most)
        except BaseException:
            # A traceback keeps this object alive, and with it the files' locks.
            del self._pairs
            raise
        return Pairs(
            shown_ids(left, self._missing[0]), shown_ids(right, self._missing[1]), distances
        )
