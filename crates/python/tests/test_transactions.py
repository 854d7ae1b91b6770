import threading

import numpy as np
import pytest

import nearfile


@pytest.fixture(params=["memory", "file", "writable"])
def index(request, tmp_path):
    path = None if request.param == "memory" else tmp_path / "a.near"
    index = nearfile.build(path, [[0, 0], [3, 4]], busy_timeout=0.05)
    if request.param == "writable":
        index.close()
        index = nearfile.open(path, writable=True, busy_timeout=0.05)
    with index:
        yield index


def test_changes_appear_together_at_the_end(index):
    with index.transaction() as changes:
        assert changes.insert([[5, 5], [6, 6]], attributes={"a": ["x", "y"]}).tolist() == [2, 3]
        changes.insert([1, 1], ids=0, replace=True)
        changes.delete([1, 1])
        changes.add_index("xtree", fill=0.8)
        changes.drop_index("rtree")
        assert index.query([3, 4]) == (0, 1)
    assert index.query([1, 1], 4, using="xtree")[1].tolist() == [0, 2, 3, 4]
    assert index.attributes([0, 3]) == {"a": [None, "y"]}
    index.compact()
    index.check()
    with pytest.raises(RuntimeError, match="ended"):
        changes.delete(0)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        (lambda it: it.insert([[1, 1], [np.nan, 1]]), ValueError, "row 1: "),
        (lambda it: it.insert([[1, 1]], ids=[1]), ValueError, r"row 0 \(id 1\)"),
        (lambda it: it.insert([[1, 1, 1, 1]]), ValueError, "expected 2"),
        (lambda it: it.insert([[1, 1]], replace=True), TypeError, "needs ids"),
        (lambda it: it.delete(9), KeyError, "id 9"),
        (lambda it: it.delete(-1), ValueError, "an id"),
        (lambda it: it.add_index("rtree"), ValueError, "already"),
    ],
)
def test_an_error_stores_nothing_even_if_it_is_caught(index, change, error, words):
    with pytest.raises(RuntimeError, match="rolled it back"), index.transaction() as changes:
        changes.insert([7, 7])
        with pytest.raises(error, match=words):
            change(changes)
    assert index.ids().tolist() == [0, 1]


def test_an_exception_rolls_back_and_transactions_do_not_nest(index):
    with pytest.raises(nearfile.BusyError), index.transaction() as changes:
        changes.delete(0)
        with index.transaction():
            pass
    with index.transaction() as changes:
        changes.delete(1)
    assert index.ids().tolist() == [0]


def test_a_file_is_locked_for_writing_only_during_a_transaction(tmp_path):
    path = tmp_path / "a.near"
    index = nearfile.build(path, [[0], [1]], busy_timeout=0.05)
    for other in (nearfile.open(path), index.iter_nearest([0])):
        with pytest.raises(nearfile.BusyError), index.transaction():
            pass
        assert len(index) == 2
        if isinstance(other, nearfile.Index):
            other.close()
    del other
    with index.transaction() as changes, pytest.raises(nearfile.BusyError):
        changes.insert([2])
        nearfile.open(path, busy_timeout=0)
    assert len(nearfile.open(path)) == 3


def test_threads_read_whole_commits_beside_the_writer(tmp_path):
    index = nearfile.build(tmp_path / "a.near", np.zeros((2, 1)))
    counts, is_done = set(), threading.Event()

    def read():
        while not is_done.is_set():
            counts.add(len(index.within([0], 1).id))
        counts.add(len(index))

    reader = threading.Thread(target=read)
    reader.start()
    for _ in range(10):
        with index.transaction() as changes:
            changes.insert([[0], [0]])
    is_done.set()
    reader.join()
    assert 22 in counts and all(count % 2 == 0 for count in counts)


def test_insert_gives_the_ids_of_all_rows(shops):
    with shops.transaction() as changes:
        assert changes.insert([[1, 2], [2, 1]], ids=[50, 40]).tolist() == [50, 40]
        assert changes.insert({"id": [9, 7], "x": [0, 1], "y": [0, 1]}).tolist() == [9, 7]
        assert changes.insert([[1, 1]]).tolist() == [51]


@pytest.mark.parametrize("is_replaced", [True, False])
@pytest.mark.parametrize("writable", [True, False])
def test_a_transaction_is_refused_once_the_file_has_lost_its_name(tmp_path, is_replaced, writable):
    path = tmp_path / "rows.near"
    nearfile.build(path, [[0, 0], [3, 4]]).close()
    index = nearfile.open(path, writable=writable)
    path.rename(tmp_path / "old.near")
    if is_replaced:
        nearfile.build(path, [[1, 2, 3]]).close()
    with pytest.raises(OSError, match="replaced or moved"), index.transaction() as changes:
        changes.delete([0])
    assert index.query([3, 3]) == (1.0, 1)
    assert not is_replaced or len(nearfile.open(path)) == 1
