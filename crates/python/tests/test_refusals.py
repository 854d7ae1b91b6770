import re

import numpy as np
import pandas as pd
import pytest

import nearfile

GOOD = [[0, 0], [1, 1]]


@pytest.mark.parametrize(
    ("rows", "arguments", "error", "words"),
    [
        ([[0, 0], [1, np.nan]], {}, ValueError, "row 1: coordinate 2 is NaN"),
        ([[0, 0], [1, 1, 1]], {}, ValueError, "row 1: expected 2 coordinates, found 3"),
        ([[0, 0], [1, None]], {}, ValueError, "row 1"),
        (np.ma.masked_equal(GOOD, 1), {}, ValueError, "row 1: a coordinate is masked"),
        ([[0, 0], [0, 91]], {"metric": "haversine"}, ValueError, "row 1: the latitude 91"),
        (pd.DataFrame({"x": [0, None], "y": 1}), {}, ValueError, 'row 1, column "x"'),
        (pd.DataFrame({"a": ["b"], "c": 1}), {}, ValueError, "coords="),
        ([[1j, 0]], {}, TypeError, "complex"),
        (None, {}, TypeError, "NoneType"),
        ([0, 1], {}, ValueError, "reshape(-1, 1)"),
        (np.empty((3, 0)), {}, ValueError, "0 dimensions"),
        ([[0, 0, 1]], {"shape": "box"}, ValueError, "expected 4 coordinates"),
        (GOOD, {"ids": [4, 4]}, ValueError, "row 1 (id 4)"),
        (GOOD, {"ids": [4, -1]}, ValueError, "row 1: expected an id"),
        (GOOD, {"ids": [4]}, ValueError, "2 rows, but 1"),
        (GOOD, {"attributes": {"a": [1, object()]}}, TypeError, 'row 1, column "a"'),
        (GOOD, {"coords": ["x"]}, TypeError, "does not apply"),
        (GOOD, {"metric": "l3"}, ValueError, "haversine"),
        (GOOD, {"scalar": int}, ValueError, "f32"),
        (GOOD, {"index_options": {"fil": 1}}, TypeError, "fill"),
        (GOOD, {"index": "rtree", "index_options": {"bits": 4}}, ValueError, "bits"),
        (GOOD, {"memory": "lots"}, ValueError, "64MB"),
        (GOOD, {"workers": 0}, ValueError, "workers"),
        ("no such.csv", {}, FileNotFoundError, "no such.csv"),
    ],
)
def test_a_build_that_is_refused_leaves_nothing(tmp_path, rows, arguments, error, words):
    with pytest.raises(error, match=re.escape(words)):
        nearfile.build(tmp_path / "a.near", rows, **arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda it: it.query([[0, 0], [np.inf, 0]]), ValueError, "query 1"),
        (lambda it: it.query([[0, 0]] * 99 + [[np.nan, 0]]), ValueError, "query 99"),
        (lambda it: it.query([0, 0, 0, 0]), ValueError, "2 coordinates"),
        (lambda it: it.query([0, 0], -1), ValueError, "zero or more"),
        (lambda it: it.query([0, 0], 1.5), TypeError, "whole number"),
        (lambda it: it.query([0, 0], [0]), ValueError, "start from 1"),
        (lambda it: it.query([0, 0], 10**15), MemoryError, "allocate"),
        (lambda it: it.query([0, 0], where="staf=1"), ValueError, 'did you mean "staff"'),
        (lambda it: it.query([0, 0], where=[("staff", "~", 1)]), ValueError, "not a condition"),
        (lambda it: it.query([0, 0], where={"staff": [1]}), TypeError, "cannot compare"),
        (lambda it: it.query([0, 0], using="vdgrid"), ValueError, "it has rtree"),
        (lambda it: it.within([0, 0], -1), ValueError, "zero or more"),
        (lambda it: it.window([1, 1], [0, 0]), ValueError, "minimum"),
        (lambda it: it.iter_nearest(GOOD), ValueError, "one point"),
        (lambda it: it.join(), TypeError, "one of"),
        (lambda it: it.join(closest=1, radius=1), TypeError, "only one"),
        (lambda it: it.join(GOOD, nearest=1), TypeError, "Index"),
        (lambda it: it.join(nearest=1, algorithm="b-kdj"), ValueError, "no effect"),
        (lambda it: it.join(nearfile.build(None, [[1]]), radius=1), ValueError, "1-d"),
        (lambda it: it.attributes(0, "nam"), KeyError, "name"),
        (lambda it: (it.close(), len(it)), ValueError, "closed"),
    ],
)
def test_a_question_that_is_refused(shops, call, error, words):
    with pytest.raises(error, match=re.escape(words)):
        call(shops)


def test_files_that_are_taken_foreign_missing_or_damaged(tmp_path, random):
    path = tmp_path / "a.near"
    with pytest.raises(FileNotFoundError, match="a.near"):
        nearfile.open(path)
    nearfile.build(path, random.random((5000, 2))).close()
    with pytest.raises(FileExistsError, match="overwrite=True"):
        nearfile.build(path, GOOD)
    contents = bytearray(path.read_bytes())
    contents[len(contents) // 2] ^= 1
    path.write_bytes(contents)
    with pytest.raises(nearfile.DamagedFileError, match="page"), nearfile.open(path) as index:
        index.check()
    path.write_text("x,y\n1,2\n" * 2000)
    with pytest.raises(ValueError, match="not a nearfile file"):
        nearfile.open(path)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda index: index.query([0, 0], where=("staff", "!=", None)), "cannot compare"),
        (lambda index: index.query([0, 0], where={"staff": float("nan")}), "cannot compare"),
        (lambda index: index.join(closest=1, radus=None), "no option"),
        (lambda index: index.explain(2, radius=3), "or radius"),
        (lambda _: nearfile.build(None, {"a": [1], "b": [2]}, coords=[1, 2]), "labelled 1"),
        (lambda index: index.query([0, 0], where={"name": pd.NaT}), "cannot compare"),
        (lambda _: nearfile.Index([[0, 0]]), "nearfile.build"),
    ],
)
def test_arguments_that_would_be_misread(shops, call, message):
    with pytest.raises(TypeError, match=message):
        call(shops)
