"""A stand-in for SciPy's `cKDTree`."""

from __future__ import annotations

import importlib
import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nearfile import _balls
from nearfile._arguments import MOST_WORKERS
from nearfile._arrays import as_points
from nearfile._balls import Floats
from nearfile._index import Index
from nearfile._opening import build

_METRICS = {1: "l1", 2: "l2", math.inf: "linf"}
_SPARSE_TYPES = ("dok_matrix", "coo_matrix", "dok_array", "coo_array")
_ENTRY = np.dtype([("i", np.intp), ("j", np.intp), ("v", np.float64)], align=True)


class KDTree:
    """An index in memory, with the constructor and the methods of SciPy's `cKDTree`.

    Answers are exact, which meets any `eps`, and ties go to the lower index. `p` is 1, 2 or
    infinity; the first use of 1 or infinity builds another index.

    Args:
        data: One point in each row, taken as `float64`. Changing it later changes no answer.
        leafsize: It has no effect, like `compact_nodes` and `balanced_tree`.
        copy_data: Whether the attribute `data` is a copy even where it need not be.
        boxsize: Only `None`: there are no periodic boundaries.
    """

    def __init__(
        self,
        data: ArrayLike,
        leafsize: int = 16,
        compact_nodes: bool = True,
        copy_data: bool = False,
        balanced_tree: bool = True,
        boxsize: ArrayLike | None = None,
    ) -> None:
        if boxsize is not None:
            raise NotImplementedError("boxsize must be None: there are no periodic boundaries")
        if leafsize < 1:
            raise ValueError(f"leafsize must be 1 or more, not {leafsize}")
        rows = _doubles(data, "row")
        # Private to this class, since subclasses of SciPy's may have used any name.
        self.__indexes = {"l2": build(None, rows, workers=1)}
        self.data = rows.copy() if copy_data else rows
        self.n: int = rows.shape[0]
        self.m: int = rows.shape[1]
        self.leafsize = int(leafsize)
        self.boxsize = None

    @cached_property
    def mins(self) -> Floats:
        """The least value on each axis, or zeros if there are no rows."""
        return self.__rows().min(axis=0) if self.n else np.zeros(self.m)

    @cached_property
    def maxes(self) -> Floats:
        """The greatest value on each axis, or zeros if there are no rows."""
        return self.__rows().max(axis=0) if self.n else np.zeros(self.m)

    def query(
        self,
        x: ArrayLike,
        k: ArrayLike = 1,
        eps: float = 0.0,
        p: float = 2.0,
        distance_upper_bound: float = math.inf,
        workers: int | None = 1,
    ) -> tuple[Any, Any]:
        """The distances and indices of the `k` nearest rows, or of the ranks that `k` lists.

        Both have the shape of `x`, with its last axis replaced by one for `k`, which `k=1` leaves
        out. Only rows strictly inside `distance_upper_bound` count. A neighbour that is missing has
        the distance `inf` and the index `n`.
        """
        index, points, wanted = self.__index(p), self.__points(x), _wanted(k)
        if distance_upper_bound == math.inf:
            return index.query(points, wanted, workers=_workers(workers))
        most = wanted if isinstance(wanted, int) else min(max(wanted), self.n + 1)
        distances, ids = _balls.nearest_inside(
            index, points.reshape(-1, self.m), most, float(distance_upper_bound), _workers(workers)
        )
        if not isinstance(wanted, int):
            columns = [min(rank, most) - 1 for rank in wanted]
            distances, ids = distances.take(columns, axis=1), ids.take(columns, axis=1)
        shape = points.shape[:-1] + (() if wanted == 1 else ids.shape[1:])
        if not shape:
            return distances.item(), ids.item()
        return distances.reshape(shape), ids.reshape(shape)

    def query_ball_point(
        self,
        x: ArrayLike,
        r: ArrayLike,
        p: float = 2.0,
        eps: float = 0.0,
        workers: int | None = 1,
        return_sorted: bool | None = None,
        return_length: bool = False,
    ) -> Any:
        """The indices of the rows within `r`: a list for one point, or else an array of lists.

        `r` may have a radius for each point. The lists are sorted, whatever `return_sorted` says.
        `return_length` gives their lengths in their place.
        """
        index, points, threads = self.__index(p), self.__points(x), _workers(workers)
        shape, flat, radii = points.shape[:-1], points.reshape(-1, self.m), np.asarray(r, float)
        radius = np.broadcast_to(radii, shape).ravel() if radii.ndim else float(radii)
        radius = _balls.effective(index, radius)
        if return_length:
            return _balls.lengths(index, flat, radius, threads).reshape(shape)[()]
        if not shape:
            return sorted(_balls.within(index, flat, radius, threads).id.tolist())
        lists = _balls.lists(index, flat, radius, threads)
        return np.fromiter(lists, object, len(lists)).reshape(shape)

    def query_ball_tree(
        self, other: KDTree, r: float, p: float = 2.0, eps: float = 0.0
    ) -> list[list[int]]:
        """For each of these rows, the sorted indices of those of `other` within `r`."""
        index = self.__index_of(other, p)
        return _balls.lists(index, self.__rows(), _balls.effective(index, float(r)), 1)

    def query_pairs(
        self, r: float, p: float = 2.0, eps: float = 0.0, output_type: str = "set"
    ) -> Any:
        """The pairs `(i, j)` of rows within `r`, with `i < j`, as a `set` or an `ndarray`."""
        _require_one_of(output_type, "set", "ndarray")
        left, right, _ = _balls.pairs(self.__index(p), None, float(r))
        if output_type == "ndarray":
            return np.column_stack([left, right])
        return set(zip(left.tolist(), right.tolist(), strict=True))

    def sparse_distance_matrix(
        self, other: KDTree, max_distance: float, p: float = 2.0, output_type: str = "dok_matrix"
    ) -> Any:
        """The distances up to `max_distance` from these rows to those of `other`, zeros included.

        `output_type` is `dok_matrix`, `coo_matrix`, `dok_array` or `coo_array`, which need SciPy;
        `dict`; or `ndarray`, with the fields `i`, `j` and `v`.
        """
        _require_one_of(output_type, *_SPARSE_TYPES, "dict", "ndarray")
        right = self.__index_of(other, p)
        i, j, v = _balls.pairs(self.__index(p), right, float(max_distance))
        if output_type == "dict":
            return dict(zip(zip(i.tolist(), j.tolist(), strict=True), v.tolist(), strict=True))
        if output_type == "ndarray":
            entries = np.empty(len(v), _ENTRY)
            entries["i"], entries["j"], entries["v"] = i, j, v
            return entries
        layout, kind = output_type.split("_")
        coo = getattr(importlib.import_module("scipy.sparse"), f"coo_{kind}")
        return coo((v, (i, j)), shape=(self.n, other.n)).asformat(layout)

    def count_neighbors(
        self,
        other: KDTree,
        r: ArrayLike,
        p: float = 2.0,
        weights: ArrayLike | tuple[ArrayLike | None, ArrayLike | None] | None = None,
        cumulative: bool = True,
    ) -> Any:
        """How many pairs of these rows and those of `other` are within `r`, or within each `r`.

        With `weights`, a pair counts as the product of its rows'. They are a tuple with those of
        each tree or `None`, or one array if `other` is this tree. Unless it is `cumulative`, each
        radius leaves out the pairs of the one before. The time grows with the number of pairs.
        """
        right = self.__index_of(other, p)
        given = np.asarray(r, float)
        radii = _balls.effective(right, given.ravel())
        if given.ndim > 1 or np.isnan(radii).any():
            raise ValueError("r must be a number or a list of numbers")
        if not cumulative and (radii[1:] < radii[:-1]).any():
            raise ValueError("r must be in ascending order, unless the count is cumulative")
        distinct, firsts, places = np.unique(radii, return_index=True, return_inverse=True)
        bins = _balls.histogram(self.__index(p), right, distinct, _weights(weights, self, other))
        if cumulative:
            counts = bins.cumsum()[places]
        else:
            counts = np.zeros(len(radii), bins.dtype)
            counts[firsts] = bins
        if given.ndim:
            return counts
        return counts[0] if counts.dtype.kind == "f" else int(counts[0])

    def __rows(self) -> Floats:
        """As they were at first, which `data` may no longer be."""
        return np.asarray(self.__indexes["l2"].coordinates(), np.float64)

    def __index(self, p: float) -> Index:
        metric = _METRICS.get(float(p))
        if metric is None:
            error = NotImplementedError if p > 1 else ValueError
            raise error(f"p must be 1, 2 or infinity, not {p}")
        if metric not in self.__indexes:
            self.__indexes[metric] = build(None, self.__rows(), metric=metric, workers=1)
        return self.__indexes[metric]

    def __index_of(self, other: KDTree, p: float) -> Index:
        if not isinstance(other, KDTree):
            kind = f"{type(other).__module__}.{type(other).__name__}"
            raise TypeError(f"other must be a nearfile.KDTree, not a {kind}")
        if other.m != self.m:
            raise ValueError(f"this tree has {self.m} dimensions, and the other has {other.m}")
        return other.__index(p)

    def __points(self, x: ArrayLike) -> Floats:
        points = _doubles(x, "query")
        if points.ndim == 0:
            points = points.reshape(1)
        if points.shape[-1] != self.m:
            raise ValueError(
                f"expected points of {self.m} coordinates, not the shape {points.shape}"
            )
        return points


def _doubles(values: object, noun: str) -> Floats:
    return as_points(values, noun).astype(np.float64, copy=False)


def _wanted(k: Any) -> int | list[int]:
    """A number of neighbours, or their ranks. SciPy takes floats for both."""
    if type(k) is int and k >= 1:
        return k
    wanted = [int(rank) for rank in k] if np.ndim(k) else math.ceil(k)
    if (wanted if isinstance(wanted, int) else min(wanted, default=0)) < 1:
        raise ValueError(f"k must be 1 or more, or a list of such ranks, not {k}")
    return wanted


def _workers(workers: int | None) -> int:
    return 1 if workers is None else min(workers, MOST_WORKERS)


def _require_one_of(output_type: str, *known: str) -> None:
    if output_type not in known:
        raise ValueError(f"output_type must be one of {', '.join(known)}, not {output_type!r}")


def _weights(weights: Any, left: KDTree, right: KDTree) -> tuple[Floats, Floats] | None:
    if not isinstance(weights, tuple):
        if weights is not None and left is not right:
            raise ValueError("for two trees, weights must be a tuple with those of each")
        weights = (weights, weights)
    of_left, of_right = weights
    if of_left is None and of_right is None:
        return None
    return _weights_of(left, of_left), _weights_of(right, of_right)


def _weights_of(tree: KDTree, weights: ArrayLike | None) -> NDArray[np.float64]:
    values = np.ones(tree.n) if weights is None else np.asarray(weights, np.float64)
    if values.shape != (tree.n,):
        raise ValueError(f"expected {tree.n} weights, not the shape {values.shape}")
    return values
