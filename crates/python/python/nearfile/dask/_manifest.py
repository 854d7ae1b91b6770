"""The file that makes a folder of shards an index. Its format is in `docs/dask.md`."""

import errno
import json
import os
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

from nearfile import DamagedFileError
from nearfile.dask._schema import Schema
from nearfile.dask._space import axes

NAME = "manifest.json"
_FORMAT = "nearfile shards"
_VERSION = 1


@dataclass(frozen=True)
class Shard:
    file: str
    rows: int
    bytes: int
    fingerprint: str
    bounds: list[float]


@dataclass(frozen=True)
class Manifest:
    folder: Path
    schema: Schema
    missing_id: int
    shards: list[Shard]

    @property
    def rows(self) -> int:
        return sum(shard.rows for shard in self.shards)

    def write(self, scratch: Path) -> None:
        """Replaces the folder's manifest in one step, by way of a file in `scratch`."""
        shards = ",\n".join(json.dumps(asdict(shard)) for shard in self.shards)
        body = (
            f'"schema": {json.dumps(asdict(self.schema))},\n'
            f'"missing_id": {self.missing_id},\n'
            f'"shards": [\n{shards}\n]}}\n'
        ).encode()
        head = f'{{"format": "{_FORMAT}", "version": {_VERSION}, "crc32": {zlib.crc32(body)},\n'
        with (scratch / NAME).open("wb") as file:
            file.write(head.encode() + body)
            file.flush()
            os.fsync(file.fileno())
        # The shards' own folder must be durable before anything points into it.
        _sync(self.folder)
        os.replace(scratch / NAME, self.folder / NAME)
        _sync(self.folder)
        _sync(self.folder.parent)

    @staticmethod
    def read(folder: Path) -> "Manifest":
        path = folder / NAME
        try:
            contents = path.read_bytes()
        except FileNotFoundError:
            cause = "it is not a folder of shards, or its build did not finish"
            raise FileNotFoundError(f"there is no {path}: {cause}") from None
        try:
            fields = json.loads(contents)
            version = fields["version"] if fields["format"] == _FORMAT else None
            if version == _VERSION:
                if fields["crc32"] != zlib.crc32(contents.partition(b"\n")[2]):
                    raise ValueError("its checksum is wrong")
                shards = [Shard(**shard) for shard in fields["shards"]]
                schema = Schema(**fields["schema"])
                if {len(shard.bounds) for shard in shards} != {2 * axes(schema)}:
                    raise ValueError("its bounds do not fit its schema")
                return Manifest(folder, schema, int(fields["missing_id"]), shards)
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
            raise DamagedFileError(f"{path} is damaged: {cause}") from None
        if version is None:
            raise ValueError(f"{path} is not a manifest of shards")
        raise ValueError(f"{path} has format {version}, which needs a newer version of nearfile")


def _sync(folder: Path) -> None:
    """Only Unix lets a folder be opened and synced, and even there some file systems decline."""
    if os.name != "posix" or not os.access(folder, os.R_OK):
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(descriptor)
