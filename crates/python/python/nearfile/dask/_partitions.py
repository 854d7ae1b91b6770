"""Dask collections, as lists of their partitions."""

# mypy: allow-untyped-calls

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import dask.array as da
import dask.dataframe as dd
import numpy as np
from dask.base import is_dask_collection
from dask.delayed import Delayed, delayed

_ROW = re.compile(r"^((?:the table, )?(?:row|query) )(\d+)")


class Partition(NamedTuple):
    rows: Any
    ids: Any
    attributes: Any


def is_lazy(value: object) -> bool:
    return bool(is_dask_collection(value))


def blocks(rows: Any) -> list[Delayed]:
    """Whole rows, in order."""
    if isinstance(rows, da.Array):
        if rows.ndim != 2:
            raise ValueError(f"a Dask array must be of (rows, coordinates), not {rows.shape}")
        return list(rows.rechunk({1: -1}).to_delayed().ravel())
    if isinstance(rows, dd.DataFrame):
        return list(rows.to_delayed())
    raise TypeError(f"expected a Dask array or a Dask DataFrame, not {type(rows).__name__}")


def lengths(rows: Any) -> tuple[float, ...]:
    """Those of the blocks, with NaN for the unknown."""
    return tuple(rows.chunks[0]) if isinstance(rows, da.Array) else (np.nan,) * rows.npartitions


def partitions(rows: Any, ids: Any, attributes: Any) -> list[Delayed]:
    """Each gives a `Partition`: a block of the rows, and what belongs to those rows."""
    own = blocks(rows)
    id_blocks: list[Any] = [None] * len(own)
    attribute_blocks: list[Any] = [None] * len(own)
    if ids is not None:
        id_blocks = _beside(rows, ids, "ids")
    if isinstance(attributes, dd.DataFrame):
        attribute_blocks = _beside(rows, attributes, "attributes")
    elif hasattr(attributes, "items"):
        columns = {name: _beside(rows, values, repr(name)) for name, values in attributes.items()}
        attribute_blocks = [_nth(columns, at) for at in range(len(own))]
    elif attributes is not None:
        raise TypeError("attributes must be a DataFrame, or a mapping from names to values")
    together = zip(own, id_blocks, attribute_blocks, strict=True)
    return [delayed(Partition)(*parts) for parts in together]


def computed(tasks: Iterable[Delayed]) -> list[Any]:
    """As one graph, which Dask optimises once and not for each task."""
    return list(delayed(list)(list(tasks)).compute())


def renumbered(error: Exception, first: int) -> ValueError:
    """The core's error about a block, with the row's number in the whole collection."""
    return ValueError(_ROW.sub(lambda row: f"{row[1]}{int(row[2]) + first}", str(error)))


def _nth(columns: Mapping[str, list[Delayed]], at: int) -> dict[str, Delayed]:
    return {name: values[at] for name, values in columns.items()}


def _beside(rows: Any, values: Any, name: str) -> list[Delayed]:
    sizes = lengths(rows)
    if not is_lazy(values):
        # As objects, since NumPy would make one type of a list's several.
        array = np.asarray(values, None if hasattr(values, "dtype") else object)
        values = da.from_array(array, chunks=array.shape, name=False)
    if isinstance(values, da.Array):
        if values.ndim != 1:
            raise ValueError(f"{name} must have one value a row, not the shape {values.shape}")
        if not np.isnan(sum(sizes) + values.shape[0]):
            if sum(sizes) != len(values):
                raise ValueError(f"there are {sum(sizes)} rows, but {len(values)} values in {name}")
            values = values.rechunk((sizes,))
    if values.npartitions != len(sizes):
        raise ValueError(f"{name} must be a Dask collection with the same partitions as the rows")
    return list(values.to_delayed())
