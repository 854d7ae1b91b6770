import datetime

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from brute_force import assert_same

import nearfile

PLACES = {
    "name": ["Orly", "Roissy", None],
    "Latitude": [48.72, 49.01, 51.47],
    "lng": [2.38, 2.55, -0.45],
    "id": [10, 20, 30],
    "runways": [3, None, 2],
}


def forms(folder):
    frame = pd.DataFrame(PLACES).convert_dtypes()
    frame.to_csv(folder / "places.csv", index=False)
    frame.to_parquet(folder / "places.parquet")
    points = geopandas.points_from_xy(PLACES["lng"], PLACES["Latitude"])
    layer = geopandas.GeoDataFrame(frame[["name", "id", "runways"]], geometry=points, crs=4326)
    yield from (PLACES, frame, pa.table(PLACES), layer, layer.to_arrow())
    yield from (folder / "places.csv", str(folder / "places.parquet"))


def test_every_form_of_a_table_gives_the_same_rows(tmp_path):
    for rows in forms(tmp_path):
        index = nearfile.build(None, rows)
        assert (index.metric, index.ids().tolist()) == ("haversine", [10, 20, 30])
        assert index.coordinates(30).tolist() == [-0.45, 51.47]
        assert index.attributes([10, 20, 30]) == {it: PLACES[it] for it in ("name", "runways")}
        assert index.query(rows)[1].tolist() == [10, 20, 30]


def test_queries_and_inserts_are_matched_by_name():
    index = nearfile.build(None, pd.DataFrame({"a": [0.0, 9.0], "b": [9.0, 0.0]}))
    swapped = pd.DataFrame({"b": [1.0], "note": ["new"], "a": [8.0]})
    assert index.query(swapped)[1].tolist() == [1]
    with index.transaction() as changes:
        assert changes.insert(swapped).tolist() == [2]
    assert (index.coordinates(2).tolist(), index.attributes(2)) == ([8, 1], {"note": "new"})


def test_a_column_of_vectors_keeps_its_scalar(random):
    vectors = random.random((50, 8), np.float32)
    columns = {"text": [str(row) for row in range(50)], "embedding": list(vectors)}
    for rows in (pd.DataFrame(columns), pa.table(columns), {**columns, "embedding": vectors}):
        index = nearfile.build(None, rows, metric="cosine", ids=np.arange(50) * 2)
        assert_same([index.coordinates()], [vectors])
        assert index.attributes(index.query(vectors[7])[1]) == {"text": "7"}


def test_each_attribute_keeps_its_type():
    values = [True, 2**62, 2.5, "01234", None, np.nan, pd.NA, np.float32(1), 2**70]
    values += [datetime.date(2020, 1, 2), {"a": [1]}]
    index = nearfile.build(None, np.zeros((len(values), 1)), attributes={"any": values})
    stored = index.attributes(index.ids())["any"]
    expected = [True, 2**62, 2.5, "01234", None, None, None, 1.0, str(2**70)]
    assert repr(stored) == repr([*expected, "2020-01-02", '{"a":[1]}'])


def test_skipped_rows_are_a_warning(tmp_path):
    (tmp_path / "rows.csv").write_text("x;y\n1;2\nbad;3\n4;5\n")
    with pytest.raises(ValueError, match='line 3, column "x"'):
        nearfile.build(None, tmp_path / "rows.csv")
    with pytest.raises(TypeError, match="not among read_options"):
        nearfile.build(None, tmp_path / "rows.csv", read_options={"id": ["x"]})
    with pytest.warns(UserWarning, match="line 3"):
        index = nearfile.build(None, tmp_path / "rows.csv", read_options={"skip_bad_rows": True})
    assert index.ids().tolist() == [0, 2]
    with index.transaction() as changes, pytest.warns(UserWarning, match="line 3"):
        chosen = changes.insert(tmp_path / "rows.csv", read_options={"skip_bad_rows": True})
    assert chosen.tolist() == index.ids()[2:].tolist() == [3, 5]


def test_a_condition_takes_a_date_of_any_library():
    days = pd.Series(pd.date_range("2020", periods=3, unit="ns"))
    for column in (days, days.to_numpy()):
        index = nearfile.build(None, np.zeros((3, 1)), attributes={"day": column})
        for day in (days[1], days.to_numpy()[1], datetime.datetime(2020, 1, 2)):
            assert index.within([0], 1, where={"day": day}).id.tolist() == [1]
            assert index.within([0], 1, where=("day", ">", day)).id.tolist() == [2]


def test_the_types_that_pandas_adds():
    for dtype in ("Float32", "float32[pyarrow]"):
        table = pd.DataFrame({"x": [1, 2], "y": [3, 4], "gap": [None, 1]}, dtype=dtype)
        table["bin"], table["month"] = pd.cut([1, 2], [0, 1, 2]), pd.Period("2020-01")
        index = nearfile.build(None, table)
        assert index.scalar == "f32"
        assert index.attributes(0) == {"gap": None, "bin": "(0, 1]", "month": "2020-01"}
