"""The k nearest rows, in two rounds: the nearest shard, then those within the k-th distance.

Each function is a task. One that gives a list has an item in it for each task of the next step.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nearfile._arrays import Points
from nearfile._results import Distances
from nearfile.dask import _files, _probes, _space
from nearfile.dask._probes import Nearest
from nearfile.dask._rows import Positions, RawIds, Rows, grouped
from nearfile.dask._search import Errand, Search, by_group, by_shard


class Roll(NamedTuple):
    """A block's probes: their ids, and the positions of those that are too far from any shard."""

    ids: RawIds
    unsent: Positions


class Answer(NamedTuple):
    at: Positions
    nearest: Nearest


class Unfinished(NamedTuple):
    """Probes that may have a neighbour beyond their home shard, within their cut-off."""

    block: Positions
    at: Positions
    probes: Points
    home: Positions
    cutoff: Distances


class Additions(NamedTuple):
    """What a group of shards adds for a block. `visitors` has a position for each visit."""

    answer: Answer
    visitors: Positions


class Merged(NamedTuple):
    probe_ids: RawIds
    nearest: Nearest
    visits: NDArray[np.int64]

    @staticmethod
    def none(k: int) -> "Merged":
        return Merged(np.empty(0, np.uint64), Nearest.none(0, k), np.empty(0, np.int64))


def route(groups: list[range], search: Search, block: Rows) -> list[list[Errand] | Roll]:
    """The errands for each group, and last the roll."""
    gaps, shards = search.atlas().nearest_two(block.points)
    reach = _space.reach(np.array([search.max_distance]), search.manifest.schema.metric)
    nowhere = len(search.manifest.shards)
    is_sent = gaps[:, 0] <= reach if search.k else np.zeros(len(gaps), bool)
    homes = dict(grouped(np.where(is_sent, shards[:, 0], nowhere)))
    roll = Roll(block.ids, homes.pop(nowhere, np.empty(0, np.intp)))
    errands = (Errand(it, at, block.points.take(at, 0), gaps[at, 1]) for it, at in homes.items())
    return [*by_group(errands, groups), roll]


def first_round(search: Search, blocks: list[list[Errand]]) -> list[object]:
    """The answers for each block, and last the unfinished probes."""
    answers: list[list[Answer]] = [[] for _ in blocks]
    unfinished = []
    for shard, probes, shares in by_shard(blocks):
        nearest, first = _visit(search, shard, probes, search.max_distance), 0
        for block, errand in shares.items():
            share = nearest.part(slice(first, first + len(errand.at)))
            first += len(errand.at)
            answers[block].append(Answer(errand.at, share))
            cutoff = np.minimum(share.distances[:, -1], search.max_distance)
            reach = _space.reach(cutoff, search.manifest.schema.metric)
            if len(at := np.flatnonzero(errand.next_gaps <= reach)):
                origin, home = np.full(len(at), block), np.full(len(at), shard)
                unfinished.append(
                    Unfinished(origin, errand.at[at], errand.probes[at], home, cutoff[at])
                )
    return [*answers, unfinished]


def pooled(groups: list[list[Unfinished]]) -> Unfinished | None:
    pieces = [piece for group in groups for piece in group]
    return Unfinished(*map(np.concatenate, zip(*pieces, strict=True))) if pieces else None


def second_round(group: range, search: Search, pool: Unfinished | None) -> dict[int, Additions]:
    """For each block that sends a probe to this group."""
    if pool is None:
        return {}
    visitors, shards = search.atlas(group).reached(pool.probes, pool.cutoff)
    is_away = shards != pool.home[visitors]
    visitors, shards = visitors[is_away], shards[is_away]
    asked, slots = np.unique(visitors, return_inverse=True)
    best = Nearest.none(len(asked), search.k)
    for shard, visits in grouped(shards):
        cutoff = pool.cutoff[visitors[visits]]
        nearest = _visit(search, shard, pool.probes[visitors[visits]], float(cutoff.max()))
        useful = np.flatnonzero(nearest.distances[:, 0] <= cutoff)
        best.improve(slots[visits[useful]], nearest.part(useful))
    additions, is_found = {}, np.isfinite(best.distances[:, 0])
    for block, visits in grouped(pool.block[visitors]):
        found = np.flatnonzero(is_found & (pool.block[asked] == block))
        answer = Answer(pool.at[asked[found]], best.part(found))
        additions[block] = Additions(answer, pool.at[visitors[visits]])
    return additions


def merge(
    block: int,
    search: Search,
    roll: Roll,
    firsts: list[list[Answer]],
    seconds: list[dict[int, Additions]],
) -> Merged:
    shape = len(roll.ids), search.k
    best = Nearest(np.empty(shape), np.empty(shape, np.uint64))
    visits = np.ones(len(roll.ids), np.int64)
    best.distances[roll.unsent], visits[roll.unsent] = np.inf, 0
    for answers in firsts:
        for at, nearest in answers:
            best.distances[at], best.ids[at] = nearest
    for answer, visitors in (group[block] for group in seconds if block in group):
        best.improve(*answer)
        np.add.at(visits, visitors, 1)
    if np.isinf(best.distances[:, -1:]).any():
        best.ids[np.isinf(best.distances)] = search.manifest.missing_id
    return Merged(roll.ids, best, visits)


def _visit(search: Search, shard: int, probes: Points, max_distance: float) -> Nearest:
    with _files.opened(search.manifest, shard) as index:
        if search.left_shape is not None:
            return _probes.join(index, probes, search.left_shape, search.k, max_distance)
        return _probes.query(index, probes, search.k, max_distance=max_distance, **search.filters)
