"""The k nearest, by SciPy's cKDTree."""

import numpy as np
from bridge import Columns, Floats, serve
from scipy.spatial import cKDTree


class Nearest:
    """A tree of some rows, and their queries."""

    def __init__(self, rows: Floats, queries: Floats) -> None:
        # Any f32 is widened now, or SciPy would do so on the clock.
        self.tree = cKDTree(rows.astype(np.float64))
        self.queries = queries.astype(np.float64)

    def nearest(self, k: int, first: int, count: int) -> Columns:
        """Ask in one call, so that Python's overhead does not count against SciPy."""
        queries = self.queries[first : first + count]
        distances, ids = self.tree.query(queries, k, workers=1)
        return np.asarray(ids), np.asarray(distances)


if __name__ == "__main__":
    serve(Nearest)
