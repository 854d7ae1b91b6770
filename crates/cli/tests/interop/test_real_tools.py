"""The command reads what pandas, pyarrow and GeoPandas write, and they read what it writes.

Run it with pytest. `NEARFILE` names the command, which is otherwise the debug build.
"""

import io
import os
import subprocess
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

CRATE = Path(__file__).resolve().parents[2]
NEARFILE = Path(os.environ.get("NEARFILE", CRATE / "../../target/debug/nearfile")).resolve()
CSV = CRATE / "samples/cities.csv"
CITIES = pd.read_csv(CSV)
ATTRIBUTES = ["name", "countrycode", "population"]
POINTS = geopandas.points_from_xy(CITIES.longitude, CITIES.latitude)
LAYER = geopandas.GeoDataFrame(CITIES[ATTRIBUTES], geometry=POINTS, crs=4326)
QUERY = ["--lon", "-3.7", "--lat", "40.4", "-k", "200"]


def nearfile(*arguments):
    done = subprocess.run(
        [NEARFILE, *arguments], capture_output=True, encoding="utf-8", check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def export(source, path, *flags):
    nearfile("export", source, "--output", path, *flags)
    return path


def read_layer(path):
    return (geopandas.read_parquet if path.suffix == ".parquet" else geopandas.read_file)(path)


WRITERS = {
    "plain.csv": lambda path: CITIES.to_csv(path, index=False),
    "german.csv": lambda path: CITIES.to_csv(
        path, index=False, sep=";", decimal=",", encoding="cp1252"
    ),
    "unicode.txt": lambda path: CITIES.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "packed.csv.gz": lambda path: CITIES.to_csv(path, index=False),
    "records.json": lambda path: CITIES.to_json(path, orient="records"),
    "lines.jsonl": lambda path: CITIES.to_json(path, orient="records", lines=True),
    "pandas.xlsx": lambda path: CITIES.to_excel(path, index=False, startrow=2, startcol=1),
    "text.xlsx": lambda path: CITIES.astype(str).to_excel(path, index=False),
    "pandas.parquet": CITIES.to_parquet,
    "groups.parquet": lambda path: CITIES.to_parquet(path, compression="zstd", row_group_size=7),
    "wkb.parquet": LAYER.to_parquet,
    "geoarrow.parquet": lambda path: LAYER.to_parquet(path, geometry_encoding="geoarrow"),
    "layer.geojson": LAYER.to_file,
    "layer.geojsonl": LAYER.to_file,
    "wkt.csv": lambda path: LAYER.to_csv(path, index=False),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_tools_file_gives_the_answer_of_the_clean_one(name, tmp_path):
    WRITERS[name](tmp_path / name)
    query = [*QUERY, "--metric", "haversine", "--format", "csv"]
    assert nearfile("knn", tmp_path / name, *query) == nearfile("knn", CSV, *query)


@pytest.mark.parametrize("name", ["a.csv", "a.jsonl"])
def test_pandas_reads_an_export(name, tmp_path):
    path = export(CSV, tmp_path / name)
    frame = pd.read_csv(path) if name == "a.csv" else pd.read_json(path, lines=True)
    frame = frame.rename(columns={"lon": "longitude", "lat": "latitude"})
    pd.testing.assert_frame_equal(frame[CITIES.columns], CITIES)


@pytest.mark.parametrize("name", ["a.geojson", "a.parquet"])
def test_geopandas_reads_an_export(name, tmp_path):
    layer = read_layer(export(CSV, tmp_path / name))
    assert layer.crs.is_geographic
    assert layer["id"].tolist() == CITIES.index.tolist()
    assert layer[ATTRIBUTES].values.tolist() == CITIES[ATTRIBUTES].values.tolist()
    assert layer.geometry.tolist() == LAYER.geometry.tolist()


@pytest.mark.parametrize("name", ["a.geojson", "a.parquet"])
@pytest.mark.parametrize(
    ("shape", "figure"),
    [
        ("box", shapely.box(0, 1, 2, 3)),
        ("segment", shapely.LineString([(0, 1), (2, 3)])),
    ],
)
def test_geopandas_reads_boxes_and_segments(name, shape, figure, tmp_path):
    np.save(tmp_path / "a.npy", [[0.0, 1.0, 2.0, 3.0]])
    path = export(tmp_path / "a.npy", tmp_path / name, "--shape", shape)
    assert read_layer(path).geometry[0].equals(figure)


def test_vectors_and_large_ids_come_back_to_pyarrow(tmp_path):
    vectors = np.random.default_rng(1).random((3, 64), dtype=np.float32)
    table = pa.table(
        {
            "id": pa.array([0, 2**63, 2**64 - 1], pa.uint64()),
            "vector": pa.FixedSizeListArray.from_arrays(vectors.ravel(), 64),
        }
    )
    pq.write_table(table, tmp_path / "in.parquet")
    back = pq.read_table(export(tmp_path / "in.parquet", tmp_path / "out.parquet"))
    assert back.to_pydict() == table.to_pydict()
    assert back["vector"].type.value_type == pa.float32()


def test_pandas_reads_results_as_parquet():
    command = [NEARFILE, "knn", CSV, *QUERY, "--format", "parquet"]
    found = pd.read_parquet(io.BytesIO(subprocess.check_output(command)))
    expected = pd.read_csv(io.StringIO(nearfile("knn", CSV, *QUERY, "--format", "csv")))
    pd.testing.assert_frame_equal(found[expected.columns], expected, check_dtype=False)


def test_integers_among_floats_are_numbers_to_pandas(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,depth\n0,0,3\n1,1,-2.5\n")
    frame = pd.read_parquet(export(tmp_path / "a.csv", tmp_path / "a.parquet"))
    assert frame["depth"].tolist() == [3.0, -2.5]
