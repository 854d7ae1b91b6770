"""The answers that every index must give."""

import numpy as np


def distances(rows, points, metric="l2"):
    """From each point to each row, summed in the order of the axes."""
    rows, points = np.asarray(rows, np.float64), np.asarray(points, np.float64)
    total = np.zeros((len(points), len(rows)))
    for axis in range(rows.shape[1]):
        gap = np.abs(points[:, None, axis] - rows[None, :, axis])
        total = (
            np.maximum(total, gap) if metric == "linf" else total + gap ** (1 + (metric == "l2"))
        )
    return np.sqrt(total) if metric == "l2" else total


def nearest(rows, points, k, metric="l2"):
    every = distances(rows, points, metric)
    ids = np.argsort(every, axis=1, kind="stable")[:, :k]
    return np.take_along_axis(every, ids, 1), ids


def assert_same(found, expected):
    assert len(found) == len(expected)
    for one, other in zip(found, expected):
        np.testing.assert_array_equal(one, other, strict=True)
