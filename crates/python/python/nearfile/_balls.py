"""Searches within a radius, with the boundary where SciPy has it.

Under l2 SciPy compares a sum of squares with `r * r`, and an index compares its root with `r`.
They can disagree only where that root is exactly `r`, so only those rows are looked at again.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nearfile._index import Index
from nearfile._results import Matches, Pairs

Floats: TypeAlias = NDArray[np.float64]

_FIRST_QUERIES = 256
_MATCHES_A_CHUNK = 1 << 18


def squares(left: NDArray[Any], right: NDArray[Any]) -> Floats:
    """The squared distance of each pair of rows, summed axis by axis."""
    sums: Floats = np.square(left - right, dtype=np.float64).cumsum(axis=1)
    return sums[:, -1]


def effective(index: Index, radius: Any) -> Any:
    """Squaring forgets the sign. Under the other metrics, a negative radius finds nothing."""
    return abs(radius) if index.metric == "l2" else radius


def within(
    index: Index, points: Floats, radius: float | Floats, workers: int, *, strict: bool = False
) -> Matches:
    """`radius` is effective, and may be negative or NaN."""
    if isinstance(radius, float):
        found = index.within(points, radius if radius >= 0 else 0.0, workers=workers)
        if len(points) == 1 and (not len(found.id) or found.distance[-1] < radius):
            return found
        limits: float | Floats = radius
    else:
        found = index.within(points, np.fmax(radius, 0), workers=workers)
        limits = radius[found.query]
    inside = found.distance < limits
    if inside.all():
        return found
    (edge,) = (found.distance == limits).nonzero()
    if index.metric == "l2":
        sums = squares(points[found.query[edge]], index.coordinates(found.id[edge]))
        inside[edge] = (np.less if strict else np.less_equal)(sums, found.distance[edge] ** 2)
    else:
        inside[edge] = not strict
    return Matches(found.query[inside], found.id[inside], found.distance[inside])


def _chunks(
    index: Index, points: Floats, radius: float | Floats, workers: int
) -> Iterator[tuple[int, Matches]]:
    """So many queries at a time, and their matches, that those take little memory."""
    first, count = 0, _FIRST_QUERIES
    while len(some := points[first : first + count]):
        radii = radius if isinstance(radius, float) else radius[first : first + count]
        try:
            found = within(index, some, radii, workers)
        except ValueError:
            # The message must count the bad point from the start of all.
            index.query(points[: first + count], k=0)
            raise
        yield len(some), found
        first += count
        count = max(workers, min(16 * count, count * _MATCHES_A_CHUNK // (len(found.id) + 1)), 1)


def lengths(index: Index, points: Floats, radius: float | Floats, workers: int) -> NDArray[np.intp]:
    chunks = _chunks(index, points, radius, workers)
    counts = [np.bincount(found.query, minlength=count) for count, found in chunks]
    return np.concatenate(counts) if counts else np.zeros(0, np.intp)


def lists(index: Index, points: Floats, radius: float | Floats, workers: int) -> list[list[int]]:
    """The ids for each point, in order."""
    every: list[list[int]] = []
    rows, objects = len(index), None
    for count, found in _chunks(index, points, radius, workers):
        ids = _sorted_ids(found, count, rows)
        # Once ids repeat, the lists share one Python integer for each, which saves time and room.
        if objects is None and len(ids) > 2 * rows:
            objects = np.arange(rows).astype(object)
        if objects is not None:
            ids = objects.take(ids)
        ends = found.query.searchsorted(np.arange(count + 1)).tolist()
        every += [ids[start:end].tolist() for start, end in pairwise(ends)]
    return every


def _sorted_ids(found: Matches, queries: int, rows: int) -> NDArray[Any]:
    """With its query above each id, one sort orders all lists and leaves each where it was."""
    bits = rows.bit_length()
    keys: NDArray[Any] = found.query.astype(np.int32 if queries << bits < 2**31 else np.int64)
    keys <<= bits
    keys |= found.id
    keys.sort()
    keys &= (1 << bits) - 1
    return keys


def nearest_inside(
    index: Index, points: Floats, k: int, bound: float, workers: int
) -> tuple[Floats, NDArray[Any]]:
    """The `k` nearest that are strictly inside `bound`, with one row for each point."""
    bound = effective(index, bound)
    is_l2 = index.metric == "l2"
    limit = 0.0 if not bound > 0 else bound if is_l2 else math.nextafter(bound, 0)
    distances, ids = index.query(points, k, max_distance=limit, workers=workers)
    distances, ids = distances.reshape(-1, k), ids.reshape(-1, k)
    if not bound > 0:
        distances[:], ids[:] = math.inf, index.missing_id
    elif is_l2 and (on_edge := distances == bound).any():
        # A row that fails may have taken the place of one that passes, so these are asked anew.
        (again,) = on_edge.any(axis=1).nonzero()
        found = within(index, points[again], bound, workers, strict=True)
        ranks = np.arange(len(found.query)) - found.query.searchsorted(found.query)
        wanted = ranks < k
        places = again[found.query[wanted]], ranks[wanted]
        distances[again], ids[again] = math.inf, index.missing_id
        distances[places], ids[places] = found.distance[wanted], found.id[wanted]
    return distances, ids


def pairs(left: Index, right: Index | None, radius: float) -> Pairs:
    """Without `right`, each pair of two rows of `left` once."""
    radius = effective(left, radius)
    if not radius >= 0:
        return left.join(right, closest=0, workers=1)
    found = left.join(right, radius=radius, workers=1)
    outside = _fail(left, left if right is None else right, found, found.distance == radius)
    return Pairs._make(np.delete(it, outside) for it in found) if len(outside) else found


def histogram(
    left: Index, right: Index, radii: Floats, weights: tuple[Floats, Floats] | None
) -> NDArray[Any]:
    """For each of some distinct, ascending radii, the pairs that it is the first to hold."""
    totals = np.zeros(len(radii) + 1, np.intp if weights is None else np.float64)
    if len(radii) and radii[-1] >= 0:
        for found in left.iter_join(right, radius=radii[-1], workers=1):
            bins = radii.searchsorted(found.distance)
            bins[_fail(left, right, found, found.distance == radii[bins])] += 1
            products = None if weights is None else weights[0][found.left] * weights[1][found.right]
            totals += np.bincount(bins, products, len(totals))
    return totals[:-1]


def _fail(left: Index, right: Index, found: Pairs, on_edge: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The places of those pairs at exactly the radius that are outside it for SciPy."""
    (edge,) = on_edge.nonzero()
    if left.metric != "l2" or not len(edge):
        return edge[:0]
    sums = squares(left.coordinates(found.left[edge]), right.coordinates(found.right[edge]))
    return edge[sums > found.distance[edge] ** 2]
