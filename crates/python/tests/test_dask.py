"""Shards give the answers of one file, bit for bit. These tests run on no cluster."""

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import nearfile
import nearfile.dask


@pytest.fixture(autouse=True)
def synchronous():
    with dask.config.set(scheduler="synchronous"):
        yield


def assert_same(found, expected):
    (found,) = dask.compute(tuple(found))
    for column, wanted in zip(found, expected, strict=True):
        np.testing.assert_array_equal(column, wanted, strict=True)


def by_left(pairs):
    (pairs,) = dask.compute(pairs)
    order = np.argsort(pairs.left, kind="stable")
    return [column[order] for column in pairs]


def both(folder, rows, chunks=100, shards=None, **options):
    lazy = da.from_array(rows, chunks=(chunks, -1))
    sharded = nearfile.dask.build(folder, lazy, shards=shards, **options)
    return sharded, nearfile.build(None, rows, **options)


def draw(random, count, dimensions, metric="l2", shape="point"):
    """On a coarse grid, so that ties abound, and of tenths, which `f32` and `f64` round apart."""
    if metric == "haversine":
        return random.integers([-12, -6], [25, 7], (count, 2)) * [15.0, 15.0]
    start = (random.integers(-6, 6, (count, dimensions)) * 2 + 1) / 10
    step = random.integers(0 if shape == "box" else -2, 3, start.shape) / 10
    return start if shape == "point" else np.hstack([start, start + step])


@pytest.mark.parametrize(
    ("metric", "shape", "dimensions", "scalar"),
    [
        ("l2", "point", 2, "f32"),
        ("l2", "point", 20, "f64"),
        ("l1", "point", 1, "f64"),
        ("linf", "point", 3, "f32"),
        ("cosine", "point", 2, "f64"),
        ("cosine", "point", 12, "f32"),
        ("haversine", "point", 2, "f64"),
        ("l1", "box", 2, "f32"),
        ("l2", "box", 9, "f64"),
        ("l2", "segment", 2, "f64"),
    ],
)
def test_every_metric_and_shape(tmp_path, random, metric, shape, dimensions, scalar):
    rows, x = draw(random, 500, dimensions, metric, shape), draw(random, 90, dimensions, metric)
    sharded, one = both(tmp_path, rows, metric=metric, shape=shape, scalar=scalar)
    assert (len(sharded), len(sharded.shards), sharded.missing_id) == (500, 5, 500)
    lazy = da.from_array(x, chunks=(50, 1))
    assert_same(sharded.query(lazy, 7), one.query(x, 7))
    assert_same(sharded.query(x, 120), one.query(x, 120))
    radius = np.sort(one.query(x, [12])[0].ravel())[45]
    assert_same(sharded.query(x, 12, max_distance=radius), one.query(x, 12, max_distance=radius))
    assert_same(sharded.within(lazy, radius), one.within(x, radius))
    assert_same(by_left(sharded.join(nearest=3)), one.join(nearest=3))
    left = draw(random, 80, dimensions, metric, shape)
    expected = nearfile.build(None, left, metric=metric, shape=shape).join(one, nearest=4)
    assert_same(nearfile.dask.join(left, sharded, nearest=4, shape=shape), expected)


@pytest.mark.parametrize(
    ("metric", "scale", "shift"),
    [
        ("l2", 1e-170, 0),
        ("l2", 1e149, 0),
        ("cosine", 1e-200, 0),
        ("cosine", 1e-15, 1),
        ("haversine", 1e-13, [180, 45]),
        ("haversine", [1e20, 1], 0),
    ],
)
def test_bounds_hold_where_rounding_is_all_that_there_is(tmp_path, random, metric, scale, shift):
    rows, x = (draw(random, count, 2) * scale + shift for count in (300, 200))
    sharded, one = both(tmp_path, rows, shards=9, metric=metric)
    assert_same(sharded.query(x, 3), one.query(x, 3))
    assert_same(sharded.within(x, 0), one.within(x, 0))


def test_a_shard_at_exactly_the_kth_distance_is_visited(tmp_path):
    sharded, _ = both(tmp_path, np.array([[1.0], [2], [-1], [-2]]), 2, ids=[5, 6, 3, 4])
    assert sharded.query([0], return_visits=True) == (1, 3, 2)
    assert sharded.query([0.1], return_visits=True) == (0.9, 5, 1)
    assert sharded.query([0], max_distance=0.5, return_visits=True) == (np.inf, 7, 0)


def test_the_shapes_of_answers(tmp_path, random):
    sharded, one = both(tmp_path, random.random((30, 2)), 10)
    x = random.random((2, 3, 2))
    for k in (0, 1, 40, [1], [2, 99], []):
        for points in (x, x[0, 0], x[0, :0]):
            assert_same(sharded.query(points, k), one.query(points, k))
        lazy, expected = sharded.query(da.from_array(x[0], chunks=2), k), one.query(x[0], k)
        assert [(it.shape, it.dtype) for it in lazy] == [(it.shape, it.dtype) for it in expected]
        assert_same(lazy, expected)
    assert_same(sharded.within(x, 0.3), one.within(x, 0.3))


def test_many_blocks_and_batches_and_more_shards_than_groups(tmp_path, random, monkeypatch):
    monkeypatch.setattr("nearfile.dask._queries._BATCH_BYTES", 2000)
    monkeypatch.setattr("nearfile.dask._probes._MOST_PAIRS", 100)
    sharded, one = both(tmp_path, draw(random, 400, 2), 400, shards=40)
    x = draw(random, 200, 2)
    for queries in (x, da.from_array(x, chunks=(22, 2))):
        assert_same(sharded.query(queries, 4), one.query(x, 4))
        assert_same(sharded.within(queries, 0.2), one.within(x, 0.2))


@pytest.mark.parametrize("kind", ["uniform", "skewed", "identical"])
def test_shards_are_balanced(tmp_path, random, kind):
    rows = random.random((12_000, 2)) ** {"uniform": 1, "skewed": 30, "identical": 0}[kind]
    rows = rows[rows[:, 0].argsort()]
    sharded, one = both(tmp_path, rows, (9000, 0, 100, 2900), shards=6)
    sizes = [len(nearfile.open(path)) for path in sharded.shards]
    assert len(sizes) == 6 and 1700 < min(sizes) and max(sizes) < 2300
    *answer, visits = sharded.query(rows[::50], 5, return_visits=True)
    assert_same(answer, one.query(rows[::50], 5))
    # The skewed rows hug both axes, where cuts part close neighbours.
    least, most = {"uniform": (1, 1.2), "skewed": (1, 2), "identical": (6, 6)}[kind]
    assert least <= visits.mean() <= most


def test_many_dimensions_keep_their_partitions(tmp_path, random):
    rows = random.random((60, 16))
    sharded, _ = both(tmp_path, rows, (10, 0, 50))
    assert [list(nearfile.open(it).ids()) for it in sharded.shards] == [
        list(range(10)),
        list(range(10, 60)),
    ]
    sharded, one = both(tmp_path, rows, 60, shards=3, overwrite=True)
    assert [len(nearfile.open(path)) for path in sharded.shards] == [20, 20, 20]
    assert_same(sharded.query(rows, 3), one.query(rows, 3))


def test_chunks_of_unknown_size(tmp_path, random):
    rows = random.random((300, 3))
    rows[:100, 0] = 0
    lazy = da.from_array(rows, chunks=(100, 2))
    lazy, rows = lazy[lazy[:, 0] > 0.5], rows[rows[:, 0] > 0.5]
    sharded, one = nearfile.dask.build(tmp_path, lazy), nearfile.build(None, rows)
    assert_same(sharded.query(lazy, 2), one.query(rows, 2))
    assert_same(sharded.within(lazy, 0.2), one.within(rows, 0.2))
    assert_same(nearfile.dask.join(lazy, sharded, nearest=2), one.join(one, nearest=2))


def test_no_rows(tmp_path):
    sharded, one = both(tmp_path, np.empty((0, 2)))
    assert len(nearfile.dask.open(tmp_path)) == 0
    assert_same(sharded.query([[1, 2]], 2), one.query([[1, 2]], 2))
    assert_same(sharded.join(nearest=1), one.join(nearest=1))
    assert_same(nearfile.dask.join(da.zeros((0, 2)), sharded, nearest=1), one.join(nearest=1))


def test_ids_and_attributes_beside_an_array(tmp_path, random):
    rows, ids = draw(random, 200, 2), random.permutation(200).astype(np.uint64) << np.uint64(56)
    attributes = {"mixed": [1] * 100 + [2.5] * 50 + [None, "a"] * 25, "n": np.arange(200)}
    sharded, one = both(tmp_path, rows, 50, ids=ids, attributes=attributes)
    assert sharded.missing_id == one.missing_id
    assert_same(sharded.query(rows, 3, among=ids[:2]), one.query(rows, 3, among=ids[:2]))
    assert_same(sharded.within(rows, 0.2, where="n<50"), one.within(rows, 0.2, where="n<50"))
    assert repr(sharded.attributes(ids)) == repr(one.attributes(ids))


@pytest.fixture
def places(random):
    return pd.DataFrame(
        {
            "lat": random.uniform(-90, 90, 300),
            "name": [f"place {at}" for at in range(300)],
            "id": random.permutation(300) * 7,
            "lon": random.uniform(-180, 180, 300),
            "rank": np.where(np.arange(300) < 290, np.nan, 1.5),
        }
    )


@pytest.mark.parametrize("options", [{}, {"keep": "rank"}, {"ids": False, "metric": "l1"}])
def test_a_table(tmp_path, places, options):
    lazy = dd.from_pandas(places, npartitions=3)
    nearfile.dask.build(tmp_path, lazy, **options)
    sharded, one = nearfile.dask.open(tmp_path), nearfile.build(None, places, **options)
    for name in ("metric", "scalar", "coordinate_names", "columns", "missing_id"):
        assert getattr(sharded, name) == getattr(one, name)
    expected = one.query(places, 12, where="rank>1")
    assert_same(sharded.query(lazy, 12, where="rank>1"), expected)
    assert_same(sharded.query(places, 12, where=iter(["rank>1"])), expected)
    assert sharded.attributes(expected[1]) == one.attributes(expected[1])
    assert sharded.attributes(7, "rank") == one.attributes(7, "rank")
    with pytest.raises(KeyError, match="no row has the id 9999"):
        sharded.attributes([7, 9999])


@pytest.mark.parametrize(
    "columns",
    [
        {0: [1, 2, 3, 4], 1: [5, 6, 7, 8], 2: [0, 0, 1, 1]},
        {"x": [1, 2, 3, 4], "id": ["a", "b", None, None]},
        {"vector": [[1.0, 2], [3, 4], [5, 6], [7, 9]], "tags": ["a", "b", "c", "d"]},
        {"wkt": ["LINESTRING (0 0, 1 1, 2 0)", "LINESTRING (5 5, 6 6)"] * 2, "id": [1, 2, 3, 4]},
    ],
    ids=["numbered", "text id", "vectors", "lines"],
)
def test_the_guesses_are_those_of_one_file(tmp_path, columns):
    table = pd.DataFrame(columns)
    with dask.config.set({"dataframe.convert-string": False}):
        sharded = nearfile.dask.build(tmp_path, dd.from_pandas(table, npartitions=2))
    one = nearfile.build(None, table)
    x = np.ones(one.dimensions)
    assert_same(sharded.query(x, 9), one.query(x, 9))
    assert sharded.attributes(one.ids()) == one.attributes(one.ids())


def test_every_left_side_of_a_join(tmp_path, places):
    right, one = both(tmp_path / "right", places[["lon", "lat"]].values[::2], metric="haversine")
    lazy, left = dd.from_pandas(places, npartitions=3), nearfile.build(None, places)
    options = {"nearest": 3, "max_distance": 1e6}
    expected = left.join(one, **options)
    for rows in (places, left):
        assert_same(nearfile.dask.join(rows, right, **options), expected)
    assert_same(by_left(nearfile.dask.join(lazy, right, **options)), expected)
    assert_same(
        by_left(nearfile.dask.build(tmp_path / "left", lazy).join(right, **options)), expected
    )


def test_threads(tmp_path, random):
    rows = draw(random, 2000, 3)
    with dask.config.set(scheduler="threads"):
        sharded, one = both(tmp_path, rows, 300)
        assert_same(sharded.query(da.from_array(rows, chunks=(700, 3)), 5), one.query(rows, 5))


def test_a_join_reads_every_kind_of_table_by_name(tmp_path, random):
    table = pd.DataFrame(random.random((30, 2)), columns=["a", "b"])
    right = nearfile.dask.build(tmp_path / "right", dd.from_pandas(table, npartitions=2))
    swapped = table[["b", "a"]]
    swapped.to_csv(tmp_path / "swapped.csv", index=False)
    table.set_axis(["c", "d"], axis=1).to_csv(tmp_path / "other.csv", index=False)
    arrow, files = pa.table(swapped), tmp_path.glob("*.csv")
    for left in (arrow, arrow.to_reader(), swapped.to_records(index=False), *files):
        assert nearfile.dask.join(left, right, nearest=1).distance.tolist() == [0] * 30


def test_parquet_files_that_dask_merges(tmp_path, places):
    dd.from_pandas(places, npartitions=6).to_parquet(tmp_path / "places")
    lazy = dd.read_parquet(tmp_path / "places")
    narrow, one = lazy[["lon", "lat"]], nearfile.build(None, places)
    assert len(narrow.to_delayed()) < narrow.npartitions
    sharded = nearfile.dask.build(tmp_path / "shards", narrow, ids=lazy["id"])
    assert_same(sharded.query(narrow, 2), one.query(places, 2))
    assert_same(sharded.within(narrow, 1e5), one.within(places, 1e5))


@pytest.mark.parametrize("is_known", [True, False])
def test_values_beside_the_rows_are_matched_by_position(tmp_path, random, is_known):
    rows, ids = random.random((30, 2)), random.permutation(30)
    table = pd.DataFrame({"n": pd.array([None, *range(29)], "Int64")}, index=ids)
    lazy = da.from_array(rows, ((0, 12, 0, 18, 0), 2))
    lazy = lazy if is_known else lazy[lazy[:, 0] >= 0]
    frame = dd.from_pandas(table, npartitions=4, sort=False)
    for given, attributes in [
        (ids, table),
        (list(ids), pa.table({"n": table.n})),
        (frame.index, frame),
        (da.from_array(ids, 4), {"n": frame.n}),
    ]:
        options = {"ids": given, "attributes": attributes, "overwrite": True}
        sharded = nearfile.dask.build(tmp_path, lazy, **options)
        assert sharded.query(rows)[1].tolist() == ids.tolist()
        assert repr(sharded.attributes(ids)) == repr({"n": [None, *range(29)]})
    with pytest.raises(ValueError, match="30 rows, but 29 values in ids"):
        nearfile.dask.build(tmp_path, lazy, ids=ids[1:], overwrite=True)


def test_a_shard_knows_the_names_of_its_coordinates(tmp_path):
    table = dd.from_pandas(pd.DataFrame({"a": [0.0, 10.0], "b": [10.0, 0.0]}), npartitions=1)
    index = nearfile.dask.build(tmp_path, table)
    with nearfile.open(index.shards[0]) as shard:
        assert shard.query({"b": [10.0], "a": [0.0]})[1].tolist() == [0]
