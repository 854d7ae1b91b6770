"""The columns of tables from pandas, GeoPandas, Arrow and NumPy, none of which is imported here."""

import datetime
import decimal
import json
import sys
import uuid
from collections.abc import Mapping
from typing import Any

import numpy as np

from nearfile._arrays import as_points
from nearfile._native import Column


def is_table(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None
    # A single column has a type, and Arrow's interface too.
    is_stream = hasattr(value, "__arrow_c_stream__")
    is_column = hasattr(type(value), "dtype") or hasattr(type(value), "type")
    return isinstance(value, Mapping) or (is_stream and not is_column) or _is_frame(value)


def _is_frame(value: object) -> bool:
    return hasattr(type(value), "columns") or _is_geo_series(value)


def columns_of(table: Any) -> list[Column]:
    if _is_geo_series(table):
        table = {"geometry": table}
    elif isinstance(table, np.ndarray):
        table = {name: table[name] for name in table.dtype.names or ()}
    elif not hasattr(table, "items"):
        return _arrow_columns(table)
    named = [(str(name), values) for name, values in table.items()]
    for name, values in named:
        if isinstance(values, str) or not hasattr(values, "__len__"):
            raise TypeError(f"the column {name!r} must have a value for each row")
        if len(values) != len(named[0][1]):
            first, rows = named[0][0], len(named[0][1])
            raise ValueError(f"{first!r} has {rows} values, but {name!r} has {len(values)}")
    return [column_of(name, values) for name, values in named]


def column_of(name: str, values: Any) -> Column:
    if _is_geo_series(values):
        is_geographic = None if values.crs is None else bool(values.crs.is_geographic)
        wkb = [it if isinstance(it, bytes) else None for it in values.to_wkb()]
        return Column.geometries(name, wkb, is_geographic)
    # The nullable and Arrow floats of pandas, which as objects would all be stored as f64.
    plain = getattr(getattr(values, "dtype", None), "numpy_dtype", None)
    if plain is not None and plain.kind == "f":
        values = values.to_numpy(plain, na_value=np.nan)
    # NumPy would make one type of a list's several, and floats of integers with gaps.
    if not isinstance(getattr(values, "dtype", None), np.dtype) or np.ma.is_masked(values):
        return _objects(name, values.tolist() if np.ma.is_masked(values) else list(values))
    array = np.asarray(values)
    if array.ndim == 2:
        return Column.vectors(name, as_points(array))
    if array.ndim != 1:
        raise ValueError(f"the column {name!r} has {array.ndim} axes")
    if array.dtype.kind == "f":
        wide = np.require(array, np.float64, ["C", "A"])
        return Column.floats(name, wide, array.dtype.itemsize <= 4)
    if array.dtype.kind == "i":
        return Column.integers(name, np.require(array, np.int64, ["C", "A"]))
    if array.dtype.kind == "u":
        return Column.unsigned(name, np.require(array, np.uint64, ["C", "A"]))
    return _objects(name, list(values) if array.dtype.kind in "mM" else array.tolist())


def _objects(name: str, objects: list[Any]) -> Column:
    """Lists of numbers that all have one length are vectors. Other lists are kept as JSON."""
    if objects and isinstance(objects[0], list | tuple | np.ndarray):
        try:
            vectors = np.array(objects)
        except ValueError:
            vectors = np.empty(0)
        if vectors.ndim == 2 and vectors.dtype.kind in "iuf":
            return Column.vectors(name, as_points(vectors))
    return Column.objects(name, objects, _plain)


def _plain(value: Any) -> object:
    """What stands for a value of a type that a file does not have."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and (value is pandas.NA or value is pandas.NaT):
        return None
    if pandas is not None and isinstance(value, pandas.Interval | pandas.Period):
        return str(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return None if np.isnat(value) else time_text(value)
    if isinstance(value, np.bool_ | np.number):
        return value.item()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, decimal.Decimal):
        return float(value)
    if isinstance(value, datetime.timedelta | uuid.UUID):
        return str(value)
    if isinstance(value, list | tuple | dict | np.ndarray):
        return json.dumps(value, default=_for_json, ensure_ascii=False, separators=(",", ":"))
    return getattr(value, "wkt", value)


def time_text(value: Any) -> str:
    """One text for a moment, whether NumPy, pandas or Python holds it, so that they compare."""
    if isinstance(value, np.datetime64) and "T" in str(value):
        micro = value.astype("M8[us]")
        value = micro.item() if micro == value else value
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)


def _for_json(value: Any) -> object:
    plain = value.tolist() if isinstance(value, np.ndarray) else _plain(value)
    if plain is value:
        raise TypeError(f"cannot store a {type(value)}")
    return plain


def _is_geo_series(value: Any) -> bool:
    return getattr(getattr(value, "dtype", None), "name", None) == "geometry"


def _arrow_columns(table: Any) -> list[Column]:
    import pyarrow

    table = pyarrow.table(table)
    fields = zip(table.schema, table.columns, strict=True)
    return [_arrow_column(field, values) for field, values in fields]


def _arrow_column(field: Any, values: Any) -> Column:
    from pyarrow import types

    name, kind, marks = field.name, field.type, field.metadata or {}
    if marks.get(b"ARROW:extension:name") == b"geoarrow.wkb":
        crs = json.loads(marks.get(b"ARROW:extension:metadata") or "{}").get("crs")
        is_geographic = crs.get("type") == "GeographicCRS" if isinstance(crs, dict) else None
        return Column.geometries(name, values.to_pylist(), is_geographic)
    is_number = types.is_floating(kind) or (types.is_integer(kind) and not values.null_count)
    if is_number:
        return column_of(name, values.to_numpy())
    if types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind):
        return _objects(name, list(values.to_numpy()))
    return Column.objects(name, values.to_pylist(), _plain)
