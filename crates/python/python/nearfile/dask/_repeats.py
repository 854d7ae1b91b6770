"""Refuses an id that two partitions share. The core has refused repeats within each."""

# mypy: allow-untyped-calls

from functools import partial
from itertools import pairwise

import numpy as np
from dask.delayed import delayed

from nearfile.dask._rows import Positions, Rows
from nearfile.dask._shuffle import shuffled
from nearfile.dask._source import Source

# Fibonacci hashing, which spreads ids of any stride evenly.
_SCATTER = np.uint64(0x9E3779B97F4A7C15)


def refuse_repeats(source: Source) -> None:
    ranges = sorted(source.surveys[at].id_range for at in source.filled)
    if not source.has_ids or all(one[1] < other[0] for one, other in pairwise(ranges)):
        return
    ids = [delayed(_ids_of)(source.read(at), at) for at in source.filled]
    repeats = shuffled(ids, len(ids), partial(_bucket_of, len(ids)), _first_repeat)
    if found := [repeat for repeat in repeats if repeat is not None]:
        partition, id = min(found)
        row = source.row_of(partition, id)
        raise ValueError(f"row {row} (id {id}): another row already has this id")


def _ids_of(rows: Rows, partition: int) -> Rows:
    origin = np.full(len(rows.ids), partition, np.uint32)
    return Rows(rows.points[:, :0].copy(), rows.ids, {"partition": origin})


def _bucket_of(buckets: int, rows: Rows) -> Positions:
    return ((rows.ids * _SCATTER) >> np.uint64(32)).astype(np.intp) % buckets


def _first_repeat(bucket: int, rows: Rows) -> tuple[int, int] | None:
    """The first partition to repeat an id, and that id."""
    rows = rows.take(np.lexsort((rows.attributes["partition"], rows.ids)))
    repeats = rows.take(np.flatnonzero(rows.ids[1:] == rows.ids[:-1]) + 1)
    if not len(repeats.ids):
        return None
    first = repeats.attributes["partition"].argmin()
    return int(repeats.attributes["partition"][first]), int(repeats.ids[first])
