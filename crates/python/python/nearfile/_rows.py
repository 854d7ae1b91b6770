"""Rows as users give them: an array, a table, or the path of a data file."""

import logging
import os
import warnings
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nearfile._arrays import Points, as_ids, as_points
from nearfile._native import Column
from nearfile._tables import columns_of, is_table

Names: TypeAlias = str | Iterable[str] | None
GivenIds: TypeAlias = ArrayLike | str | Literal[False] | None
Options: TypeAlias = Mapping[str, Any] | None

_ID_COLUMN = "ids="


class Array(NamedTuple):
    points: Points
    ids: NDArray[np.uint64] | None
    attributes: list[Column]


class Named(NamedTuple):
    """An array that came from a table, with the names that its columns had."""

    points: Points
    names: list[str]


class Table(NamedTuple):
    source: str | list[Column]
    settings: dict[str, Any]


Given: TypeAlias = Array | Table


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def listed(names: Names) -> list[str] | None:
    if names is None:
        return None
    return [names] if isinstance(names, str) else [str(name) for name in names]


def columns_in(rows: object, names: Names) -> list[str] | None:
    """A number must be a label. As a position, it would count from 1, and pandas's from 0."""
    if names is None or isinstance(names, str):
        return listed(names)
    wanted = list(names)
    labels = rows if isinstance(rows, Mapping) else getattr(rows, "columns", ())
    numbers = {label for label in labels if isinstance(label, Integral)}
    for name in wanted:
        if isinstance(name, Integral) and name not in numbers:
            raise TypeError(f"no column is labelled {name}; give a name, or '1' for the first")
    return listed(wanted)


def given(
    rows: Any,
    *,
    ids: GivenIds = None,
    attributes: object = None,
    coords: Names = None,
    keep: Names = None,
    read_options: Options = None,
    width: int | None = None,
) -> Given:
    """`width` is that of the stored rows, if there are any."""
    if not is_path(rows) and not is_table(rows):
        _refuse("an array", coords=coords, keep=keep, read_options=read_options)
        return _array(as_points(rows), ids, attributes, width)
    _refuse("a table or a file, whose columns are the attributes", attributes=attributes)
    source = os.fsdecode(rows) if is_path(rows) else columns_of(rows)
    if ids is not None and ids is not False and not isinstance(ids, str):
        if isinstance(source, str):
            raise TypeError("for a data file, ids must name a column")
        numbers = as_ids(ids).ravel()
        if source and len(numbers) != len(source[0]):
            raise ValueError(f"there are {len(source[0])} rows, but {len(numbers)} ids")
        source.append(Column.unsigned(_ID_COLUMN, numbers))
        ids = _ID_COLUMN
    id_column = [] if ids is False else listed(ids)
    settings = {"coords": columns_in(rows, coords), "id": id_column, "keep": columns_in(rows, keep)}
    if misplaced := [name for name in read_options or {} if name in settings]:
        raise TypeError(f"{misplaced[0]!r} is not among read_options: give coords, ids or keep")
    return Table(source, {**settings, **(read_options or {})})


def _array(points: Points, ids: GivenIds, attributes: object, width: int | None) -> Array:
    if isinstance(ids, str):
        raise TypeError("an array has no named columns, so ids must be the ids themselves")
    if points.ndim == 1 and width is not None:
        points = points.reshape((-1, width) if width == 1 or not points.size else (1, -1))
    if points.ndim != 2:
        hint = "; for points on a line, reshape(-1, 1)" if points.ndim == 1 else ""
        raise ValueError(f"rows must have the shape (rows, coordinates), not {points.shape}{hint}")
    if attributes is not None and not is_table(attributes):
        raise TypeError("attributes must be a table, or a mapping from names to values")
    columns = [] if attributes is None else columns_of(attributes)
    return Array(points, None if ids is None or ids is False else as_ids(ids).ravel(), columns)


def _refuse(rows: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise TypeError(f"{name} does not apply to {rows}")


def report(remarks: tuple[list[str], str | None]) -> None:
    guesses, skipped = remarks
    for guess in guesses:
        logging.getLogger("nearfile").info("%s", guess)
    if skipped is not None:
        warnings.warn(skipped, stacklevel=3)
