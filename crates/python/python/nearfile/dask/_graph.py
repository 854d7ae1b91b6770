"""The task graphs of searches.

Blocks of probes are taken a wave at a time, and the shards in groups. A wave has a task for each
block and each group, and two small ones for each pair of them, so its size is bounded however
many shards there are.
"""

# mypy: allow-untyped-calls

import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from operator import getitem
from typing import Any, TypeAlias

import dask.array as da
import numpy as np
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph

from nearfile.dask import _nearest, _within
from nearfile.dask._nearest import Merged
from nearfile.dask._rows import Rows
from nearfile.dask._search import Search, groups_of

Key: TypeAlias = Any

_WAVE = 8
_PAIRS_IN_A_WAVE = 256


class Graph:
    def __init__(self, search: Search, inputs: Iterable[Delayed] = ()) -> None:
        self._token = uuid.uuid4().hex
        self._tasks: dict[Key, tuple[Any, ...]] = {}
        self._inputs: list[Any] = list(inputs)
        self._shards = len(search.manifest.shards)
        # The manifest and the filters are sent once, and not with every task.
        self.search = self.constant(search)

    def add(self, work: Callable[..., object], *keys: Key | list[Key]) -> Key:
        """A task that calls `work` with the results of other tasks."""
        name = getattr(work, "func", work).__name__.strip("_")
        key = f"{name}-{self._token}", len(self._tasks)
        self._tasks[key] = (work, *keys)
        return key

    def constant(self, value: object) -> Key:
        return self.add(partial(_constant, value))

    def nearest(self, blocks: Sequence[Key]) -> list[Key]:
        """The `Merged` of each block."""
        merged = []
        for wave, groups in self._waves(blocks):
            route = partial(_nearest.route, groups)
            routed = [self.add(route, self.search, block) for block in wave]
            firsts = [
                self.add(_nearest.first_round, self.search, self._items(routed, group))
                for group in range(len(groups))
            ]
            pool = self.add(_nearest.pooled, self._items(firsts, -1))
            seconds = [
                self.add(partial(_nearest.second_round, it), self.search, pool) for it in groups
            ]
            for block, roll in enumerate(self._items(routed, -1)):
                answers = self._items(firsts, block)
                merged.append(
                    self.add(partial(_nearest.merge, block), self.search, roll, answers, seconds)
                )
        return merged

    def nearest_in_place(self, blocks: Sequence[Key]) -> list[Key]:
        """The same in one task a block, which suits probes that need few shards between them."""
        return [self.add(_both_rounds, self.search, block) for block in blocks]

    def within(self, blocks: Sequence[Key]) -> list[Key]:
        """The `Matches` of each block."""
        merged = []
        for wave, groups in self._waves(blocks):
            route = partial(_within.route, groups)
            routed = [self.add(route, self.search, block) for block in wave]
            visits = [
                self.add(_within.visit, self.search, self._items(routed, group))
                for group in range(len(groups))
            ]
            for block, numbers in enumerate(self._items(routed, -1)):
                matches = self._items(visits, block)
                merged.append(self.add(_within.merge, self.search, numbers, matches))
        return merged

    def compute(self, key: Key) -> Any:
        return self._delayed(key).compute()

    def arrays(self, blocks: list[Key], lengths: Sequence[float], like: Sequence[Any]) -> list[Any]:
        """Dask arrays, from blocks that are tuples of arrays `like` these in all but length."""
        arrays = []
        tasks: list[Any] = [self._delayed(blocks[0])]
        for at, model in enumerate(like):
            name, rest = f"nearfile-{at}-{self._token}", model.shape[1:]
            layer: dict[Any, Any] = {
                (name, number, *(0 for _ in rest)): (getitem, block, at)
                for number, block in enumerate(blocks)
            }
            graph = HighLevelGraph.from_collections(name, layer, tasks)
            chunks = tuple(lengths), *((size,) for size in rest)
            arrays.append(da.Array(graph, name, chunks, meta=np.empty_like(model)))
        return arrays

    def _delayed(self, key: Key) -> Delayed:
        layer = f"search-{self._token}"
        return Delayed(
            key, HighLevelGraph.from_collections(layer, self._tasks, self._inputs), None, layer
        )

    def _items(self, lists: list[Key], at: int) -> list[Key]:
        """Tasks of their own, so that only the item travels to the worker that needs it."""
        return [self.add(getitem, key, at) for key in lists]

    def _waves(self, blocks: Sequence[Key]) -> Iterator[tuple[Sequence[Key], list[range]]]:
        for first in range(0, len(blocks), _WAVE):
            wave = blocks[first : first + _WAVE]
            yield wave, groups_of(self._shards, _PAIRS_IN_A_WAVE // len(wave))


def _constant(value: object) -> object:
    return value


def _both_rounds(search: Search, block: Rows) -> Merged:
    shards = range(len(search.manifest.shards))
    routed: list[Any] = _nearest.route([shards], search, block)
    first: list[Any] = _nearest.first_round(search, routed[:-1])
    second = _nearest.second_round(shards, search, _nearest.pooled(first[-1:]))
    return _nearest.merge(0, search, routed[-1], first[:-1], [second])
