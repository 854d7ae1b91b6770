"""An open file, or a database in memory."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nearfile import _joins, _native, _rows, _searches
from nearfile._arguments import Among, Where, count, question, threads
from nearfile._arrays import as_ids
from nearfile._results import Distances, Ids, Matches, Pairs, Plan, shown_ids
from nearfile._rows import Names
from nearfile._transaction import Transaction

if TYPE_CHECKING:
    from typing_extensions import Self


class Opening(NamedTuple):
    """How an index was opened, which is all that a pickle of a file holds.

    Users' pickles name this class and its methods, so those stay, and a new field needs a default.
    """

    path: str | None
    writable: bool
    memory: int | None
    busy_timeout: timedelta

    def open(self) -> Index:
        assert self.path is not None
        file = _native.File.open(self.path, self.writable, self.memory, self.busy_timeout)
        return Index(file, self)

    def load(self, contents: bytes) -> Index:
        return Index(_native.File.from_bytes(contents, self.busy_timeout), self)


class Index:
    """Rows and their indexes, from `build` or `open`.

    Every answer equals that of brute force, and is ordered by distance and then by id. Radii and
    windows include their boundary. Any number of threads may search while one writes.

    The searches share these arguments:

    - `x`: points along its last axis, or a table, whose columns are matched by name.
    - `where`: conditions on the attributes, which must all hold: text such as `"population>1000"`,
      a triple such as `("name", "=", "Orly")`, a list of those, or a dictionary of equalities.
    - `among`: the only ids that may be found.
    - `using`: `auto`, `scan`, or the family of one of the file's indexes. The answer is the same.
    - `workers`: the number of threads, or -1 for one for each core.

    Filters apply during the search, so the k nearest are k rows that pass. Ids are `int64`, or
    `uint64` once the file has held one that is too large for that.
    """

    def __init__(self, _file: object = None, _opening: object = None, /) -> None:
        if not (isinstance(_file, _native.File) and isinstance(_opening, Opening)):
            raise TypeError("an Index comes from nearfile.build or nearfile.open")
        self._file = _file
        self._opening = _opening
        self._turn = threading.Lock()
        self._dimensions, (self._scalar, self._shape, self._metric), self._names = _file.schema()
        self._width = self._dimensions * (1 if self._shape == "point" else 2)

    @property
    def path(self) -> str | None:
        """The file's absolute path, or `None` in memory."""
        return self._opening.path

    @property
    def dimensions(self) -> int:
        """The number of coordinates in a point."""
        return self._dimensions

    @property
    def scalar(self) -> str:
        """`f32` or `f64`. A query is first rounded to it."""
        return self._scalar

    @property
    def shape(self) -> str:
        """`point`, `box` or `segment`."""
        return self._shape

    @property
    def metric(self) -> str:
        """`l2`, `l1`, `linf`, `cosine` or `haversine`."""
        return self._metric

    @property
    def coordinate_names(self) -> list[str]:
        """The columns that the coordinates came from, if they had names."""
        return list(self._names)

    @property
    def columns(self) -> list[str]:
        """The names of the attributes."""
        return self._file.columns()

    @property
    def missing_id(self) -> int:
        """What stands for a missing neighbour: one more than the highest id ever stored.

        With default ids that is the number of rows, as in SciPy.
        """
        return self._file.missing_id()

    def __len__(self) -> int:
        return self._file.rows()

    def query(
        self,
        x: object,
        k: int | Sequence[int] = 1,
        *,
        max_distance: float = math.inf,
        where: Where = None,
        among: Among = None,
        using: str = "auto",
        workers: int = -1,
    ) -> tuple[Any, Any]:
        """The distances and the ids of the `k` nearest rows, in the shapes that SciPy gives.

        Both have the shape of `x`, with its last axis replaced by one of length `k`. For `k=1`
        that axis is left out, so one point gives a float and an integer. `k` may also list the
        ranks that are wanted, from 1: `k=[1]` keeps the axis.

        Where a neighbour is missing, the distance is `inf` and the id is `missing_id`.
        """
        points = _searches.points_of(self._file, x, self._dimensions)
        return _searches.nearest(self._file, points, k, max_distance, where, among, using, workers)

    def within(
        self,
        x: object,
        radius: ArrayLike,
        *,
        where: Where = None,
        among: Among = None,
        using: str = "auto",
        workers: int = -1,
    ) -> Matches:
        """The rows at `radius` or nearer, for one point or many. Each may have its own radius."""
        points = _searches.points_of(self._file, x, self._dimensions)
        return _searches.within(self._file, points, radius, where, among, using, workers)

    def window(
        self,
        min: ArrayLike,
        max: ArrayLike,
        *,
        where: Where = None,
        among: Among = None,
        using: str = "auto",
    ) -> Ids:
        """The ids, in order, of the rows that touch the box from `min` to `max`.

        Under haversine the corners are (west, south) and (east, north), and a west beyond the
        east crosses the date line.
        """
        low, high = (_searches.one_point(self._file, it, self._dimensions) for it in (min, max))
        asked = question(None, math.inf, where, among, using)
        return shown_ids(*_native.window(self._file, low, high, asked))

    def iter_nearest(
        self,
        x: object,
        *,
        max_distance: float = math.inf,
        where: Where = None,
        among: Among = None,
        using: str = "auto",
    ) -> Iterator[tuple[float, int]]:
        """The distance and the id of each row, nearest first, found as they are taken.

        It sees no later commit. While it lives, a file that is not `writable` cannot be changed.
        """
        point = _searches.one_point(self._file, x, self._dimensions)
        asked = question(None, max_distance, where, among, using)
        return _searches.lazily(_native.Neighbors(self._file, point, asked))

    def join(
        self,
        right: Index | None = None,
        *,
        closest: int | None = None,
        radius: float | None = None,
        nearest: int | None = None,
        max_distance: float = math.inf,
        using: str = "auto",
        workers: int = -1,
        **options: Any,
    ) -> Pairs:
        """Pairs these rows with those of `right`, or without it, with each other.

        Give one of:

        - `closest`: so many closest pairs of all, by distance, left id and right id.
        - `radius`: every pair at that distance or nearer, by left id, distance and right id.
        - `nearest`: each left row with so many nearest right rows, in the same order.

        A self-join pairs no row with itself, and but for `nearest` gives each pair once, with
        `left < right`. The options tune the closest pairs as the command's flags do: `algorithm`,
        `estimator`, `cutoff`, `sweep` and `tie_break`.
        """
        if closest is None and radius is None and nearest is None:
            raise TypeError("give one of closest, radius and nearest")
        kind = _joins.kind(closest, radius, nearest)
        options.update(max_distance=max_distance, using=using)
        return _joins.Joining(self._file, _file_of(right), kind, options, workers).all()

    def iter_join(
        self,
        right: Index | None = None,
        *,
        closest: int | None = None,
        radius: float | None = None,
        nearest: int | None = None,
        max_distance: float = math.inf,
        using: str = "auto",
        chunk_size: int = 65_536,
        workers: int = -1,
        **options: Any,
    ) -> Iterator[Pairs]:
        """As `join`, but `chunk_size` pairs at a time, so that memory does not grow with them.

        With none of `closest`, `radius` and `nearest` it is the incremental join: all pairs,
        closest first, found only as far as they are taken.
        """
        if count(chunk_size, "chunk_size") == 0:
            raise ValueError("chunk_size must be 1 or more")
        kind = _joins.kind(closest, radius, nearest)
        options.update(max_distance=max_distance, using=using)
        joining = _joins.Joining(self._file, _file_of(right), kind, options, workers)
        return joining.chunks(count(chunk_size, "chunk_size"))

    def ids(self) -> Ids:
        """The ids of all rows, in order."""
        return shown_ids(*_native.ids(self._file))

    def coordinates(self, ids: ArrayLike | None = None) -> Distances | NDArray[np.float32]:
        """The stored coordinates of these rows, or of all, along a new last axis.

        Those of `missing_id` are NaN. Any other id that no row has is a `KeyError`.
        """
        wanted = None if ids is None else as_ids(ids)
        values = _native.coordinates(self._file, None if wanted is None else wanted.ravel())
        values = values.reshape(*((-1,) if wanted is None else wanted.shape), self._width)
        return values.astype(np.float32) if self._scalar == "f32" else values

    def attributes(self, ids: ArrayLike, columns: Names = None) -> dict[str, Any]:
        """For each column, its values in these rows: a list, nested like `ids`, or one value.

        A value is `None`, a `bool`, an `int`, a `float` or a `str`. Those of `missing_id` are
        `None`. Any other id that no row has is a `KeyError`.
        """
        wanted, known = as_ids(ids), self.columns
        names = known if columns is None else _rows.listed(columns) or []
        for name in names:
            if name not in known:
                raise KeyError(f"there is no column {name!r}; the columns are {known}")
        lists = _native.attributes(self._file, wanted.ravel(), [known.index(it) for it in names])
        if wanted.ndim != 1:
            lists = [np.array(it, object).reshape(wanted.shape).tolist() for it in lists]
        return dict(zip(names, lists, strict=True))

    def explain(
        self,
        k: int | None = None,
        *,
        radius: float | None = None,
        max_distance: float = math.inf,
        queries: int = 1,
        where: Where = None,
        among: Among = None,
        using: str = "auto",
    ) -> Plan:
        """Who would answer so many `queries` for the `k` nearest or a `radius`, and why."""
        if radius is not None and (k is not None or max_distance != math.inf):
            raise TypeError("give k and max_distance, as to query, or radius, as to within")
        rows = count(1 if k is None else k, "k") if radius is None else None
        asked = question(rows, max_distance if radius is None else radius, where, among, using)
        chosen, why, sentence, costs = _native.explain(self._file, asked, count(queries, "queries"))
        return Plan(using=chosen, reason=why, costs=dict(costs), _sentence=sentence)

    def info(self) -> dict[str, Any]:
        """The schema, the sizes, each index's shape, and why `auto` chose as it did.

        The keys are the properties of the command `info`, but that `indexes` has a dictionary for
        each index. A later version may have more. Of an index's keys, only `pages`, `bytes` and
        `problem` are sure to stay as they are.
        """
        return _native.info(self._file)

    def check(self, *, workers: int = -1) -> None:
        """Verifies every page, and raises `DamagedFileError` at the first damage."""
        _native.check(self._file, threads(workers))

    @contextmanager
    def transaction(self, *, workers: int = -1) -> Iterator[Transaction]:
        """Changes that are committed when the `with` block ends, or dropped on an exception.

        Once it has ended they survive a kill or a power cut. It needs the file to itself, and
        raises `BusyError` if another process or another `Index` keeps it open.
        """
        with self._writing():
            changes = _native.Transaction(self._file, threads(workers))
            try:
                yield Transaction(changes, self._width)
                changes.commit()
            finally:
                changes.rollback()

    def compact(self, *, workers: int = -1) -> None:
        """Builds each index again, and gives free space back to the file system."""
        with self._writing():
            self._file.compact(threads(workers))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        if not self._turn.acquire(timeout=self._opening.busy_timeout.total_seconds()):
            raise _native.BusyError("another transaction on this index is still open")
        try:
            self._file.lock_for_writing()
            yield
        finally:
            try:
                if not self._opening.writable:
                    self._file.lock_for_reading()
            finally:
                self._turn.release()

    def close(self) -> None:
        """Gives up the file, once no iterator is reading it. A `with` block does so at its end."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        """An index in memory is pickled whole, and a file as its path, to be opened for reading."""
        if self.path is None:
            return Opening.load, (self._opening, self._file.to_bytes())
        return Opening.open, (self._opening._replace(writable=False),)

    def __repr__(self) -> str:
        schema = f"{self._dimensions}-d {self._scalar} {self._shape} under {self._metric}"
        return f"<nearfile.Index {self.path or 'in memory'}: {schema}>"


def _file_of(index: Index | None) -> _native.File | None:
    if index is not None and not isinstance(index, Index):
        raise TypeError("the right side must be an Index, such as nearfile.build(None, rows)")
    return None if index is None else index._file
