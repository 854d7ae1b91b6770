"""Says which kernel the BLAS inside a package runs, on how many threads, and how fast.

`python3 blas.py numpy` or `python3 blas.py faiss` prints the three as JSON. An OpenBLAS
that is older than the processor falls back on a slow kernel, unless `OPENBLAS_CORETYPE`
names a better one. It reads that as it loads, so each kernel takes a process.
"""

import json
import sys
from functools import partial

import numpy as np
from threadpoolctl import threadpool_info  # type: ignore[import-untyped]
from tuning import least_seconds

SIDE = 1024
TRIES = 10


def main(package: str) -> None:
    """Time a product of two square matrices, and give its speed in GFLOP/s."""
    square = np.random.default_rng(1).random((SIDE, SIDE), np.float32)
    other = square.copy()
    if package == "faiss":
        import faiss

        seconds = least_seconds(partial(faiss.pairwise_distances, square, other), TRIES)
    else:
        seconds = least_seconds(partial(np.matmul, square, other), TRIES)
    libraries = [found for found in threadpool_info() if found["user_api"] == "blas"]
    own = (found for found in libraries if package in found["filepath"])
    blas = next(own, libraries[0])
    kernel = blas.get("architecture", blas["internal_api"])
    print(json.dumps([kernel, blas["num_threads"], 2 * SIDE**3 / seconds / 1e9]))


if __name__ == "__main__":
    main(sys.argv[1])
