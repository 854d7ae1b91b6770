"""The files of shards: writing one, knowing it again, and clearing away those of no manifest."""

import hashlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import nearfile
from nearfile import DamagedFileError, Index
from nearfile._rows import Named
from nearfile.dask import _space
from nearfile.dask._manifest import Manifest, Shard
from nearfile.dask._rows import Rows
from nearfile.dask._schema import Schema

_END = 4096
_BUILD_FOLDER = re.compile(r"shards-[0-9a-f]{16}")


def folder_of(given: str | os.PathLike[str]) -> Path:
    """A URL, which Dask's own readers take, would quietly become a local folder named `s3:`."""
    text = os.fsdecode(given)
    if re.match(r"\w{2,}://", text):
        raise ValueError(f"{text} is a URL; shards need a folder that every worker has mounted")
    return Path(text).absolute()


def new_build_folder(folder: Path) -> Path:
    """Each build has a folder of its own, so that it never touches a file of the one before."""
    path = folder / f"shards-{secrets.token_hex(8)}"
    path.mkdir(parents=True)
    return path


@dataclass(frozen=True)
class Writer:
    build_folder: Path
    schema: Schema
    options: dict[str, Any]

    def write(self, number: int, rows: Rows) -> Shard:
        """Each attempt writes a file of its own, so any number of them may run at once."""
        if not self.build_folder.is_dir():
            cause = "every worker must see the folder at the same path"
            raise FileNotFoundError(f"a worker cannot find {self.build_folder}: {cause}")
        if (rows.ids[1:] < rows.ids[:-1]).any():
            rows = rows.take(np.argsort(rows.ids, kind="stable"))
        name = f"{self.build_folder.name}/{number:05}-{secrets.token_hex(4)}.near"
        path = self.build_folder.parent / name
        nearfile.build(
            path,
            Named(rows.points, self.schema.coordinate_names),
            metric=self.schema.metric,
            shape=self.schema.shape,
            scalar=self.schema.scalar,
            ids=rows.ids,
            attributes=rows.attributes,
            workers=1,
            **self.options,
        ).close()
        # Readers ignore what follows the last page. The name there makes this file like no other.
        with path.open("ab") as file:
            file.write(name.encode())
            file.flush()
            os.fsync(file.fileno())
        return Shard(name, len(rows.ids), *_identity(path), _space.bounds(rows.points, self.schema))


def verify(manifest: Manifest, number: int) -> None:
    """Reads 8 KiB, to see that the shard is there and is the file that was built."""
    shard = manifest.shards[number]
    path = manifest.folder / shard.file
    try:
        identity = _identity(path)
    except FileNotFoundError:
        raise FileNotFoundError(f"shard {number} is missing: there is no {path}") from None
    if identity != (shard.bytes, shard.fingerprint):
        cause = "it was replaced, changed or damaged"
        raise DamagedFileError(f"shard {number}, {path}, is not the file that was built: {cause}")


def verify_all(manifest: Manifest) -> None:
    for number in range(len(manifest.shards)):
        verify(manifest, number)


@contextmanager
def opened(manifest: Manifest, number: int) -> Iterator[Index]:
    verify(manifest, number)
    path = manifest.folder / manifest.shards[number].file
    with nearfile.open(path) as index:
        # Again, for only now does the lock keep writers out.
        verify(manifest, number)
        try:
            yield index
        except DamagedFileError as error:
            raise DamagedFileError(f"shard {number}, {path}: {error}") from None


def sweep(manifest: Manifest, build_folder: Path) -> None:
    """Removes the shards of other builds, and what killed or repeated tasks left of this one."""
    kept = {manifest.folder / shard.file for shard in manifest.shards}
    for path in set(build_folder.iterdir()) - kept:
        with suppress(OSError):
            path.unlink()
    for path in manifest.folder.iterdir():
        if _BUILD_FOLDER.fullmatch(path.name) and path != build_folder:
            shutil.rmtree(path, ignore_errors=True)


def _identity(path: Path) -> tuple[int, str]:
    """The size, and a hash of the header, which every commit changes, and of the file's end."""
    with path.open("rb", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        head = file.read(_END)
        file.seek(max(size - _END, 0))
        return size, hashlib.sha256(head + file.read(_END)).hexdigest()[:16]
