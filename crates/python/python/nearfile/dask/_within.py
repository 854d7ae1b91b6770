"""The rows within a radius, in one round. Each function is a task, as in `_nearest`."""

import numpy as np

from nearfile import Matches
from nearfile._results import shown_ids
from nearfile.dask import _files
from nearfile.dask._rows import RawIds, Rows, grouped
from nearfile.dask._search import Errand, Search, by_group, by_shard


def route(groups: list[range], search: Search, block: Rows) -> list[list[Errand] | RawIds]:
    """The errands for each group, and last the queries' numbers."""
    at, shards = search.atlas().reached(block.points, np.full(len(block.ids), search.max_distance))
    errands = (
        Errand(shard, at[visits], block.points[at[visits]], np.empty(0))
        for shard, visits in grouped(shards)
    )
    return [*by_group(errands, groups), block.ids]


def visit(search: Search, blocks: list[list[Errand]]) -> list[list[Matches]]:
    """The matches for each block, with the queries' positions in it."""
    answers: list[list[Matches]] = [[] for _ in blocks]
    for shard, points, shares in by_shard(blocks):
        with _files.opened(search.manifest, shard) as index:
            found = index.within(points, search.max_distance, workers=1, **search.filters)
        first = 0
        for block, errand in shares.items():
            share = slice(*np.searchsorted(found.query, [first, first + len(errand.at)]))
            at, ids = errand.at[found.query[share] - first], found.id[share].view(np.uint64)
            answers[block].append(Matches(at, ids, found.distance[share]))
            first += len(errand.at)
    return answers


def merge(search: Search, numbers: RawIds, groups: list[list[Matches]]) -> Matches:
    none = Matches(np.empty(0, np.int64), np.empty(0, np.uint64), np.empty(0))
    pieces = [none, *(piece for group in groups for piece in group)]
    at, ids, distances = map(np.concatenate, zip(*pieces, strict=True))
    order = np.lexsort((ids, distances, at))
    ids = shown_ids(ids[order], search.manifest.missing_id)
    return Matches(numbers[at[order]].view(np.int64), ids, distances[order])
