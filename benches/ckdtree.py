"""SciPy's cKDTree, as a peer that the benchmarks drive through a pipe.

Usage: ckdtree.py DIMENSIONS ROWS QUERIES, where both files hold raw little-endian f32.
Each line of input is `ids` or `seconds`, then k, the first query and the number of
queries. The reply is one line: the row numbers of all answers, or the time they took.
"""

import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree


def read_points(path: str, dimensions: int) -> NDArray[np.float64]:
    """Widen the points now, or SciPy would do so on the clock."""
    return np.fromfile(path, "<f4").astype(np.float64).reshape(-1, dimensions)


def main() -> None:
    """Build the tree, and answer until the input ends."""
    dimensions, rows_path, queries_path = sys.argv[1:]
    tree = cKDTree(read_points(rows_path, int(dimensions)))
    queries = read_points(queries_path, int(dimensions))
    for line in sys.stdin:
        wanted, *numbers = line.split()
        k, first, count = map(int, numbers)
        started = time.perf_counter()
        # One call for all, so that Python's own overhead does not count against SciPy.
        _, ids = tree.query(queries[first : first + count], k, workers=1)
        seconds = time.perf_counter() - started
        print(*(np.ravel(ids) if wanted == "ids" else [seconds]), flush=True)


if __name__ == "__main__":
    main()
