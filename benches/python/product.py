"""The least that a search by BLAS must do: multiply every query with every row."""

import numpy as np
from bridge import Columns, Singles, serve
from tuning import fastest

BLOCKS = (256, 1024, 4096, 16384)


class Product:
    """Rows and queries, and the number of rows at a time that NumPy is quickest with."""

    def __init__(self, rows: Singles, queries: Singles) -> None:
        self.rows, self.queries = rows, queries
        self.products = np.ones((BLOCKS[-1], len(queries)), np.float32)
        some = rows[: BLOCKS[-1]]
        self.block = fastest(BLOCKS, lambda block: self.multiply(some, block))

    def multiply(self, rows: Singles, block: int) -> None:
        """Write each block's products over those of the last."""
        for first in range(0, len(rows), block):
            part = rows[first : first + block]
            np.matmul(part, self.queries.T, out=self.products[: len(part)])

    def batch(self) -> Columns:
        """Select nothing, and so give no answer."""
        self.multiply(self.rows, self.block)
        return ()


if __name__ == "__main__":
    serve(Product)
