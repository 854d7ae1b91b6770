"""`KNeighborsTransformer` beside scikit-learn's."""

import math

import numpy as np
import pytest
from sklearn import neighbors
from sklearn.cluster import DBSCAN
from sklearn.datasets import make_blobs
from sklearn.manifold import TSNE
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from nearfile.sklearn import KNeighborsTransformer

BOTH = KNeighborsTransformer, neighbors.KNeighborsTransformer
BLOBS, LABELS = make_blobs(120, 4, cluster_std=2.5, random_state=1)


def assert_same_graph(ours, theirs):
    assert (type(ours), ours.shape, ours.dtype) == (type(theirs), theirs.shape, theirs.dtype)
    assert (ours.indptr == theirs.indptr).all() and (ours.indices == theirs.indices).all()
    np.testing.assert_allclose(ours.data, theirs.data, atol=1e-12)


@pytest.mark.parametrize("mode", ["distance", "connectivity"])
def test_it_passes_the_checks(mode):
    check_estimator(KNeighborsTransformer(mode=mode), on_skip=None)


@pytest.mark.parametrize(
    "settings",
    [
        *({"p": p} for p in [1, 2, math.inf]),
        *({"metric": it} for it in ["euclidean", "cityblock", "chebyshev", "cosine", "haversine"]),
        {"p": None, "metric_params": {"p": 1}},
        {"mode": "connectivity", "n_neighbors": 1, "n_jobs": -1},
    ],
    ids=str,
)
def test_graphs_are_the_same(settings, random):
    rows, queries = random.uniform([-1.5, -6], [1.5, 6], (2, 200, 2))
    ours, theirs = (make(**settings).fit(rows) for make in BOTH)
    assert_same_graph(ours.transform(queries), theirs.transform(queries))
    assert_same_graph(ours.transform(rows), theirs.transform(rows))
    assert_same_graph(*(it.kneighbors_graph(None, 3, "distance") for it in (ours, theirs)))
    assert ours.effective_metric_ == theirs.effective_metric_
    assert (ours.get_feature_names_out() == theirs.get_feature_names_out()).all()


def test_no_row_is_its_own_neighbour_among_copies():
    ids = KNeighborsTransformer(n_neighbors=2).fit(np.ones((5, 2))).kneighbors(None, None, False)
    assert ids.tolist() == [[1, 2], [0, 2], [0, 1], [0, 1], [0, 1]]


def test_it_feeds_dbscan():
    ours, theirs = (
        make_pipeline(make(n_neighbors=20), DBSCAN(3, metric="precomputed")).fit_predict(BLOBS)
        for make in BOTH
    )
    assert (ours == theirs).all() and ours.max() > 0


def test_it_feeds_a_classifier():
    classifier = neighbors.KNeighborsClassifier(metric="precomputed", weights="distance")
    ours, theirs = (
        make_pipeline(make(), classifier).fit(BLOBS[:80], LABELS[:80]).predict_proba(BLOBS[80:])
        for make in BOTH
    )
    np.testing.assert_allclose(ours, theirs)


def test_it_feeds_tsne():
    tsne = TSNE(perplexity=5, metric="precomputed", init="random", max_iter=250, random_state=0)
    ours, theirs = (
        make_pipeline(make(n_neighbors=16), tsne).fit_transform(BLOBS[:40]) for make in BOTH
    )
    np.testing.assert_allclose(ours, theirs)


@pytest.mark.parametrize(
    ("settings", "rows", "message"),
    [
        ({"p": 3}, BLOBS, "p must be"),
        ({"metric": "hamming"}, BLOBS, "'hamming'"),
        ({"metric": math.dist}, BLOBS, "metric must be"),
        ({"metric_params": {"w": [1, 2, 3, 4]}}, BLOBS, "'w'"),
        ({"metric": "haversine"}, BLOBS, "not 4 features"),
        ({"metric": "haversine"}, [[0, 0], [48.9, 2.4]], "row 1: .* radians"),
        ({"metric": "cosine"}, [[1, 0], [0, 0]], "row 1"),
        ({}, BLOBS[:5], "from 1 to 5, not 6"),
    ],
)
def test_what_cannot_be_honoured_raises(settings, rows, message):
    with pytest.raises(ValueError, match=message):
        KNeighborsTransformer(**settings).fit_transform(rows)
