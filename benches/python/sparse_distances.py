"""The closest pairs of points, by SciPy's sparse_distance_matrix and a sort."""

import numpy as np
from bridge import Columns, Floats, serve
from scipy.spatial import cKDTree


class Closest:
    """A tree of each side. No other leaf size or way of splitting was faster."""

    def __init__(self, left: Floats, right: Floats) -> None:
        self.left, self.right = cKDTree(left), cKDTree(right)

    def closest(self, k: int, cutoff: float) -> Columns:
        """Find the pairs within the cut-off, and sort them, leaving ties as they fall."""
        pairs = self.left.sparse_distance_matrix(self.right, cutoff, output_type="ndarray")
        order = np.argsort(pairs["v"])[:k]
        return pairs["i"][order], pairs["j"][order], pairs["v"][order]


if __name__ == "__main__":
    serve(Closest)
