"""Puts probes to an index, and finds the shards that they can reach.

A probe is a query point, or a left row of a join, which has a shape and is not rounded.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import nearfile
from nearfile import Index
from nearfile._arrays import Points
from nearfile._results import Distances
from nearfile.dask import _space
from nearfile.dask._manifest import Manifest
from nearfile.dask._rows import Positions, RawIds

_MOST_PAIRS = 1 << 22


class Nearest(NamedTuple):
    """A row of each for every probe. An infinite distance marks a missing neighbour."""

    distances: Distances
    ids: RawIds

    @staticmethod
    def none(probes: int, k: int) -> "Nearest":
        return Nearest(np.full((probes, k), np.inf), np.zeros((probes, k), np.uint64))

    def part(self, at: Positions | slice) -> "Nearest":
        return Nearest(self.distances[at], self.ids[at])

    def improve(self, at: Positions, other: "Nearest") -> None:
        """Keeps the best of both for the probes `at`, by distance and then by id."""
        distances = np.hstack([self.distances[at], other.distances])
        ids = np.hstack([self.ids[at], other.ids])
        best = np.lexsort((ids, distances))[:, : self.ids.shape[1]]
        self.distances[at] = np.take_along_axis(distances, best, axis=1)
        self.ids[at] = np.take_along_axis(ids, best, axis=1)


def query(index: Index, points: Points, k: int, **options: Any) -> Nearest:
    distances, ids = index.query(points, k, workers=1, **options)
    return Nearest(distances.reshape(len(points), k), ids.reshape(len(points), k).view(np.uint64))


def join(index: Index, rows: Points, shape: str, k: int, max_distance: float = math.inf) -> Nearest:
    with _left(index, rows, shape) as left:
        pairs = left.join(index, nearest=k, max_distance=max_distance, workers=1)
    nearest = Nearest.none(len(rows), k)
    ranks = np.arange(len(pairs.left)) - np.searchsorted(pairs.left, pairs.left)
    nearest.distances[pairs.left, ranks] = pairs.distance
    nearest.ids[pairs.left, ranks] = pairs.right
    return nearest


def _left(right: Index, rows: Points, shape: str) -> Index:
    return nearfile.build(None, rows, metric=right.metric, shape=shape, index=None, workers=1)


class Atlas:
    """The bounds of some shards, as an index of boxes."""

    def __init__(self, manifest: Manifest, shards: Sequence[int], probe_shape: str) -> None:
        self._metric, self._shape = manifest.schema.metric, probe_shape
        bounds = [manifest.shards[number].bounds for number in shards]
        norm = _space.norm(self._metric)
        self._boxes = nearfile.build(
            None, bounds, ids=shards, shape="box", metric=norm, index="rtree", workers=1
        )

    def nearest_two(self, probes: Points) -> Nearest:
        """The gaps to the nearest two shards, and their numbers."""
        low, high = _space.corners(probes, self._shape, self._metric)
        if low is high:
            return query(self._boxes, low, 2)
        return join(self._boxes, np.hstack([low, high]), "box", 2)

    def reached(self, probes: Points, distances: Distances) -> tuple[Positions, Positions]:
        """Each probe's position beside each shard that may hold a row within its distance."""
        reach = _space.reach(distances, self._metric)
        found = [np.empty((2, 0), np.intp)]
        # The core takes one radius for all, so a far probe makes many pairs that are dropped here.
        step = max(_MOST_PAIRS // len(self._boxes), 1)
        for first in range(0, len(probes), step):
            some = slice(first, first + step)
            at, shards, gaps = self._within(probes[some], float(reach[some].max()))
            found.append(np.stack([at + first, shards])[:, gaps <= reach[some][at]])
        at, shards = np.hstack(found)
        return at, shards

    def _within(self, probes: Points, radius: float) -> tuple[Any, Any, Distances]:
        low, high = _space.corners(probes, self._shape, self._metric)
        if low is high:
            return self._boxes.within(low, radius, workers=1)
        with _left(self._boxes, np.hstack([low, high]), "box") as left:
            return left.join(self._boxes, radius=radius, workers=1)
