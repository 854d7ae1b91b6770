"""`KDTree` beside SciPy's, call for call."""

import copy
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse, spatial

import nearfile

RANDOM = np.random.default_rng(3)
ROWS, OTHERS = RANDOM.random((300, 3)), RANDOM.random((600, 3))
WEIGHTS, RADII = RANDOM.integers(1, 9, 300), RANDOM.uniform(-0.1, 0.3, 600)
LATTICE = np.indices((5, 5, 5)).reshape(3, -1).T
NORMS = [1, 2, math.inf]


def assert_same(ours, theirs):
    assert type(ours) is type(theirs)
    if isinstance(theirs, tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    elif sparse.issparse(theirs):
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
        assert dict(ours.todok().items()) == dict(theirs.todok().items())
    elif isinstance(theirs, np.ndarray):
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
        assert ours.flags.c_contiguous and ours.flags.writeable
        assert ours.tolist() == theirs.tolist()
    else:
        assert ours == theirs


def beside_scipy(rows, others=OTHERS):
    """Gives a function that asks both libraries' trees the same, and compares the answers."""
    sides = [(make(rows), make(others)) for make in (nearfile.KDTree, spatial.cKDTree)]
    return lambda ask: assert_same(*(ask(*trees) for trees in sides))


def in_order(pairs):
    return pairs[np.lexsort(pairs.T)]


@pytest.mark.parametrize("rows", [ROWS, ROWS[:2].astype("f4"), ROWS[:0]], ids=len)
@pytest.mark.parametrize("p", NORMS)
def test_points_are_answered_alike(rows, p):
    same = beside_scipy(rows)
    same(lambda it, _: (it.data, it.n, it.m, it.mins, it.maxes, it.leafsize, it.boxsize))
    for x in [OTHERS[0].tolist(), OTHERS[:1], OTHERS[:0], OTHERS.reshape(2, 300, 3)]:
        for k in [1, 4, 2.0, np.int32(1), [1], [5, 2, 400]]:
            for bound in [math.inf, 0.2, 0, -0.2, math.nan]:
                same(lambda it, _, x=x, k=k, bound=bound: it.query(x, k, 0, p, bound, 2))
        for r in [0.2, 0, -0.2, math.nan]:
            same(lambda it, _, x=x, r=r: it.query_ball_point(x, r, p, 0, -1, True))
            same(lambda it, _, x=x, r=r: it.query_ball_point(x, r, p, return_length=True))
    same(lambda it, _: it.query_ball_point(OTHERS, RADII, p, workers=2))
    same(lambda it, _: it.query_ball_point(OTHERS[:6].reshape(2, 3, 3), [0, 0.3, math.inf], p))
    same(lambda it, _: it.query_ball_point(OTHERS, RADII, p, return_length=True))


@pytest.mark.parametrize("rows", [np.vstack([ROWS[:290], ROWS[:10]]), ROWS[:0]], ids=len)
@pytest.mark.parametrize("p", NORMS)
@pytest.mark.parametrize("r", [0.1, 0, -0.1])
def test_trees_are_joined_alike(rows, p, r):
    same = beside_scipy(rows)
    same(lambda it, other: (it.query_ball_tree(other, r, p), other.query_ball_tree(it, r, p)))
    same(lambda it, _: it.query_pairs(r, p))
    same(lambda it, _: in_order(it.query_pairs(r, p, 0, "ndarray")))
    same(lambda it, other: np.sort(it.sparse_distance_matrix(other, r, p, "ndarray")))
    for output in ["dok_matrix", "coo_matrix", "dict"]:
        same(lambda it, _, output=output: it.sparse_distance_matrix(it, r, p, output))
    same(lambda it, other: it.count_neighbors(other, r, p))


def test_counts_take_radii_and_weights():
    same = beside_scipy(ROWS)
    same(lambda it, other: it.count_neighbors(other, [0.3, 0.1, 0.1, 0]))
    same(lambda it, other: it.count_neighbors(other, []))
    same(lambda it, other: it.count_neighbors(other, [0.1, 0.1, 0.2], cumulative=False))
    same(lambda it, other: it.count_neighbors(other, [0.1, 0.2], 1, (WEIGHTS, None), False))
    same(lambda it, _: it.count_neighbors(it, 0.1, weights=WEIGHTS))


@pytest.mark.parametrize("p", NORMS)
@pytest.mark.parametrize("step", [1, 0.1])
def test_a_lattice_has_the_same_boundaries(p, step):
    rows = LATTICE * step
    # With one leaf, SciPy takes no branch whole, which it would decide with other rounding.
    sides = nearfile.KDTree(rows), spatial.cKDTree(rows, leafsize=len(rows))
    radii = np.sqrt([1, 2, 3, 4, 5, 6]) * step
    assert_same(*(it.count_neighbors(it, radii, p) for it in sides))
    for r in radii:
        assert_same(*(it.query_ball_point(rows, r, p) for it in sides))
        assert_same(*(it.query_pairs(r, p) for it in sides))
        for k in [2, 8, 30]:
            assert_same(*(it.query(rows, k, 0, p, r)[0] for it in sides))


def test_a_returned_distance_is_the_same_radius():
    radii = nearfile.KDTree(ROWS).query(OTHERS, [3])[0][:, 0]
    beside_scipy(ROWS)(lambda it, _: it.query_ball_point(OTHERS, radii))
    assert set(nearfile.KDTree(ROWS).query_ball_point(OTHERS, radii, return_length=True)) == {2, 3}


class Labelled(nearfile.cKDTree):
    def __init__(self, data, label):
        super().__init__(data)
        self.label = label


def test_a_subclass_is_pickled_and_copied():
    tree = Labelled(ROWS, "shops")
    for twin in [pickle.loads(pickle.dumps(tree)), copy.deepcopy(tree)]:
        assert (type(twin), twin.label) == (Labelled, "shops")
        assert_same(twin.query(OTHERS, p=1), tree.query(OTHERS, p=1))


def test_later_changes_to_the_data_change_no_answer():
    rows = ROWS.copy()
    tree, copied = nearfile.KDTree(rows), nearfile.KDTree(rows, copy_data=True)
    rows[:] = 0
    assert tree.data is rows and (copied.data == ROWS).all()
    assert_same(tree.query(OTHERS, p=1), spatial.cKDTree(ROWS).query(OTHERS, p=1))
    assert_same(tree.maxes, ROWS.max(axis=0))


def test_a_number_is_a_point_on_a_line():
    beside_scipy([[1], [2]])(lambda it, _: (it.query(1.2), it.query_ball_point(1.2, 0.5)))


@pytest.mark.parametrize(
    "ask",
    [
        lambda make: make([1, 2, 3]),
        lambda make: make([[math.nan, 1]]),
        lambda make: make(ROWS, leafsize=0),
        lambda make: make(ROWS).query([0, 0]),
        lambda make: make(ROWS).query([0, 0, math.inf], distance_upper_bound=0),
        lambda make: make(ROWS).query(ROWS, k=0),
        lambda make: make(ROWS).query(ROWS, k=[]),
        lambda make: make(ROWS).query(ROWS, k=None),
        lambda make: make(ROWS).query(ROWS, p=0.5),
        lambda make: make(ROWS).query(ROWS, workers=0),
        lambda make: make(ROWS).query_ball_point(ROWS, [1, 2]),
        lambda make: make(ROWS).query_ball_tree(ROWS, 1),
        lambda make: make(ROWS).query_ball_tree(make([[1]]), 1),
        lambda make: make(ROWS).query_pairs(1, output_type="list"),
        lambda make: make(ROWS).sparse_distance_matrix(make(ROWS), 0, output_type="list"),
        lambda make: make(ROWS).count_neighbors(make(ROWS), [2, 1], cumulative=False),
        lambda make: make(ROWS).count_neighbors(make(ROWS), 1, weights=WEIGHTS),
        lambda make: make(ROWS).count_neighbors(make(ROWS), 1, weights=([1], None)),
    ],
)
def test_mistakes_raise_the_same_exception(ask):
    with pytest.raises((TypeError, ValueError)) as theirs:
        ask(spatial.cKDTree)
    with pytest.raises(theirs.type):
        ask(nearfile.KDTree)


@pytest.mark.parametrize("r", [0.1, RADII])
def test_a_bad_point_is_counted_among_all(r):
    points = OTHERS.copy()
    points[500, 1] = math.nan
    with pytest.raises(ValueError, match="query 500"):
        nearfile.KDTree(ROWS).query_ball_point(points, r)


def test_what_cannot_be_honoured_raises():
    with pytest.raises(NotImplementedError, match="boxsize"):
        nearfile.KDTree(ROWS, boxsize=1)
    with pytest.raises(NotImplementedError, match="not 3"):
        nearfile.KDTree(ROWS).query_pairs(0.1, p=3)


def test_scipy_is_not_needed():
    script = "import sys, nearfile; tree = nearfile.KDTree([[0], [1]]); "
    script += "tree.sparse_distance_matrix(tree, 1, 2, 'dict'); assert 'scipy' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
