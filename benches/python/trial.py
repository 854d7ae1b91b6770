"""The work that every k-d tree, and whatever stands in for one, is given from Python."""

from collections.abc import Callable
from typing import Any

from bridge import Columns, Floats


class Trial:
    """A way to make a tree, its rows and its queries. `options` go to each call of `query`."""

    def __init__(
        self, make: Callable[[Floats], Any], rows: Floats, queries: Floats, **options: int
    ) -> None:
        self.make, self.rows, self.queries, self.options = make, rows, queries, options
        self.tree = make(rows)

    def build(self) -> object:
        """Give the tree, so that it is freed off the clock."""
        return self.make(self.rows)

    def batch(self, k: int) -> Columns:
        """Ask all the queries in one call."""
        distances, ids = self.tree.query(self.queries, k, **self.options)
        return ids, distances

    def singly(self, k: int, first: int, count: int) -> Columns:
        """Ask one query a call. The answer is that of the last."""
        query, options = self.tree.query, self.options
        for point in self.queries[first : first + count]:
            distances, ids = query(point, k, **options)
        return ids, distances
