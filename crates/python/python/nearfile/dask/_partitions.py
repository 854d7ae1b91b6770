"""Dask collections, as lists of their partitions."""

# mypy: allow-untyped-calls

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import dask.array as da
import dask.dataframe as dd
import numpy as np
from dask.base import is_dask_collection
from dask.delayed import Delayed, delayed

from nearfile._tables import is_table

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
        return _delayed(rows.rechunk({1: -1}))
    if isinstance(rows, dd.DataFrame):
        return _delayed(rows)
    raise TypeError(f"expected a Dask array or a Dask DataFrame, not {type(rows).__name__}")


def _delayed(values: Any) -> list[Delayed]:
    if not isinstance(values, da.Array):
        return list(values.to_delayed())
    # Optimising a persisted array drops its futures from the graph, and leaves bare keys.
    own = values.to_delayed().ravel()
    graph = own[0].dask
    is_whole = all(block.key in graph for block in own)
    return list(own if is_whole else values.to_delayed(optimize_graph=False).ravel())


def lengths(rows: Any, own: list[Any]) -> tuple[float, ...]:
    """Those of its blocks, with NaN for the unknown.

    Dask merges small Parquet files as it optimises, so there may be fewer than `npartitions`.
    """
    return tuple(rows.chunks[0]) if isinstance(rows, da.Array) else (np.nan,) * len(own)


def partitions(rows: Any, ids: Any, attributes: Any) -> list[Delayed]:
    """Each gives a `Partition`: a block of the rows, and what belongs to those rows."""
    own = blocks(rows)
    beside = _Cutter(rows, own)
    id_blocks: list[Any] = [None] * len(own)
    attribute_blocks: list[Any] = [None] * len(own)
    if ids is not None:
        id_blocks = beside(ids, "ids")
    if is_table(attributes) and not isinstance(attributes, Mapping):
        attribute_blocks = beside(attributes, "attributes")
    elif isinstance(attributes, Mapping):
        columns = {name: beside(values, repr(name)) for name, values in attributes.items()}
        attribute_blocks = [_nth(columns, at) for at in range(len(own))]
    elif attributes is not None:
        raise TypeError("attributes must be a table, or a mapping from names to values")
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


class _Cutter:
    """Cuts values that are given beside the rows as the rows' blocks are cut."""

    def __init__(self, rows: Any, own: list[Delayed]) -> None:
        self._own, self._known = own, lengths(rows, own)

    @cached_property
    def _sizes(self) -> list[int]:
        return _counted(self._own, self._known)

    def __call__(self, values: Any, name: str) -> list[Delayed]:
        if isinstance(values, da.Array) and values.ndim != 1:
            raise ValueError(f"{name} must have one value a row, not the shape {values.shape}")
        if not is_lazy(values):
            if isinstance(values, str) or not hasattr(values, "__len__"):
                raise TypeError(f"{name} must have a value for each row")
            spans = self._spans(len(values), name)
            return [delayed(_slice(values, *span), traverse=False) for span in spans]
        theirs = _delayed(values)
        known = lengths(values, theirs)
        # Counting costs a pass, so like partitions are trusted. Reading checks their lengths.
        is_unknown = np.isnan(sum(known) + sum(self._known))
        if known == self._known or (is_unknown and len(theirs) == len(self._own)):
            return theirs
        edges = list(accumulate(_counted(theirs, known), initial=0))
        cut = []
        for start, end in self._spans(edges[-1], name):
            first = min(bisect_right(edges, start), len(theirs)) - 1
            last = max(bisect_left(edges, end), first + 1)
            pieces = [
                delayed(_slice)(theirs[at], max(start - edges[at], 0), end - edges[at])
                for at in range(first, last)
            ]
            cut.append(delayed(_concatenated)(pieces))
        return cut

    def _spans(self, count: int, name: str) -> list[tuple[int, int]]:
        if sum(self._sizes) != count:
            raise ValueError(f"there are {sum(self._sizes)} rows, but {count} values in {name}")
        return list(pairwise(accumulate(self._sizes, initial=0)))


def _counted(own: list[Delayed], known: tuple[float, ...]) -> list[int]:
    return computed(map(delayed(len), own)) if np.isnan(sum(known)) else list(map(int, known))


def _slice(values: Any, start: int, end: int) -> Any:
    return getattr(values, "iloc", values)[start:end]


def _concatenated(pieces: list[Any]) -> Any:
    if hasattr(pieces[0], "iloc"):
        return dd.dispatch.concat(pieces, ignore_index=True)
    return (np.ma.concatenate if np.ma.isMaskedArray(pieces[0]) else np.concatenate)(pieces)
