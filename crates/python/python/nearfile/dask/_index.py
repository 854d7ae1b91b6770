"""An open folder of shards."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from nearfile import Index, Matches, Pairs
from nearfile._arguments import Among, Where, count, question
from nearfile._opening import Path
from nearfile._rows import Names, columns_in
from nearfile.dask import _files, _lookup, _queries
from nearfile.dask._joins import Join
from nearfile.dask._manifest import Manifest
from nearfile.dask._partitions import is_lazy
from nearfile.dask._source import Reading


class ShardedIndex:
    """Rows in several files, from `build` or `open`. It holds no file open, and can be pickled.

    Its answers are those of one `nearfile.Index` of all the rows, bit for bit, and its arguments
    mean the same. Queries that are a Dask array or DataFrame give Dask arrays, with a chunk for
    each of their partitions: compute those together, by `dask.compute`, so that they share the
    work. Other queries are answered at once.

    Every call first sees that all the shards are there and are the files that were built, and
    otherwise raises `FileNotFoundError` or `DamagedFileError`.
    """

    def __init__(self, _manifest: Manifest, /) -> None:
        self._manifest = _manifest

    @property
    def path(self) -> str:
        """The folder's absolute path."""
        return str(self._manifest.folder)

    @property
    def shards(self) -> list[str]:
        """The paths of the shards. Each is an ordinary file, which must not be changed."""
        return [str(self._manifest.folder / shard.file) for shard in self._manifest.shards]

    @property
    def dimensions(self) -> int:
        """The number of coordinates in a point."""
        return self._manifest.schema.dimensions

    @property
    def scalar(self) -> str:
        """`f32` or `f64`. A query is first rounded to it."""
        return self._manifest.schema.scalar

    @property
    def shape(self) -> str:
        """`point`, `box` or `segment`."""
        return self._manifest.schema.shape

    @property
    def metric(self) -> str:
        """`l2`, `l1`, `linf`, `cosine` or `haversine`."""
        return self._manifest.schema.metric

    @property
    def coordinate_names(self) -> list[str]:
        """The columns that the coordinates came from, if they had names."""
        return list(self._manifest.schema.coordinate_names)

    @property
    def columns(self) -> list[str]:
        """The names of the attributes."""
        return list(self._manifest.schema.columns)

    @property
    def missing_id(self) -> int:
        """What stands for a missing neighbour: one more than the highest id in any shard."""
        return self._manifest.missing_id

    def __len__(self) -> int:
        return self._manifest.rows

    def query(
        self,
        x: object,
        k: int | Sequence[int] = 1,
        *,
        max_distance: float = math.inf,
        where: Where = None,
        among: Among = None,
        return_visits: bool = False,
    ) -> tuple[Any, ...]:
        """The distances and the ids of the `k` nearest rows, as `Index.query` gives them.

        With `return_visits`, a third array has the number of shards that each query searched.
        """
        filters = self._filters(max_distance, where, among)
        columns = _queries.nearest(self._verified(), x, k, float(max_distance), filters)
        return tuple(columns if return_visits else columns[:2])

    def within(
        self, x: object, radius: float, *, where: Where = None, among: Among = None
    ) -> Matches:
        """The rows at `radius` or nearer. `query` counts through the whole of `x`."""
        if np.ndim(radius):
            raise TypeError("shards take one radius for all the points")
        filters = self._filters(radius, where, among)
        return _queries.within(self._verified(), x, float(radius), filters)

    def join(
        self, right: "ShardedIndex | None" = None, *, nearest: int, max_distance: float = math.inf
    ) -> Pairs:
        """Each of these rows with its `nearest` rows of `right`, or without it, of the others here.

        The result is Dask arrays with a chunk for each of these shards. Each chunk is in order of
        left id, distance and right id.
        """
        other = _manifest_of(self if right is None else right)
        joining = Join(other, count(nearest, "nearest"), float(max_distance), right is None)
        return joining.of_shards(other if right is None else self._verified())

    def attributes(self, ids: ArrayLike, columns: Names = None) -> dict[str, Any]:
        """For each column, its values in these rows, as `Index.attributes` gives them.

        Every shard is asked, so look up many ids in one call.
        """
        return _lookup.attributes(self._verified(), ids, columns)

    def check(self) -> None:
        """Verifies every page of every shard, and raises `DamagedFileError` at any damage."""
        _lookup.check(self._verified())

    def __reduce__(self) -> tuple[Any, ...]:
        """It is pickled as its path."""
        return open, (self.path,)

    def __repr__(self) -> str:
        schema = f"{self.dimensions}-d {self.scalar} {self.shape} under {self.metric}"
        return f"<nearfile.dask.ShardedIndex {self.path}: {schema}, {len(self.shards)} shards>"

    def _verified(self) -> Manifest:
        _files.verify_all(self._manifest)
        return self._manifest

    def _filters(self, distance: float, where: Where, among: Among) -> dict[str, Any]:
        """In a form that can be sent. What one file would refuse is refused now."""
        _, _, conditions, ids, _ = question(None, distance, where, among, "auto")
        with self._manifest.schema.empty_index() as index:
            index.within(np.ones(self.dimensions), distance, where=conditions, workers=1)
        return {"where": conditions, "among": ids}


def open(path: Path) -> ShardedIndex:
    """Opens a folder that `build` made, and sees that all its shards are there."""
    manifest = Manifest.read(_files.folder_of(path))
    _files.verify_all(manifest)
    return ShardedIndex(manifest)


def join(
    left: Any,
    right: ShardedIndex,
    *,
    nearest: int,
    max_distance: float = math.inf,
    shape: str | None = None,
    scalar: DTypeLike | None = None,
    ids: Any = None,
    coords: Names = None,
) -> Pairs:
    """Each left row with its `nearest` rows of `right`, by left id, distance and right id.

    Args:
        left: An array, a table, a data file or an `Index`, which is joined at once. Or a Dask
            array, a Dask DataFrame or a `ShardedIndex`, which gives Dask arrays with a chunk for
            each partition, each in that order. A collection is first read once, to check its rows.
        shape, scalar, ids, coords: How to read left rows that are not an index, as for `build`.
            The metric is that of `right`.
    """
    is_index = isinstance(left, Index | ShardedIndex)
    if is_index and any(it is not None for it in (shape, scalar, ids, coords)):
        raise TypeError("shape, scalar, ids and coords do not apply to an index")
    joining = Join(_manifest_of(right), count(nearest, "nearest"), float(max_distance))
    if isinstance(left, ShardedIndex):
        return joining.of_shards(left._verified())
    if isinstance(left, Index):
        return joining.of_index(left)
    reading = Reading(right.metric, shape, scalar, ids, columns_in(left, coords), None)
    return (joining.of_collection if is_lazy(left) else joining.of_rows)(left, reading)


def _manifest_of(right: ShardedIndex) -> Manifest:
    if not isinstance(right, ShardedIndex):
        raise TypeError(f"the right side must be a ShardedIndex, not {type(right).__name__}")
    return right._verified()
