"""Bad rows, bad arguments and damaged folders are errors, and never shorter answers."""

import json
import os
import shutil
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import pytest

import nearfile
import nearfile.dask

ROWS = np.arange(600.0).reshape(-1, 2)


@pytest.fixture(autouse=True)
def synchronous():
    with dask.config.set(scheduler="synchronous"):
        yield


def build(folder, rows=ROWS, **options):
    return nearfile.dask.build(folder, da.from_array(rows, (100, -1)), **options)


def every_call(sharded):
    return [
        lambda: sharded.query([0, 0]),
        lambda: sharded.within([0, 0], 1),
        lambda: sharded.join(nearest=1),
        lambda: nearfile.dask.join([[0, 0]], sharded, nearest=1),
        lambda: sharded.attributes([0]),
        sharded.check,
        lambda: nearfile.dask.open(sharded.path),
    ]


def test_a_missing_shard_fails_even_the_calls_that_would_not_visit_it(tmp_path):
    sharded = build(tmp_path)
    os.remove(sharded.shards[2])
    for call in every_call(sharded):
        with pytest.raises(FileNotFoundError, match="shard 2 is missing"):
            call()


@pytest.mark.parametrize("change", ["swapped", "edited", "cut short"])
def test_a_shard_that_is_not_the_one_that_was_built(tmp_path, change):
    sharded = build(tmp_path)
    if change == "swapped":
        shutil.copy(sharded.shards[0], sharded.shards[2])
    elif change == "edited":
        with nearfile.open(sharded.shards[2]) as shard, shard.transaction() as changes:
            changes.delete([299])
    else:
        os.truncate(sharded.shards[2], 8192)
    for call in every_call(sharded):
        with pytest.raises(nearfile.DamagedFileError, match=r"shard 2, .* is not the file"):
            call()


def test_damage_inside_a_shard_names_it(tmp_path):
    sharded = build(tmp_path)
    shard = Path(sharded.shards[1])
    contents = bytearray(shard.read_bytes())
    contents[contents.index(np.float64(301).tobytes())] ^= 1
    shard.write_bytes(contents)
    with pytest.raises(nearfile.DamagedFileError, match="shard 1, "):
        sharded.check()


def test_no_change_to_the_manifest_goes_unseen(tmp_path):
    build(tmp_path)
    manifest = tmp_path / "manifest.json"
    whole = manifest.read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            manifest.write_bytes(damaged)
            with pytest.raises((nearfile.DamagedFileError, ValueError), match=r"manifest\.json"):
                nearfile.dask.open(tmp_path)
    manifest.write_text(json.dumps(json.loads(whole) | {"version": 2}))
    with pytest.raises(ValueError, match="format 2, which needs a newer version"):
        nearfile.dask.open(tmp_path)
    manifest.unlink()
    with pytest.raises(FileNotFoundError, match="its build did not finish"):
        nearfile.dask.open(tmp_path)


def test_a_bad_row_has_its_number_in_the_whole(tmp_path):
    rows = ROWS.copy()
    rows[234, 1] = np.nan
    with pytest.raises(ValueError, match=r"^row 234\b"):
        build(tmp_path, rows)
    assert not list(tmp_path.iterdir())
    with pytest.raises(ValueError, match=r"^query 234\b"):
        build(tmp_path).query(da.from_array(rows, (100, -1)))[0].compute()


def test_an_id_that_two_partitions_share(tmp_path):
    ids = np.arange(300)
    ids[250] = 7
    with pytest.raises(ValueError, match=r"row 250 \(id 7\): another row already has this id"):
        build(tmp_path, ids=ids)


def test_a_build_replaces_an_index_only_when_told_and_only_when_whole(tmp_path, monkeypatch):
    old = build(tmp_path)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        build(tmp_path, ROWS[:100])

    def full(*arguments):
        raise OSError("the disk is full")

    before = set(tmp_path.rglob("*"))
    with monkeypatch.context() as patch, pytest.raises(OSError, match="the disk is full"):
        patch.setattr("nearfile.dask._files._identity", full)
        build(tmp_path, ROWS[:100], overwrite=True)
    assert set(tmp_path.rglob("*")) == before
    assert old.query([598, 599]) == (0, 299)

    new = build(tmp_path, ROWS[:100], overwrite=True)
    assert list(tmp_path.rglob("*.near")) == list(map(Path, new.shards))
    assert len(nearfile.dask.open(tmp_path)) == 100


def test_bad_arguments_are_refused_before_any_task(tmp_path):
    with pytest.raises(TypeError, match="must be a Dask array"):
        nearfile.dask.build(tmp_path, ROWS)
    with pytest.raises(TypeError, match="must be a Dask array"):
        nearfile.dask.build(tmp_path, dask.delayed(ROWS))
    with pytest.raises(ValueError, match="is a URL"):
        build("memory://shards")
    with pytest.raises(ValueError, match="shards must be 1 or more"):
        build(tmp_path, shards=0)
    with pytest.raises(ValueError, match="kdtree"):
        build(tmp_path, index="kdtree")
    sharded, lazy = build(tmp_path), da.zeros((4, 2))
    with pytest.raises(ValueError, match="3"):
        sharded.query(da.zeros((4, 3)))
    with pytest.raises(TypeError, match="one radius"):
        sharded.within(lazy, [1, 2, 3, 4])
    with pytest.raises(ValueError, match="zero or more, not -1"):
        sharded.within(lazy, -1)
    with pytest.raises(ValueError, match="colour"):
        sharded.query(lazy, where="colour=red")
    with pytest.raises(TypeError, match="must be a ShardedIndex"):
        sharded.join(nearfile.build(None, ROWS), nearest=1)
