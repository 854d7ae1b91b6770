"""Two worker processes on loopback give the answers of one file, even if one of them is killed."""

import logging
import os
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from test_dask import assert_same, by_left, draw

import nearfile
import nearfile.dask
from nearfile.dask import _files, _nearest


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as it,
    ):
        yield it


def arm(step, tombstone):
    """The first worker to finish this step twice dies, with results that nobody has fetched."""
    owner, name = {"write": (_files.Writer, "write"), "visit": (_nearest, "_visit")}[step]
    work, calls = getattr(owner, name), []

    def doomed(*arguments):
        result = work(*arguments)
        calls.append(None)
        if len(calls) == 2:
            try:
                tombstone.touch(exist_ok=False)
            except FileExistsError:
                return result
            os.kill(os.getpid(), 9)
        return result

    setattr(owner, name, doomed)


def process_ids(client):
    client.wait_for_workers(2)
    return set(client.run(os.getpid).values())


def test_a_worker_killed_in_a_build_and_another_in_a_search(client, tmp_path, random):
    rows, x = draw(random, 4000, 3), draw(random, 600, 3)
    one, first = nearfile.build(None, rows), process_ids(client)

    client.run(arm, "write", tmp_path / "died building")
    sharded = nearfile.dask.build(tmp_path / "shards", da.from_array(rows, (500, 3)), shards=8)
    second = process_ids(client)
    assert (tmp_path / "died building").exists() and len(first - second) == 1
    # What the dead worker wrote is gone.
    assert set((tmp_path / "shards").rglob("*.near")) == set(map(Path, sharded.shards))

    lazy = da.from_array(x, (200, 3))
    client.run(arm, "visit", tmp_path / "died searching")
    assert_same(sharded.query(lazy, 5), one.query(x, 5))
    assert (tmp_path / "died searching").exists() and len(second - process_ids(client)) == 1

    assert_same(sharded.within(lazy, 0.2), one.within(x, 0.2))
    assert_same(by_left(sharded.join(nearest=2)), one.join(nearest=2))


def test_a_shard_that_goes_missing_after_the_call(client, tmp_path):
    rows = np.arange(40.0).reshape(-1, 1)
    sharded = nearfile.dask.build(tmp_path, da.from_array(rows, (20, 1)))
    distances, _ = sharded.query(da.from_array(rows, (20, 1)))
    os.remove(sharded.shards[1])
    with pytest.raises(FileNotFoundError, match="shard 1 is missing"):
        distances.compute()


def test_a_persisted_array(client, tmp_path, random):
    rows = random.random((60, 2))
    lazy, one = da.from_array(rows, (20, 2)).persist(), nearfile.build(None, rows)
    sharded = nearfile.dask.build(tmp_path, lazy, ids=da.arange(60, chunks=7).persist())
    nearest, within = sharded.query(lazy, 3), sharded.within(lazy, 0.2)
    # The answers alone must keep the blocks on the workers.
    del lazy
    assert_same(nearest, one.query(rows, 3))
    assert_same(within, one.within(rows, 0.2))
