"""A stand-in for scikit-learn's `KNeighborsTransformer`."""

from __future__ import annotations

import math
import operator
from typing import TYPE_CHECKING, Any

import numpy as np
from joblib import effective_n_jobs  # type: ignore[import-untyped]
from numpy.typing import NDArray
from sklearn import neighbors  # type: ignore[import-untyped]
from sklearn.utils.validation import check_is_fitted, validate_data  # type: ignore[import-untyped]

from nearfile._opening import build

if TYPE_CHECKING:
    from typing_extensions import Self

__all__ = ["KNeighborsTransformer"]

_METRICS = {
    "euclidean": "l2",
    "l2": "l2",
    "manhattan": "l1",
    "cityblock": "l1",
    "l1": "l1",
    "chebyshev": "linf",
    "infinity": "linf",
    "cosine": "cosine",
    "haversine": "haversine",
}
_MINKOWSKI = {1: "manhattan", 2: "euclidean", math.inf: "chebyshev"}
_EARTH_RADIUS = 6_371_008.8
# In single precision, a pole is a little beyond itself.
_POLE = float(np.float32(math.pi / 2))


class KNeighborsTransformer(neighbors.KNeighborsTransformer):  # type: ignore[misc]
    """Turns dense rows into the sparse graph of their exact nearest neighbours.

    It is scikit-learn's transformer with another search, and has the same parameters.

    Args:
        mode: `distance`, which adds one neighbour for the row itself, or `connectivity`.
        n_neighbors: The number of neighbours of each row.
        algorithm: It has no effect, like `leaf_size`: the index is chosen from the data.
        metric: `minkowski`, `euclidean`, `manhattan`, `chebyshev`, `cosine`, another name for one
            of those, or `haversine`, which takes latitude and then longitude and is all in radians.
        p: For `minkowski`: 1, 2 or infinity.
        metric_params: It may have `p`, and nothing else.
        n_jobs: The number of threads, as joblib counts them.
    """

    def fit(self, X: Any, y: object = None) -> Self:
        """Indexes the rows of `X`, and ignores `y`."""
        self._validate_params()
        metric = self._effective_metric()
        rows = _rows(validate_data(self, X, dtype=np.float64), metric)
        workers = effective_n_jobs(self.n_jobs)
        self._index = build(None, rows, metric=_METRICS[metric], workers=workers)
        self.effective_metric_ = metric
        self.effective_metric_params_: dict[str, Any] = {}
        self.n_samples_fit_ = self._n_features_out = len(rows)
        return self

    def kneighbors(
        self, X: Any = None, n_neighbors: int | None = None, return_distance: bool = True
    ) -> Any:
        """The distances and the indices of each row's neighbours, or the indices alone.

        Without `X` the rows are the fitted ones, and none is its own neighbour.
        """
        check_is_fitted(self, "n_samples_fit_")
        k = operator.index(self.n_neighbors if n_neighbors is None else n_neighbors)
        if X is None:
            points, itself = self._index.coordinates(), 1
        else:
            checked = validate_data(self, X, dtype=np.float64, reset=False)
            points, itself = _rows(checked, self.effective_metric_), 0
        if not 1 <= k <= self.n_samples_fit_ - itself:
            raise ValueError(
                f"n_neighbors must be from 1 to {self.n_samples_fit_ - itself}, not {k}, "
                f"after a fit with n_samples = {self.n_samples_fit_}"
            )
        found = self._index.query(points, k + itself, workers=effective_n_jobs(self.n_jobs))
        distances, ids = (it.reshape(len(points), -1) for it in found)
        if itself:
            others = ids != np.arange(len(ids))[:, None]
            # A row with many earlier copies is not among its own nearest.
            others[others.all(axis=1), -1] = False
            distances, ids = distances[others].reshape(-1, k), ids[others].reshape(-1, k)
        if self.effective_metric_ == "haversine":
            distances /= _EARTH_RADIUS
        return (distances, ids) if return_distance else ids

    def _effective_metric(self) -> str:
        parameters = dict(self.metric_params or {})
        metric = self.metric
        if metric in ("minkowski", "p"):
            p = parameters.pop("p", self.p)
            if p not in _MINKOWSKI:
                raise ValueError(f"p must be 1, 2 or infinity, not {p}")
            metric = _MINKOWSKI[p]
        if not isinstance(metric, str) or metric not in _METRICS:
            known = ", ".join(["minkowski", *_METRICS])
            raise ValueError(f"metric must be one of {known}, not {metric!r}")
        if unknown := [name for name, value in parameters.items() if value is not None]:
            raise ValueError(f"metric_params cannot have {unknown[0]!r} for {self.metric}")
        return metric

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = False
        return tags


def _rows(X: NDArray[np.float64], metric: str) -> NDArray[np.float64]:
    """In an index's terms, where a place has its longitude first and is in degrees."""
    if metric != "haversine":
        return X
    if X.shape[1] != 2:
        raise ValueError(f"haversine takes a latitude and a longitude, not {X.shape[1]} features")
    if len(beyond := np.flatnonzero(abs(X[:, 0]) > _POLE)):
        row = beyond[0]
        raise ValueError(f"row {row}: expected a latitude in radians first, found {X[row, 0]}")
    return np.column_stack([np.degrees(X[:, 1]), np.degrees(X[:, 0]).clip(-90, 90)])
