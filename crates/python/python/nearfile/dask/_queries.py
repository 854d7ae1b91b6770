"""Runs a search: lazily for a Dask collection of queries, and otherwise at once."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nearfile import Matches, _searches
from nearfile._arguments import count
from nearfile._arrays import Points
from nearfile._results import shown_ids
from nearfile.dask import _partitions, _space
from nearfile.dask._graph import Graph, Key
from nearfile.dask._manifest import Manifest
from nearfile.dask._nearest import Merged
from nearfile.dask._rows import RawIds, Rows
from nearfile.dask._search import Search

Columns: TypeAlias = tuple[NDArray[Any], ...]

# Probes that the caller holds travel inside a graph, and so in batches of at most so many bytes.
_BATCH_BYTES = 8_000_000
# So few probes cost less than the tasks that would share them out.
_FEW_PROBES = 64


def nearest(
    manifest: Manifest, x: object, k: Any, max_distance: float, filters: dict[str, Any]
) -> list[Any]:
    """The distances, the ids and the visits."""
    ranks: list[int] | int | None
    if np.ndim(k) == 0:
        most = count(k, "k")
        ranks = 0 if most == 1 else None
    else:
        ranks = [count(rank, "k") - 1 for rank in k]
        if min(ranks, default=0) < 0:
            raise ValueError("the ranks in k start from 1")
        # All ranks beyond the last row are alike, and need no column each.
        ranks = [min(rank, manifest.rows) for rank in ranks]
        most = max(ranks, default=-1) + 1
    search = Search(manifest, max_distance, most, filters)
    finish = partial(_neighbours, ranks, manifest.missing_id)
    if _partitions.is_lazy(x):
        graph, blocks = _lazy_blocks(search, x)
        finished = [graph.add(finish, merged) for merged in graph.nearest(blocks)]
        return graph.arrays(finished, _partitions.lengths(x, blocks), finish(Merged.none(most)))
    points = _points(manifest, x)
    columns = nearest_now(search, _numbered(points.reshape(-1, points.shape[-1]), 0), finish)
    shaped = [column.reshape(points.shape[:-1] + column.shape[1:]) for column in columns]
    return [column if column.ndim else column.item() for column in shaped]


def within(manifest: Manifest, x: object, radius: float, filters: dict[str, Any]) -> Matches:
    search = Search(manifest, radius, filters=filters)
    if _partitions.is_lazy(x):
        graph, blocks = _lazy_blocks(search, x)
        ids = shown_ids(np.empty(0, np.uint64), manifest.missing_id)
        like = np.empty(0, np.int64), ids, np.empty(0)
        return Matches(*graph.arrays(graph.within(blocks), [math.nan] * len(blocks), like))
    points = _points(manifest, x)
    batches = _batches(search, _numbered(points.reshape(-1, points.shape[-1]), 0))
    return Matches(*_joined([graph.compute(*graph.within([block])) for graph, block in batches]))


def nearest_now(search: Search, probes: Rows, finish: Callable[[Merged], Columns]) -> Columns:
    is_small = len(probes.ids) <= _FEW_PROBES and _space.is_low(search.manifest.schema)
    plan = Graph.nearest_in_place if is_small else Graph.nearest
    batches = _batches(search, probes)
    return _joined([it.compute(it.add(finish, *plan(it, [block]))) for it, block in batches])


def _batches(search: Search, probes: Rows) -> Iterator[tuple[Graph, Key]]:
    points, ids, _ = probes
    step = _BATCH_BYTES // (points.shape[1] * points.itemsize + ids.itemsize)
    for first in range(0, max(len(ids), 1), step):
        graph, some = Graph(search), slice(first, first + step)
        yield graph, graph.constant(Rows(points[some], ids[some], {}))


def _joined(batches: Sequence[Columns]) -> Columns:
    return tuple(map(np.concatenate, zip(*batches, strict=True)))


def _lazy_blocks(search: Search, x: Any) -> tuple[Graph, list[Key]]:
    inputs = _partitions.blocks(x)
    if hasattr(x, "chunks"):
        _points(search.manifest, np.empty((0, x.shape[1])))
    graph, blocks = Graph(search, inputs), []
    # A number while the lengths are known, and from then on the key of a task that counts.
    first: Any = 0
    for block, length in zip(inputs, _partitions.lengths(x, inputs), strict=True):
        blocks.append(graph.add(_read, graph.search, block.key, first))
        if isinstance(first, int) and not math.isnan(length):
            first += int(length)
        else:
            first = graph.add(_advance, first, graph.add(len, block.key))
    return graph, blocks


def _advance(first: int, length: int) -> int:
    return first + length


def _read(search: Search, block: Any, first: int) -> Rows:
    schema = search.manifest.schema
    try:
        points = _points(search.manifest, block if len(block) else np.empty((0, schema.dimensions)))
    except ValueError as error:
        raise _partitions.renumbered(error, first) from None
    return _numbered(points, first)


def _points(manifest: Manifest, x: object) -> Points:
    """As one file would read them, refuse them and round them."""
    schema = manifest.schema
    with schema.empty_index() as index:
        points = _searches.points_of(index._file, x, schema.dimensions)
        index.query(points, 0, workers=1)
    return points.astype(schema.dtype, copy=False)


def _numbered(points: Points, first: int) -> Rows:
    numbers: RawIds = np.arange(first, first + len(points), dtype=np.uint64)
    return Rows(points, numbers, {})


def _neighbours(ranks: list[int] | int | None, missing_id: int, merged: Merged) -> Columns:
    distances, ids = merged.nearest
    if ranks is not None:
        distances, ids = distances[:, ranks], ids[:, ranks]
    return distances, shown_ids(ids, missing_id), merged.visits
