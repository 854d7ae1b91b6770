"""Brings arrays of any layout into the one that the native code reads."""

import operator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Points: TypeAlias = NDArray[np.floating[Any]]

_PLAIN = (np.dtype(np.float64), np.dtype(np.float32))


def as_points(values: object, noun: str = "row") -> Points:
    """The numbers in C order, in their own shape. A plain array of floats is not copied."""
    if type(values) is np.ndarray and values.dtype in _PLAIN:
        flags = values.flags
        if flags.c_contiguous and flags.aligned:
            return values
    array = _numbers(values, noun)
    is_narrow = array.dtype.itemsize <= (4 if array.dtype.kind == "f" else 2)
    return np.require(array, np.float32 if is_narrow else np.float64, ["C", "A", "E"])


def _numbers(values: object, noun: str) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and np.ma.getmaskarray(values).any():
        first = np.argwhere(np.atleast_2d(np.ma.getmaskarray(values)))[0, 0]
        raise ValueError(f"{noun} {first}: a coordinate is masked")
    if hasattr(values, "toarray") and hasattr(values, "nnz"):
        raise TypeError("a sparse matrix is not taken; its toarray() gives a dense one")
    try:
        array = np.asarray(values)
    except ValueError:
        return _row_by_row(values, noun)
    if array.dtype.kind == "O" and array.ndim > 0:
        return _row_by_row(array, noun)
    if array.dtype.kind not in "biuf":
        kind = type(values).__name__ if array.dtype.kind == "O" else array.dtype
        raise TypeError(f"coordinates must be real numbers, not {kind}")
    return array


def _row_by_row(rows: Any, noun: str) -> NDArray[Any]:
    """Slowly, so as to name the row that is at fault."""
    arrays: list[NDArray[Any]] = []
    for number, row in enumerate(rows):
        try:
            array = np.asarray(row)
            if array.dtype.kind == "O":
                array = np.array([float(value) for value in array.flat]).reshape(array.shape)
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{noun} {number}: {error}") from None
        if array.dtype.kind not in "biuf":
            raise ValueError(f"{noun} {number}: expected real numbers, found {row!r:.60}")
        if arrays and array.shape != arrays[0].shape:
            expected = arrays[0].size
            raise ValueError(
                f"{noun} {number}: expected {expected} coordinates, found {array.size}"
            )
        arrays.append(array)
    return np.array(arrays).reshape(len(arrays), *(arrays[0].shape if arrays else rows.shape[1:]))


def as_ids(values: object) -> NDArray[np.uint64]:
    """Whole numbers from 0 to 2**64 - 1, in C order and in their own shape."""
    if isinstance(values, set | frozenset):
        values = list(values)
    array = np.asarray(values)
    if array.dtype.kind == "u" or (array.dtype.kind == "i" and array.min(initial=0) >= 0):
        return np.require(array, np.uint64, ["C", "A", "E"])
    # As objects, since NumPy rounds a list of small and very large integers to floats.
    objects = np.asarray(values, dtype=object)
    ids = [_as_id(value, row) for row, value in enumerate(objects.flat)]
    return np.array(ids, np.uint64).reshape(objects.shape)


def _as_id(value: Any, row: int) -> int:
    if isinstance(value, float | np.floating) and value % 1 == 0 and abs(float(value)) < 2**53:
        value = int(value)
    is_whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if not is_whole or not 0 <= int(value) < 2**64:
        wanted = "an id (a whole number from 0 to 2**64 - 1)"
        raise ValueError(f"row {row}: expected {wanted}, found {value!r:.60}")
    return operator.index(value)
