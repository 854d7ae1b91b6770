"""Makes a folder of shards."""

# mypy: allow-untyped-calls

import pathlib
import shutil
from functools import partial
from typing import Any

import numpy as np
from dask.delayed import Delayed, delayed
from numpy.typing import DTypeLike

import nearfile
from nearfile._arguments import count
from nearfile._opening import Path
from nearfile._rows import Names, Options, columns_in
from nearfile.dask import _files, _manifest, _space, _splits
from nearfile.dask._index import ShardedIndex
from nearfile.dask._manifest import Manifest, Shard
from nearfile.dask._partitions import computed, is_lazy
from nearfile.dask._repeats import refuse_repeats
from nearfile.dask._rows import Positions, Rows
from nearfile.dask._schema import Schema
from nearfile.dask._shuffle import shuffled
from nearfile.dask._source import Reading, Source

# So many sampled rows a shard keep the shards within about a tenth of their share.
_SAMPLE = 1024


def build(
    path: Path,
    rows: Any,
    *,
    shards: int | None = None,
    metric: str | None = None,
    shape: str | None = None,
    scalar: DTypeLike | None = None,
    ids: Any = None,
    attributes: Any = None,
    coords: Names = None,
    keep: Names = None,
    index: str | None = "auto",
    index_options: Options = None,
    page_size: int | str | None = None,
    overwrite: bool = False,
    memory: int | str | None = None,
) -> ShardedIndex:
    """Stores and indexes rows, one file a shard. The index appears whole or not at all.

    The collection is computed more than once, and must give the same rows each time. The
    arguments that are not listed here are those of `nearfile.build`, and apply to every shard.

    Args:
        path: The folder for the shards. Every worker must see it at the same path.
        rows: A Dask array or a Dask DataFrame.
        shards: How many to make; by default, as many as `rows` has partitions. Rows of up to 8
            dimensions are partitioned in space. Others keep their partitions, or if this is given,
            are dealt out evenly.
        ids: The name of a column, or the ids, in Dask or in memory. The default is a
            column named `id`, and otherwise, or with `False`, the rows' numbers in the whole.
        attributes: For an array: a table or a dictionary of columns, in Dask or in memory.
        overwrite: Whether to replace the folder's index, once the new one is whole.
        memory: The budget for building one shard.

    Raises:
        ValueError: If a row is refused. The message has its number in the whole collection.
    """
    home = _files.folder_of(path)
    if not is_lazy(rows) or isinstance(rows, Delayed):
        raise TypeError(f"rows must be a Dask array or a Dask DataFrame, not {type(rows).__name__}")
    if shards is not None and count(shards, "shards") == 0:
        raise ValueError("shards must be 1 or more")
    _refuse_existing(home, overwrite)
    partitions = rows.numblocks[0] if getattr(rows, "numblocks", ()) else rows.npartitions
    sample = _SAMPLE * -(-(shards or partitions) // partitions)
    reading = Reading(metric, shape, scalar, ids, columns_in(rows, coords), columns_in(rows, keep))
    source = Source(rows, reading, attributes, sample)
    options: dict[str, Any] = {
        "index": index,
        "index_options": index_options,
        "page_size": page_size,
        "memory": memory,
    }
    _refuse_options(source.schema, options)
    refuse_repeats(source)

    build_folder = _files.new_build_folder(home)
    try:
        written = _write(source, _files.Writer(build_folder, source.schema, options), shards)
        manifest = Manifest(home, source.schema, source.missing_id, written)
        if manifest.rows != source.rows:
            raise RuntimeError(f"the shuffle delivered {manifest.rows} rows of {source.rows}")
        _files.verify_all(manifest)
        _refuse_existing(home, overwrite)
    except BaseException:
        shutil.rmtree(build_folder, ignore_errors=True)
        raise
    manifest.write(build_folder)
    _files.sweep(manifest, build_folder)
    return ShardedIndex(manifest)


def _refuse_existing(folder: pathlib.Path, overwrite: bool) -> None:
    if not overwrite and (folder / _manifest.NAME).exists():
        raise FileExistsError(f"{folder} already has an index; overwrite=True replaces it")
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is not a folder")


def _refuse_options(schema: Schema, options: dict[str, Any]) -> None:
    """Now, and not after the shuffle."""
    nothing = np.empty((0, schema.width), schema.dtype)
    nearfile.build(None, nothing, metric=schema.metric, shape=schema.shape, **options).close()


def _write(source: Source, writer: _files.Writer, shards: int | None) -> list[Shard]:
    schema = source.schema
    if not source.rows:
        attributes = dict.fromkeys(schema.columns, np.empty(0))
        nothing = Rows(np.empty((0, schema.width)), np.empty(0, np.uint64), attributes)
        return [writer.write(0, nothing)]
    partitions = [source.read(at) for at in source.filled]
    if shards is None and not _space.is_low(schema):
        return computed(delayed(writer.write)(*numbered) for numbered in enumerate(partitions))
    wanted = min(shards or len(source.surveys), source.rows)
    if _space.is_low(schema):
        shard_of = partial(_cell_of, _fit(source, wanted), schema)
    else:
        shard_of = partial(_dealt, wanted)
    return shuffled(partitions, wanted, shard_of, writer.write)


def _fit(source: Source, shards: int) -> _splits.Split | int:
    places, ids, weights = [], [], []
    for at in source.filled:
        survey = source.surveys[at]
        places.append(survey.sample)
        ids.append(survey.sample_ids + np.uint64(source.first_id(at)))
        weights.append(np.full(len(survey.sample), survey.rows / len(survey.sample)))
    sample = np.concatenate(places), np.concatenate(ids), np.concatenate(weights)
    return _splits.fit(*sample, range(shards))


def _cell_of(splits: _splits.Split | int, schema: Schema, rows: Rows) -> Positions:
    return _splits.cells_of(splits, _space.centres(rows.points, schema), rows.ids)


def _dealt(shards: int, rows: Rows) -> Positions:
    return (int(rows.ids[0]) % shards + np.arange(len(rows.ids))) % shards
