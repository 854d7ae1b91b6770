"""Cuts space into cells with equal shares of a sample, as a k-d tree does.

Ids settle ties, so that even identical rows are shared out. A bad cut makes uneven shards and
never a wrong answer, since a shard's bounds are taken from the rows that it got.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nearfile._arrays import Points
from nearfile.dask._rows import Positions, RawIds


@dataclass(frozen=True)
class Split:
    """Rows that come before `(value, id)` on the axis go to `low`. A number is a cell."""

    axis: int
    value: float
    id: np.uint64
    low: "Split | int"
    high: "Split | int"


def fit(places: Points, ids: RawIds, weights: NDArray[np.float64], cells: range) -> Split | int:
    """Each place of the sample stands for as many rows as its weight."""
    if len(cells) == 1 or len(ids) < 2:
        return cells[0]
    # Without the outliers, which would draw every cut to their axis.
    least, most = np.quantile(places, [0.05, 0.95], axis=0)
    axis = int(np.argmax(most - least))
    order = np.lexsort((ids, places[:, axis]))
    half = len(cells) // 2
    before = np.cumsum(weights[order])
    cut = int(np.abs(before[:-1] - before[-1] * half / len(cells)).argmin()) + 1
    low, high = order[:cut], order[cut:]
    return Split(
        axis,
        float(places[high[0], axis]),
        ids[high[0]],
        fit(places[low], ids[low], weights[low], cells[:half]),
        fit(places[high], ids[high], weights[high], cells[half:]),
    )


def cells_of(root: Split | int, places: Points, ids: RawIds) -> Positions:
    cells = np.empty(len(ids), np.intp)
    pending = [(root, np.arange(len(ids)))]
    while pending:
        node, at = pending.pop()
        if isinstance(node, int):
            cells[at] = node
        elif len(at):
            values = places[at, node.axis]
            is_low = values < node.value
            ties = np.flatnonzero(values == node.value)
            is_low[ties] = ids[at[ties]] < node.id
            pending += [(node.low, at[is_low]), (node.high, at[~is_low])]
    return cells
