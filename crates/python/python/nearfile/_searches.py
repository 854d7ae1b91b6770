"""Query points, and the shapes of the answers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nearfile import _native, _rows
from nearfile._arguments import Among, Where, count, question, threads
from nearfile._arrays import Points, as_points
from nearfile._results import Distances, Matches, shown_ids
from nearfile._tables import is_table

_LONGEST_STRIDE = 4096


def points_of(file: _native.File, x: object, dimensions: int) -> Points:
    if type(x) is not list and (is_table(x) or _rows.is_path(x)):
        table = _rows.given(x, ids=False, keep=[])
        return _native.query_points(file, table).reshape(-1, dimensions)
    points = as_points(x, "query")
    if points.ndim == 0 or points.shape[-1] != dimensions:
        raise ValueError(
            f"expected points of {dimensions} coordinates, not the shape {points.shape}"
        )
    return points


def one_point(file: _native.File, x: object, dimensions: int) -> list[float]:
    points = points_of(file, x, dimensions)
    if points.size != dimensions:
        raise ValueError(f"expected one point, not the shape {points.shape}")
    return list(points.ravel().tolist())


def nearest(
    file: _native.File,
    points: Points,
    k: Any,
    max_distance: float,
    where: Where,
    among: Among,
    using: str,
    workers: int,
) -> tuple[Any, Any]:
    ranks = None if type(k) is int or np.ndim(k) == 0 else [count(rank, "k") - 1 for rank in k]
    if ranks is not None and min(ranks, default=0) < 0:
        raise ValueError("the ranks in k start from 1")
    most = count(k, "k") if ranks is None else max(ranks, default=-1) + 1
    if ranks is not None:
        # All ranks beyond the last row are alike, and need no column each.
        most = min(most, file.rows() + 1)
    shape = points.shape[:-1]
    flat = points.reshape(-1, points.shape[-1])
    distances, found = np.empty((len(flat), most)), np.empty((len(flat), most), np.uint64)
    asked = question(most, max_distance, where, among, using)
    missing = _native.nearest(file, flat, asked, threads(workers), distances, found)
    ids = shown_ids(found, missing)
    if ranks is not None:
        ranks = [min(rank, most - 1) for rank in ranks]
        distances, ids = distances.take(ranks, axis=1), ids.take(ranks, axis=1)
        shape = (*shape, len(ranks))
    elif most != 1:
        shape = (*shape, most)
    if not shape:
        return distances.item(), ids.item()
    return distances.reshape(shape), ids.reshape(shape)


def within(
    file: _native.File,
    points: Points,
    radius: Any,
    where: Where,
    among: Among,
    using: str,
    workers: int,
) -> Matches:
    flat = points.reshape(-1, points.shape[-1])
    if type(radius) is float or np.ndim(radius) == 0:
        asked = question(None, radius, where, among, using)
        found = _native.within(file, flat, asked, threads(workers))
    else:
        asked = question(None, 0, where, among, using)
        radii = _radii(radius, points.shape[:-1])
        found = _native.within_each(file, flat, radii, asked, threads(workers))
    queries, ids, distances, missing = found
    return Matches(queries, shown_ids(ids, missing), distances)


def _radii(radius: object, shape: tuple[int, ...]) -> Distances:
    given = np.asarray(radius, np.float64)
    try:
        radii = np.broadcast_to(given, shape).flatten()
    except ValueError:
        raise ValueError(f"expected radii of the shape {shape}, not {given.shape}") from None
    if len(bad := np.flatnonzero(~(radii >= 0))):
        raise ValueError(f"query {bad[0]}: a radius must be zero or more, not {radii[bad[0]]}")
    return radii


def lazily(rows: _native.Neighbors) -> Iterator[tuple[float, int]]:
    stride = 8
    while len(taken := rows.take(stride)) == stride:
        yield from taken
        stride = min(2 * stride, _LONGEST_STRIDE)
    yield from taken
