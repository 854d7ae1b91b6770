"""The nearest join, for each kind of left side."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

import nearfile
from nearfile import Index, Pairs
from nearfile._results import shown_ids
from nearfile._rows import is_path
from nearfile._tables import is_table
from nearfile.dask import _files, _queries
from nearfile.dask._graph import Graph, Key
from nearfile.dask._manifest import Manifest
from nearfile.dask._nearest import Merged
from nearfile.dask._repeats import refuse_repeats
from nearfile.dask._rows import Rows
from nearfile.dask._schema import Schema
from nearfile.dask._search import Search
from nearfile.dask._source import Reading, Source


@dataclass(frozen=True)
class Join:
    right: Manifest
    k: int
    max_distance: float
    is_self: bool = False

    def of_shards(self, left: Manifest) -> Pairs:
        """A shard's rows lie together, so one task takes them to the few shards that they need."""
        graph = Graph(self._search(left.schema))
        manifest = graph.constant(left)
        blocks = [graph.add(_shard_rows, manifest, number) for number in range(len(left.shards))]
        return self._lazily(graph, graph.nearest_in_place(blocks), left.missing_id)

    def of_index(self, left: Index) -> Pairs:
        search = self._search(Schema.of(left))
        return Pairs(*_queries.nearest_now(search, Rows.of(left), self._finish(left.missing_id)))

    def of_rows(self, rows: Any, reading: Reading) -> Pairs:
        with self._indexed(rows, reading) as left:
            return self.of_index(left)

    def of_collection(self, rows: Any, reading: Reading) -> Pairs:
        source = Source(rows, self._matching(rows, reading))
        search = self._search(source.schema)
        refuse_repeats(source)
        inputs = [source.read(at) for at in source.filled]
        graph = Graph(search, inputs)
        merged = graph.nearest([block.key for block in inputs])
        return self._lazily(graph, merged or [graph.constant(Merged.none(0))], source.missing_id)

    def _indexed(self, rows: Any, reading: Reading) -> Index:
        if hasattr(rows, "__arrow_c_stream__") and is_table(rows) and not hasattr(rows, "items"):
            # A stream can be read only once, and its names are needed first.
            rows = pa.table(rows)
        if is_path(rows):
            # Only the core can read a file's names, so they are tried.
            try:
                named = replace(self._by_name(reading), keep=[])
                return nearfile.build(None, rows, index=None, **vars(named))
            except ValueError as error:
                if "no column" not in str(error):
                    raise
        return nearfile.build(None, rows, index=None, **vars(self._matching(rows, reading)))

    def _by_name(self, reading: Reading) -> Reading:
        schema = self.right.schema
        is_open = reading.coords is None and reading.shape in (None, schema.shape)
        if schema.coordinate_names and is_open:
            return replace(reading, coords=schema.coordinate_names, shape=schema.shape)
        return reading

    def _matching(self, rows: Any, reading: Reading) -> Reading:
        """A table is read by the right side's names if it has them, and without attributes."""
        if not (is_table(rows) or is_path(rows)):
            return reading
        if set(self.right.schema.coordinate_names) <= _names(rows):
            reading = self._by_name(reading)
        return replace(reading, keep=[])

    def _search(self, left: Schema) -> Search:
        # The core refuses sides that do not go together, and a bad distance.
        with left.empty_index() as one, self.right.schema.empty_index() as other:
            one.join(other, nearest=1, max_distance=self.max_distance, workers=1)
        # One of a row's nearest may be itself.
        k = min(self.k + self.is_self, self.right.rows)
        return Search(self.right, self.max_distance, k, left_shape=left.shape)

    def _finish(self, left_missing_id: int) -> partial[Pairs]:
        return partial(_pairs, self.k, self.is_self, (left_missing_id, self.right.missing_id))

    def _lazily(self, graph: Graph, merged: list[Key], left_missing_id: int) -> Pairs:
        finish = self._finish(left_missing_id)
        blocks = [graph.add(finish, block) for block in merged]
        return Pairs(*graph.arrays(blocks, [math.nan] * len(blocks), finish(Merged.none(0))))


def _names(table: Any) -> set[str]:
    if isinstance(table, pa.Table):
        return set(table.column_names)
    if isinstance(table, np.ndarray):
        return set(table.dtype.names or ())
    return set(map(str, table if isinstance(table, Mapping) else getattr(table, "columns", ())))


def _shard_rows(manifest: Manifest, number: int) -> Rows:
    with _files.opened(manifest, number) as index:
        return Rows.of(index)


def _pairs(k: int, is_self: bool, missing_ids: tuple[int, int], merged: Merged) -> Pairs:
    distances, ids = merged.nearest
    is_pair = np.isfinite(distances)
    if is_self:
        is_pair &= ids != merged.probe_ids[:, None]
        is_pair &= np.cumsum(is_pair, axis=1) <= k
    left = shown_ids(np.repeat(merged.probe_ids, is_pair.sum(axis=1)), missing_ids[0])
    return Pairs(left, shown_ids(ids[is_pair], missing_ids[1]), distances[is_pair])
