"""The k nearest, by the two exact indexes of faiss."""

from functools import cached_property

import faiss
import numpy as np
from bridge import Columns, Singles, serve
from tuning import fastest

# Whether a batch goes through BLAS, and how many rows at a time.
BATCHES = ((False, 1024), (True, 256), (True, 1024), (True, 4096))
# Panorama's levels, and its rows at a time.
PANORAMAS = ((8, 512), (8, 2048), (16, 1024), (24, 1024))


class Flat:
    """Some rows, and their queries. Every method gives ids, query by query."""

    def __init__(self, rows: Singles, queries: Singles) -> None:
        self.rows, self.queries = rows, queries
        self.flat = self.fastest_flat()

    def fastest_flat(self) -> faiss.Index:
        """Between unit vectors, the inner product ranks as the distance does."""
        indexes: list[faiss.Index] = [faiss.IndexFlatL2(self.rows.shape[1])]
        if np.allclose(np.linalg.norm(self.rows, axis=1), 1, rtol=1e-6):
            indexes.append(faiss.IndexFlatIP(self.rows.shape[1]))
        for index in indexes:
            index.add(self.rows)
        return fastest(indexes, lambda index: self.loop(index, 10, 0, 5))

    @cached_property
    def batching(self) -> tuple[bool, int]:
        """The settings that suit a batch, as tried on some of the rows."""
        some = faiss.IndexFlat(self.flat.d, self.flat.metric_type)
        some.add(self.rows[:4096])
        return fastest(BATCHES, lambda setting: self.search(some, 10, *setting))

    @cached_property
    def turned(self) -> faiss.Index:
        """Panorama prunes on the leading axes, so it is given the principal ones."""
        dimensions = self.rows.shape[1]
        turn = faiss.PCAMatrix(dimensions, dimensions)
        turn.train(self.rows[:: 1 + len(self.rows) // 20_000])
        rows = turn.apply(self.rows)

        def index(levels: int, block: int) -> faiss.Index:
            panorama = faiss.IndexFlatL2Panorama(dimensions, levels, block)
            panorama.add(rows)
            return faiss.IndexPreTransform(turn, panorama)

        indexes = (index(*setting) for setting in PANORAMAS)
        return fastest(indexes, lambda index: self.loop(index, 10, 0, 20))

    def loop(self, index: faiss.Index, k: int, first: int, count: int) -> Columns:
        """Ask one query at a time, for which BLAS does not pay."""
        faiss.cvar.distance_compute_blas_threshold = 2**31 - 1
        queries = self.queries[first : first + count, np.newaxis]
        return (np.concatenate([index.search(query, k)[1] for query in queries]),)

    def search(self, index: faiss.Index, k: int, by_blas: bool, block: int) -> Columns:
        """Ask all the queries in one call."""
        faiss.cvar.distance_compute_blas_threshold = 0 if by_blas else 2**31 - 1
        faiss.cvar.distance_compute_blas_database_bs = block
        return (index.search(self.queries, k)[1],)

    def singly(self, k: int, first: int, count: int) -> Columns:
        """Ask `IndexFlat`, one query at a time."""
        return self.loop(self.flat, k, first, count)

    def panorama(self, k: int, first: int, count: int) -> Columns:
        """Ask `IndexFlatL2Panorama`, one query at a time. The first call builds it."""
        return self.loop(self.turned, k, first, count)

    def batch(self, k: int) -> Columns:
        """Ask `IndexFlat` all the queries. The first call finds its best settings."""
        return self.search(self.flat, k, *self.batching)


if __name__ == "__main__":
    serve(Flat)
