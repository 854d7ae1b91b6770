"""Exact search of more rows than one machine holds: a folder of shards, searched through Dask.

`build` and `open` give a `ShardedIndex`, whose answers are those of one file. The work runs on
Dask's current scheduler, and every worker must see the folder at the same path.
"""

try:
    import dask.array as _array  # noqa: F401
    import dask.dataframe as _dataframe  # noqa: F401
except ImportError as error:
    raise ImportError('nearfile.dask needs Dask: pip install "nearfile[dask]"') from error

from nearfile.dask._building import build
from nearfile.dask._index import ShardedIndex, join
from nearfile.dask._index import open as open

# Without `open`, which a star import would put in the place of Python's own.
__all__ = ["ShardedIndex", "build", "join"]
