"""Pickles, forks, threads and signals."""

import multiprocessing
import pickle
import signal
import threading
import time

import numpy as np
import pytest
from brute_force import assert_same

import nearfile

needs_fork = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs Unix")
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork")


def test_a_pickle_holds_the_rows_in_memory_and_the_path_of_a_file(tmp_path, random):
    rows = random.random((3000, 2))
    for path, is_small in ((None, False), (tmp_path / "a.near", True)):
        index = nearfile.build(path, rows, attributes={"n": np.arange(3000)})
        pickled = pickle.dumps(index)
        copy = pickle.loads(pickled)
        assert (len(pickled) < 1000) == is_small
        assert_same(copy.query(rows, 2, where="n>5"), index.query(rows, 2, where="n>5"))


def in_fork(work):
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(False)

    def run():
        try:
            sender.send(work())
        except OSError as error:
            sender.send(error)

    context.Process(target=run, daemon=True).start()
    assert receiver.poll(30), "the forked process hangs"
    return receiver.recv()


@needs_fork
@pytest.mark.parametrize("family", ["rtree", "vafile"])
@pytest.mark.parametrize("name", [None, "a.near"])
def test_a_forked_worker_can_query_after_its_parent_did(tmp_path, random, family, name):
    rows = random.random((3000, 8))
    index = nearfile.build(name and tmp_path / name, rows, index=family)

    def ask():
        return *index.query(rows[:200], 3), *index.query(rows[0], 3), *index.join(closest=5)

    expected = ask()
    assert_same(in_fork(ask), expected)


@needs_fork
def test_a_fork_of_a_writer_is_refused(tmp_path):
    nearfile.build(tmp_path / "a.near", [[0]]).close()
    index = nearfile.open(tmp_path / "a.near", writable=True)
    assert isinstance(in_fork(lambda: index.query([0])), nearfile.BusyError)


@pytest.fixture(scope="module")
def slow():
    """Each work on these rows takes many minutes."""
    rows = np.random.default_rng(1).random((400_000, 24), np.float32)
    return rows, nearfile.build(None, rows, index=None)


def add_slow_index(rows, index):
    with index.transaction() as changes:
        changes.add_index("xtree", loader="insert")


@pytest.fixture
def ctrl_c_raises():
    """A process that was started in the background ignores the signal."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@needs_fork
@pytest.mark.usefixtures("ctrl_c_raises")
@pytest.mark.parametrize(
    "work",
    [
        lambda rows, index: index.query(rows),
        lambda rows, index: index.join(nearest=1),
        lambda rows, index: index.join(closest=1),
        lambda rows, index: nearfile.build(None, rows, index_options={"loader": "insert"}),
        add_slow_index,
    ],
)
def test_other_threads_run_meanwhile_and_ctrl_c_stops_the_work(slow, work):
    # The timer's thread can send the signal only if the work has released the GIL.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    started = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        work(*slow)
    assert time.monotonic() - started < 10
    assert slow[1].query(slow[0][5]) == (0, 5)
    assert not slow[1].info()["indexes"]
