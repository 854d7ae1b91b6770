"""The k nearest, by scikit-learn's BallTree."""

from bridge import Columns, Floats, serve
from sklearn.neighbors import BallTree  # type: ignore[import-untyped]


class Nearest:
    """A tree of some rows, and their queries.

    Places come as unit vectors, on which the tree is several times as fast as under its
    own haversine metric. Leaves of 8 are faster than the default's 40.
    """

    def __init__(self, rows: Floats, queries: Floats) -> None:
        self.tree = BallTree(rows, leaf_size=8)
        self.queries = queries

    def nearest(self, k: int, first: int, count: int) -> Columns:
        """Give the ids and the distances, query by query."""
        distances, ids = self.tree.query(self.queries[first : first + count], k)
        return ids, distances


if __name__ == "__main__":
    serve(Nearest)
