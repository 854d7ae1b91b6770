"""Serves a Python peer to the benchmarks, through a pipe.

A peer is a class. It is made from arrays, off the clock, and each of its methods is a
piece of work that returns its answer as arrays of one size, which are its columns.

The script's arguments are a path for answers, and then the `.npy` files of the arrays.
Each line of input is JSON: a method's name, its arguments, and whether the answer is
wanted. The reply is a line with the seconds that the method took. An answer that is
wanted is by then at its path, row by row, as raw little-endian f64.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Columns = tuple[NDArray[Any], ...]


def serve(make_peer: Callable[..., object]) -> None:
    """Make the peer, and answer until the input ends."""
    answer_path, *array_paths = sys.argv[1:]
    peer = make_peer(*map(np.load, array_paths))
    for line in sys.stdin:
        name, arguments, is_wanted = json.loads(line)
        work = getattr(peer, name)
        started = time.perf_counter()
        columns = work(*arguments)
        seconds = time.perf_counter() - started
        if is_wanted:
            table = np.column_stack([np.ravel(column) for column in columns])
            table.astype("<f8").tofile(answer_path)
        # Freed now, so that the next call neither pays for it nor lacks the room.
        del columns
        print(seconds, flush=True)
