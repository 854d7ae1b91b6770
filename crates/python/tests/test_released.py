"""What a release stored still opens. `python test_released.py` made `fixtures/1.zip`, which is
never rewritten: a new form of pickle or manifest gets an archive of its own."""

import pickle
import shutil
import tempfile
from pathlib import Path

import dask.array as da
import numpy as np
import pytest

import nearfile
import nearfile.dask

FIXTURES = Path(__file__).parent / "fixtures"
FOLDERS = {"l2": 3, "haversine": 2, "cosine": 10}


def rows(dimensions):
    steps = np.arange(1, 25 * dimensions + 1).reshape(25, dimensions)
    return steps**3 % 157 - 78.5


def make(folder):
    for metric, dimensions in FOLDERS.items():
        parts = da.from_array(rows(dimensions), chunks=(9, -1))
        nearfile.dask.build(folder / metric, parts, metric=metric, page_size=512)
    pickled = [nearfile.build(None, rows(3), page_size=512), nearfile.KDTree(rows(3))]
    (folder / "in_memory.pickle").write_bytes(pickle.dumps(pickled, protocol=4))


@pytest.fixture(params=["1.zip"])
def released(request, tmp_path):
    shutil.unpack_archive(FIXTURES / request.param, tmp_path)
    return tmp_path


def assert_answers(index, metric, dimensions):
    queries = rows(dimensions)[::3] + 0.25
    scan = nearfile.build(None, rows(dimensions), metric=metric, index=None)
    np.testing.assert_array_equal(index.query(queries, 4), scan.query(queries, 4))


def test_folders_of_shards(released):
    for metric, dimensions in FOLDERS.items():
        index = nearfile.dask.open(released / metric)
        index.check()
        assert_answers(pickle.loads(pickle.dumps(index)), metric, dimensions)


def test_pickles(released):
    index, tree = pickle.loads((released / "in_memory.pickle").read_bytes())
    assert_answers(index, "l2", 3)
    assert_answers(tree, "l2", 3)


if __name__ == "__main__":
    assert not (FIXTURES / "1.zip").exists()
    with tempfile.TemporaryDirectory() as scratch:
        make(Path(scratch))
        shutil.make_archive(str(FIXTURES / "1"), "zip", scratch)
