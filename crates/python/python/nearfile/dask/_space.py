"""The space in which shards have bounds: the coordinates themselves, or their unit vectors."""

import numpy as np
from numpy.typing import NDArray

from nearfile._arrays import Points
from nearfile._results import Distances
from nearfile.dask._schema import Schema

# Bounds keep only so many leading axes. Leaving axes out only shortens a gap, so they stay sound.
# Their number is part of the manifest's format.
MOST_AXES = 8
_EARTH_RADIUS = 6_371_008.8
# Far above the rounding of a unit vector of 4,096 coordinates, and under a millimetre on the globe.
_MARGIN = 1e-10
# Smaller differences may read as 0.
_TINY = 1e-150


def axes(schema: Schema) -> int:
    return 3 if schema.metric == "haversine" else min(schema.dimensions, MOST_AXES)


def is_low(schema: Schema) -> bool:
    """Whether there are so few dimensions that bounds keep queries from most shards."""
    return schema.dimensions <= MOST_AXES


def norm(metric: str) -> str:
    """The metric of the gaps between bounds."""
    return metric if metric in ("l1", "linf") else "l2"


def corners(rows: Points, shape: str, metric: str) -> tuple[Points, Points]:
    """The minima and the maxima of each row."""
    if shape == "point":
        places = _places(rows, metric)
        return places, places
    one, other = (end[:, :MOST_AXES] for end in np.hsplit(rows.astype(np.float64), 2))
    return np.minimum(one, other), np.maximum(one, other)


def centres(rows: Points, schema: Schema) -> Points:
    low, high = corners(rows, schema.shape, schema.metric)
    return low if low is high else (low + high) / 2


def bounds(rows: Points, schema: Schema) -> list[float]:
    if not len(rows):
        return [0.0] * 2 * axes(schema)
    low, high = corners(rows, schema.shape, schema.metric)
    return [float(axis.min()) for axis in low.T] + [float(axis.max()) for axis in high.T]


def reach(distances: Distances, metric: str) -> Distances:
    """For each distance, a gap beyond which bounds hold no row at that distance or nearer."""
    gaps: Distances
    if metric == "haversine":
        gaps = 2 * np.sin(np.minimum(distances / (2 * _EARTH_RADIUS), np.pi / 2)) + _MARGIN
    elif metric == "cosine":
        gaps = np.sqrt(2 * np.minimum(distances, 2)) + _MARGIN
    else:
        with np.errstate(over="ignore"):
            gaps = distances * (1 + _MARGIN) + _TINY
    return gaps


def _places(points: Points, metric: str) -> NDArray[np.float64]:
    if metric == "haversine":
        # Reduced in degrees, where that is exact.
        lon, lat = np.radians(np.fmod(points.astype(np.float64), 360)).T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    if metric == "cosine":
        # Scaled first, so that no square vanishes.
        scaled = points / np.abs(points).max(axis=1, keepdims=True).astype(np.float64)
        units: NDArray[np.float64] = scaled[:, :MOST_AXES] / np.linalg.norm(scaled, axis=1)[:, None]
        return units
    return points[:, :MOST_AXES].astype(np.float64, copy=False)
