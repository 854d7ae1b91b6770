import itertools
import tracemalloc

import numpy as np
import pytest
from brute_force import assert_same, distances, nearest
from scipy.spatial import cKDTree

import nearfile


@pytest.mark.parametrize("metric", ["l2", "l1", "linf"])
@pytest.mark.parametrize("family", ["auto", "cstree", "vafile", None])
@pytest.mark.parametrize("queries", [3, 300])
def test_answers_equal_brute_force_with_their_ties(random, metric, family, queries):
    rows, points = random.integers(0, 9, (2000, 3)), random.integers(0, 9, (queries, 3))
    index = nearfile.build(None, rows, metric=metric, index=family)
    using = family or "scan"
    assert_same(index.query(points, 7, using=using), nearest(rows, points, 7, metric))
    every = distances(rows, points, metric)
    query, ids = np.nonzero(every <= 2)
    order = np.lexsort((ids, every[query, ids], query))
    expected = query[order], ids[order], every[query, ids][order]
    assert_same(index.within(points, 2, using=using, workers=1), expected)
    radii = np.arange(len(points)) % 3
    inside = expected[2] <= radii[expected[0]]
    assert_same(index.within(points, radii, using=using), [it[inside] for it in expected])


def test_bad_radii_are_named(shops):
    with pytest.raises(ValueError, match=r"query 1: .* not nan"):
        shops.within([[0, 0], [1, 1]], [1, np.nan])
    with pytest.raises(ValueError, match=r"shape \(2,\), not \(3,\)"):
        shops.within([[0, 0], [1, 1]], [1, 2, 3])


@pytest.mark.parametrize("shape", [(2,), (1, 2), (0, 2), (4, 5, 2)])
@pytest.mark.parametrize("k", [1, np.int32(1), 3, 12, [1], [4, 2, 11]])
def test_shapes_and_missing_neighbours_are_as_in_scipy(random, shape, k):
    rows, points = random.random((10, 2)), random.random(shape)
    found = nearfile.build(None, rows).query(points, k, max_distance=0.6)
    expected = cKDTree(rows).query(points, k, distance_upper_bound=0.6)
    assert [type(it) for it in found] == [type(it) for it in expected]
    assert_same(found, expected)


def test_no_rows_and_no_neighbours():
    empty = nearfile.build(None, np.empty((0, 2)))
    assert empty.query([0, 0]) == (np.inf, 0)
    assert len(empty.within([0, 0], 9).id) == len(empty.window([0, 0], [1, 1])) == 0
    assert nearfile.build(None, [[1, 1]]).query([[0, 0]], 0)[1].shape == (1, 0)


def layouts(array):
    wide = np.repeat(array, 2, axis=1)
    unaligned = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    unaligned[:] = array
    frozen = array.copy()
    frozen.flags.writeable = False
    yield from (wide[:, ::2], np.asfortranarray(array), array[::-1].copy()[::-1], unaligned, frozen)
    yield from (array.astype(kind) for kind in (">f8", ">f4", "f2", "g", ">i4", "u1", "i8", "O"))
    yield from (array.tolist(), list(array), np.ma.array(array), memoryview(array))


def test_any_layout_gives_the_same_result(random):
    rows, points = (random.integers(0, 99, (n, 3)).astype(float) for n in (500, 40))
    for given, asked in zip(layouts(rows), layouts(points)):
        assert_same(nearfile.build(None, given).query(asked, 4), nearest(rows, points, 4))


@pytest.mark.parametrize(("dtype", "scalar"), [("f4", "f32"), ("f8", "f64")])
@pytest.mark.parametrize("writeable", [True, False])
def test_a_plain_array_keeps_its_scalar_and_is_not_copied(random, dtype, scalar, writeable):
    rows = random.random((20_000, 32)).astype(dtype)
    rows.flags.writeable = writeable
    tracemalloc.start()
    index = nearfile.build(None, rows[:100])
    index.query(rows)
    nearfile.build(None, rows, index=None)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < rows.nbytes / 4
    assert index.scalar == scalar
    assert_same([index.coordinates()], [rows[:100]])


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ("staff>3", [0, 3]),
        (("name", "=", "north"), [1]),
        (["staff<=12", ("staff", "!=", np.int8(1))], [0, 1]),
        ({"name": "far", "staff": 40}, [3]),
    ],
)
def test_filters_apply_during_every_search(shops, where, ids):
    assert shops.query([0, 0], [1, 2], where=where)[1].tolist() == [*ids, 5][:2]
    assert shops.within([0, 0], 99, where=where).id.tolist() == ids
    assert shops.window([-9, -9], [99, 99], where=where).tolist() == ids
    assert [id for _, id in shops.iter_nearest([0, 0], where=where)] == ids


def test_a_search_among_some_ids(shops):
    assert shops.query([0, 0], 3, among={3, 2, 99})[1].tolist() == [2, 3, 5]
    assert shops.query([0, 0], among=[]) == (np.inf, 5)


def test_the_lazy_iterator_gives_every_row_in_order(random):
    rows = random.integers(0, 9, (100, 2))
    walk = nearfile.build(None, rows).iter_nearest([4, 4])
    expected = list(zip(*(it[0].tolist() for it in nearest(rows, [[4, 4]], 100))))
    assert list(itertools.islice(walk, 3)) + list(walk) == expected


def test_the_globe_has_no_edge():
    places = nearfile.build(None, [[179.5, 0], [-94, -12]], metric="haversine")
    assert places.query([-179.5, 0]) == (pytest.approx(111_195.08), 0)
    assert places.query([86, 12], [2])[0] == pytest.approx([20_015_114.4])
    assert places.window([170, -1], [-170, 1]).tolist() == [0]


def test_ids_beyond_63_bits_come_back():
    index = nearfile.build(None, [[0], [1]], ids=[7, 2**63 + 1])
    _, ids = index.query([1], 3)
    assert (ids.dtype, ids.tolist()) == (np.uint64, [2**63 + 1, 7, 2**63 + 2])
    assert index.join(closest=1).right.tolist() == [2**63 + 1]


def test_rows_are_read_in_the_shape_of_their_ids(shops):
    _, ids = shops.query([[0, 0], [5, 12]], 2, max_distance=2)
    assert shops.attributes(ids, "name") == {"name": [["hub", "kiosk"], ["far", None]]}
    assert shops.attributes(2) == {"name": "south", "staff": None}
    assert_same([shops.coordinates(ids)[1]], [np.array([[5, 12], [np.nan, np.nan]])])
    assert shops.ids().tolist() == [0, 1, 2, 3, 4]
    for read in (shops.attributes, shops.coordinates):
        with pytest.raises(KeyError, match="id 6"):
            read([1, 6])


def test_a_plan_and_a_description(random):
    index = nearfile.build(None, random.random((5000, 2)), index_options={"fill": 0.5})
    plan = index.explain(3)
    assert plan.using == "rtree" and plan.costs["scan"] > plan.costs["rtree"] > 0
    scan = index.explain(3, using="scan")
    assert (scan.using, scan.reason) == ("scan", "it was asked for")
    assert str(scan) == "scan 5000 rows: it was asked for"
    info = index.info()
    assert (info["rows"], info["metric"], list(info["indexes"])) == (5000, "l2", ["rtree"])
    assert info["indexes"]["rtree"]["pages"] > 50
    assert info["indexes"]["rtree"]["fill"] == 0.5 and "leaf_fill" in info["indexes"]["rtree"]


def test_a_size_means_what_it_does_to_the_command():
    for size in (8192, "8192B", "8k", "8 KiB", "8.192kB"):
        assert nearfile.build(None, [[0]], page_size=size).info()["page_size"] == 8192
