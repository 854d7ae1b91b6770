"""Making and opening indexes."""

import os
from datetime import timedelta
from typing import TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from nearfile import _native, _rows
from nearfile._arguments import size, threads
from nearfile._index import Index, Opening
from nearfile._rows import GivenIds, Names, Options

Path: TypeAlias = str | os.PathLike[str]


def build(
    path: Path | None,
    rows: object,
    *,
    metric: str | None = None,
    shape: str | None = None,
    scalar: DTypeLike | None = None,
    ids: GivenIds = None,
    attributes: object = None,
    coords: Names = None,
    keep: Names = None,
    read_options: Options = None,
    index: str | None = "auto",
    index_options: Options = None,
    page_size: int | str | None = None,
    overwrite: bool = False,
    memory: int | str | None = None,
    workers: int = -1,
    busy_timeout: float = 5.0,
) -> Index:
    """Stores and indexes rows. The file appears whole or not at all.

    Args:
        path: The file to make, or `None` to stay in memory.
        rows: An array with one row for each point; a table from pandas, GeoPandas or Arrow, or a
            dictionary of columns; or the path of a data file in any format that the command reads.
        metric: `l2`, `l1`, `linf`, `cosine`, or `haversine`, which takes longitude and then
            latitude in degrees and gives metres. The default is `l2`, but `haversine` for columns
            that are named like a longitude and a latitude.
        shape: `point`, `box` (all minima, then all maxima) or `segment` (x1, y1, x2, y2).
        scalar: `f32` or `f64`, or NumPy's names for them. The default is an array's own.
        ids: One distinct whole number for each row, or the name of a column of them. The default
            is a column named `id` if there is one, and otherwise, or with `False`, the row numbers.
        attributes: For an array: a table or a dictionary of columns to store with the rows.
        coords: For a table or a file: the coordinates' columns, or one column of vectors or
            geometries. They are guessed by default, and the logger `nearfile` says how.
        keep: For a table or a file: the columns to store as attributes. The default is all others.
        read_options: `header`, `input_format`, `sheet`, `delimiter`, `decimal`, `encoding`,
            `skip_lines` and `skip_bad_rows`, as the command's flags.
        index: `auto`, a family such as `rtree` or `vafile`, or `None` to let a scan answer.
        index_options: Such as `loader` and `fill`, as the command's flags.
        page_size: A power of two from 512 to `1MiB`. The default is 4,096.
        overwrite: Whether to replace a file that exists, once the new one is whole.
        memory: A budget in bytes, or such as `64MB`, for the build and for the open file.
        workers: The number of threads, or -1 for one for each core.
        busy_timeout: The seconds to wait for another process that is using the file.

    Raises:
        ValueError: If a row is refused. The message names it.
    """
    if path is not None and not _rows.is_path(path):
        raise TypeError("the first argument is the path, or None for an index in memory")
    if index is None and index_options:
        raise TypeError("index_options does not apply without an index")
    rows, names = rows if isinstance(rows, _rows.Named) else (rows, [])
    given = _rows.given(
        rows, ids=ids, attributes=attributes, coords=coords, keep=keep, read_options=read_options
    )
    opening = _opening(path, False, memory, busy_timeout)
    if opening.path is not None and _is_same_file(given, opening.path):
        raise ValueError(f"{opening.path} is both the input and the output")
    settings = {
        "metric": metric,
        "shape": shape,
        "scalar": _scalar_name(scalar),
        "coordinate_names": names,
        "index": index,
        "index_options": dict(index_options or {}),
        "page_size": size(page_size, "page_size"),
        "overwrite": bool(overwrite),
        "memory": opening.memory,
        "busy_timeout": opening.busy_timeout,
        "workers": threads(workers),
    }
    file, remarks = _native.build(opening.path, given, settings)
    file.lock_for_reading()
    _rows.report(remarks)
    return Index(file, opening)


def open(
    path: Path,
    *,
    writable: bool = False,
    memory: int | str | None = None,
    busy_timeout: float = 5.0,
) -> Index:
    """Opens a file, at once whatever its size.

    Args:
        path: A file that `build` or the command made.
        writable: Whether to hold the write lock until the index is closed. That makes many small
            transactions quicker, and keeps every other process out. Otherwise each transaction
            takes the lock for itself.
        memory: A budget in bytes, or such as `64MB`. The default is to map the file.
        busy_timeout: The seconds to wait for another process, before `BusyError`.
    """
    opening = _opening(os.fspath(path), writable, memory, busy_timeout)
    return opening.open()


def _opening(path: Path | None, writable: bool, memory: int | str | None, wait: float) -> Opening:
    if not 0 <= wait <= 1e9:
        raise ValueError(f"busy_timeout must be from 0 to 1e9 seconds, not {wait}")
    # It is opened again for transactions, perhaps after a change of directory.
    absolute = None if path is None else os.path.join(os.getcwd(), os.fsdecode(path))
    return Opening(absolute, bool(writable), size(memory, "memory"), timedelta(seconds=wait))


def _scalar_name(scalar: DTypeLike | None) -> str | None:
    if scalar is None or (isinstance(scalar, str) and scalar in ("f32", "f64")):
        return scalar
    name = np.dtype(scalar).name
    return {"float32": "f32", "float64": "f64"}.get(name, name)


def _is_same_file(given: _rows.Given, path: str) -> bool:
    source = given.source if isinstance(given, _rows.Table) else None
    are_files = isinstance(source, str) and os.path.exists(source) and os.path.exists(path)
    return are_files and os.path.samefile(str(source), path)
