"""Exact nearest neighbours and distance joins, in one file.

>>> import nearfile
>>> index = nearfile.build(None, [[0, 0], [3, 4], [9, 9]])
>>> index.query([3, 3], k=2)
(array([1.        , 4.24264069]), array([1, 0]))

`build` and `open` give an `Index`. `KDTree` stands in for SciPy's. `nearfile.sklearn` and
`nearfile.dask` need those packages, and are imported by name.
"""

from nearfile._index import Index
from nearfile._kdtree import KDTree
from nearfile._native import VERSION, BusyError, DamagedFileError
from nearfile._opening import build
from nearfile._opening import open as open
from nearfile._results import Matches, Pairs, Plan
from nearfile._transaction import Transaction

__version__: str = VERSION
del VERSION

cKDTree = KDTree

# Without `open`, which a star import would put in the place of Python's own.
__all__ = [
    "BusyError",
    "DamagedFileError",
    "Index",
    "KDTree",
    "Matches",
    "Pairs",
    "Plan",
    "Transaction",
    "build",
    "cKDTree",
]
