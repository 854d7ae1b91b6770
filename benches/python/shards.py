"""Shards on two Dask workers, beside one file on two threads. The rows are uniform and 3-d."""

# mypy: allow-untyped-calls

import logging
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import psutil
from bridge import Columns, Floats, serve
from dask.base import compute
from distributed import Client, LocalCluster

import nearfile
import nearfile.dask

K = 10
BLOCK = 250_000


class Shards:
    """The rows are drawn by the workers, so that no process but this one ever holds them all."""

    def __init__(self, queries: Floats) -> None:
        self.folder, self.queries = Path(sys.argv[1]).parent, queries
        self.client: Any = None
        self.blocks: Any = None

    def build(self, rows: int, shards: int) -> Columns:
        """On new workers. Give the peak bytes of a worker: idle, building, and searching."""
        if self.client is not None:
            self.client.cancel(self.blocks)
            self.client.shutdown()
        cluster = LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            local_directory=str(self.folder),
            silence_logs=logging.ERROR,
        )
        self.client = Client(cluster)
        self.rows = da.random.default_rng(1).random((rows, 3), chunks=(rows // shards, 3))
        idle = self._peak(lambda: self.client.run(_import))
        building = self._peak(self._write)
        self.blocks = da.concatenate(
            da.from_delayed(self.client.scatter(block), block.shape, block.dtype)
            for block in np.split(self.queries, len(self.queries) // BLOCK)
        )
        return tuple(np.array([[idle], [building], [self._peak(self.sharded)]]))

    def compare(self) -> Columns:
        """Build the one file. Give the answers that differ, and the shards that a query visits."""
        self.one = nearfile.build(self.folder / "one.near", self.rows.compute(), overwrite=True)
        *found, visits = compute(*self.shards.query(self.blocks, K, return_visits=True))
        differences = sum((a != b).sum() for a, b in zip(found, self.one_file(), strict=True))
        return np.array([differences]), np.array([visits.mean()])

    def sharded(self) -> Columns:
        """The queries start on the workers, and the answers end here."""
        return tuple(compute(*self.shards.query(self.blocks, K)))

    def one_file(self) -> Columns:
        """The same queries."""
        return self.one.query(self.queries, K, workers=2)

    def _write(self) -> None:
        self.shards = nearfile.dask.build(self.folder / "shards", self.rows, overwrite=True)

    def _peak(self, work: Callable[[], object]) -> int:
        """Of a worker's own memory, which leaves out the files that it maps."""
        workers = [psutil.Process(pid) for pid in self.client.run(os.getpid).values()]
        samples, is_done = list[int](), threading.Event()

        def watch() -> None:
            is_last = False
            while not is_last:
                is_last = is_done.wait(0.005)
                samples.extend(
                    it.rss - it.shared for it in map(psutil.Process.memory_info, workers)
                )

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            work()
        finally:
            is_done.set()
            watcher.join()
        return max(samples)


def _import() -> None:
    __import__("nearfile.dask")


if __name__ == "__main__":
    serve(Shards)
