"""The pairs of segments within a distance, by Shapely's STRtree."""

import numpy as np
import shapely
from bridge import Columns, Floats, serve


class Within:
    """A tree of the left segments, which are the more: that way round is the faster."""

    def __init__(self, left: Floats, right: Floats) -> None:
        lefts, rights = (shapely.linestrings(rows.reshape(-1, 2, 2)) for rows in (left, right))
        self.tree = shapely.STRtree(np.asarray(lefts), node_capacity=16)
        self.queries = rights

    def within(self, radius: float) -> Columns:
        """Give the ids alone, with no distances and in no order."""
        rights, lefts = self.tree.query(self.queries, "dwithin", radius)
        return lefts, rights


if __name__ == "__main__":
    serve(Within)
