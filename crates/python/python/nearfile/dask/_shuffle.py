"""Sends rows to numbered buckets, by Dask's shuffle of DataFrames.

A row of the frame is a parcel: a bucket's number, and many pickled rows. So the shuffle is the
same whatever the rows' types, and its cost is that of copying bytes.
"""

# mypy: allow-untyped-calls

import pickle
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
from dask.delayed import Delayed, delayed

from nearfile.dask._rows import Positions, Rows, grouped

Result = TypeVar("Result")


def shuffled(
    partitions: list[Delayed],
    buckets: int,
    bucket_of: Callable[[Rows], Positions],
    consume: Callable[[int, Rows], Result],
) -> list[Result]:
    """What `consume` makes of the `Rows` of each bucket that gets any, in the buckets' order."""
    pack = delayed(partial(_pack, bucket_of))
    parcels = dd.from_delayed([pack(rows) for rows in partitions], _frame({}), verify_meta=False)
    # With one partition, Dask would only sort.
    parcels = parcels.repartition(npartitions=2) if len(partitions) == 1 else parcels
    arrived = parcels.set_index("bucket", divisions=list(range(buckets + 1)))
    results = arrived.map_partitions(partial(_unpack, consume), meta=_frame({})).compute()
    return [pickle.loads(result) for result in results.sort_values("bucket")["parcel"]]


def _frame(parcels: dict[int, Any]) -> pd.DataFrame:
    pickles = pa.array([pickle.dumps(it, protocol=5) for it in parcels.values()], pa.large_binary())
    buckets = np.array(list(parcels), np.int64)
    return pd.DataFrame({"bucket": buckets, "parcel": pd.arrays.ArrowExtensionArray(pickles)})


def _pack(bucket_of: Callable[[Rows], Positions], rows: Rows) -> pd.DataFrame:
    return _frame({bucket: rows.take(at) for bucket, at in grouped(bucket_of(rows))})


def _unpack(consume: Callable[[int, Rows], object], parcels: pd.DataFrame) -> pd.DataFrame:
    if not len(parcels):
        return _frame({})
    (bucket,) = set(parcels.index)
    rows = Rows.joined([pickle.loads(parcel) for parcel in parcels["parcel"]])
    return _frame({bucket: consume(bucket, rows)})
