"""What every search shares: its description, and the errands that take probes to shards."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nearfile._arrays import Points
from nearfile._results import Distances
from nearfile.dask._manifest import Manifest
from nearfile.dask._probes import Atlas
from nearfile.dask._rows import Positions


@dataclass(frozen=True)
class Search:
    manifest: Manifest
    max_distance: float
    k: int = 0
    filters: dict[str, Any] = field(default_factory=dict)
    left_shape: str | None = None
    """That of a join's left rows, or `None` for query points."""

    def atlas(self, shards: range | None = None) -> Atlas:
        every = range(len(self.manifest.shards))
        return Atlas(self.manifest, every if shards is None else shards, self.left_shape or "point")


class Errand(NamedTuple):
    """The probes of one block that go to one shard."""

    shard: int
    at: Positions
    probes: Points
    next_gaps: Distances
    """For the nearest rows: each probe's gap to the nearest other shard."""


def groups_of(shards: int, groups: int) -> list[range]:
    """Runs of shards, each for one task. Shards with close numbers are close in space."""
    groups = min(groups, shards)
    return [range(at * shards // groups, (at + 1) * shards // groups) for at in range(groups)]


def by_group(errands: Iterable[Errand], groups: list[range]) -> list[list[Errand]]:
    of_shard = {errand.shard: errand for errand in errands}
    return [[of_shard[shard] for shard in group if shard in of_shard] for group in groups]


def by_shard(blocks: list[list[Errand]]) -> Iterator[tuple[int, Points, dict[int, Errand]]]:
    """Each shard, all its probes as one batch, and the errand of each block that has a share."""
    shards: dict[int, dict[int, Errand]] = defaultdict(dict)
    for block, errands in enumerate(blocks):
        for errand in errands:
            shards[errand.shard][block] = errand
    for shard, shares in shards.items():
        yield shard, np.concatenate([errand.probes for errand in shares.values()]), shares
