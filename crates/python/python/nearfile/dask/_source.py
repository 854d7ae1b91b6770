"""A collection of rows, once the core has accepted every partition by the same rules."""

# mypy: allow-untyped-calls

from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from dask.delayed import Delayed, delayed

import nearfile
from nearfile import Index
from nearfile._arrays import Points
from nearfile._tables import is_table
from nearfile.dask import _space
from nearfile.dask._partitions import Partition, computed, partitions, renumbered
from nearfile.dask._rows import RawIds, Rows
from nearfile.dask._schema import Schema

_ROW_COLUMN = "row="


@dataclass(frozen=True)
class Reading:
    """The arguments of `nearfile.build` that say what a partition's rows are."""

    metric: str | None
    shape: str | None
    scalar: Any
    ids: Any
    coords: list[str] | None
    keep: list[str] | None

    def index(self, partition: Partition) -> Index:
        options = vars(self) | ({} if partition.ids is None else {"ids": partition.ids})
        return nearfile.build(
            None, partition.rows, attributes=partition.attributes, index=None, workers=1, **options
        )

    def settled(self, partition: Partition) -> tuple["Reading", Schema]:
        """With what the core guesses of this partition spelled out."""
        with self.index(partition) as index:
            schema = Schema.of(index)
        reading = replace(self, metric=schema.metric, shape=schema.shape, scalar=schema.scalar)
        if is_table(partition.rows):
            is_guessed = self.ids is None and partition.ids is None
            reading = replace(
                reading,
                ids=self._id_column(partition.rows, schema) if is_guessed else self.ids,
                coords=self.coords or schema.coordinate_names or None,
            )
        return reading, schema

    def _id_column(self, table: Any, schema: Schema) -> str | bool:
        for name in table.columns:
            if str(name).strip().lower() != "id" or name in schema.coordinate_names:
                continue
            attributes = schema.columns
            if self.keep is not None:
                alone = {"x": np.zeros(len(table)), name: table[name]}
                attributes = nearfile.build(None, alone, coords="x", index=None, workers=1).columns
            return name not in attributes and str(name)
        return False


class Survey(NamedTuple):
    """What the first pass learns of a partition. A line string is one record, and many rows."""

    records: int
    rows: int
    id_range: tuple[int, int]
    sample: Points
    sample_ids: RawIds


class Source:
    """Reads the collection once, to refuse bad rows, count the rest and take a sample."""

    def __init__(
        self, rows: Any, reading: Reading, attributes: Any = None, sample: int = 0
    ) -> None:
        ids = reading.ids
        has_id_values = ids is not None and ids is not False and not isinstance(ids, str)
        self._partitions = partitions(rows, ids if has_id_values else None, attributes)
        reading = replace(reading, ids=None) if has_id_values else reading
        self._reading, self.schema = _settle(reading, self._partitions)
        self.has_ids = has_id_values or isinstance(self._reading.ids, str)
        survey = delayed(partial(_survey, self._reading, self.schema, sample))
        self.surveys: list[Survey] = []
        for found in computed(survey(it, seed) for seed, it in enumerate(self._partitions)):
            if isinstance(found, ValueError):
                raise renumbered(found, self._records_before(len(self.surveys)))
            self.surveys.append(found)
        *self.firsts, self.rows = accumulate((it.rows for it in self.surveys), initial=0)
        self.filled = [at for at, it in enumerate(self.surveys) if it.rows]

    @property
    def missing_id(self) -> int:
        if not self.has_ids or not self.rows:
            return self.rows
        return min(max(self.surveys[at].id_range[1] for at in self.filled) + 1, 2**64 - 1)

    def first_id(self, at: int) -> int:
        """What is added to the ids that the core gives the rows of a partition."""
        return 0 if self.has_ids else self.firsts[at]

    def read(self, at: int) -> Delayed:
        """The `Rows` of a partition that is not empty."""
        task = partial(_read, self._reading, self.surveys[at].rows, self.first_id(at))
        rows: Delayed = delayed(task)(self._partitions[at])
        return rows

    def row_of(self, at: int, id: int) -> int:
        """The number in the whole collection of the row with this id in this partition."""
        task = delayed(partial(_row_of, self._reading, id))(self._partitions[at])
        return self._records_before(at) + int(task.compute())

    def _records_before(self, at: int) -> int:
        return sum(survey.records for survey in self.surveys[:at])


def _settle(reading: Reading, partitions: list[Delayed]) -> tuple[Reading, Schema]:
    """The first partition that has rows decides."""
    for partition in partitions:
        task = partial(_settle_on, reading, partition is partitions[-1])
        if (settled := delayed(task)(partition).compute()) is not None:
            break
    return settled[0], settled[1]


def _settle_on(reading: Reading, is_last: bool, partition: Partition) -> Any:
    return reading.settled(partition) if is_last or len(partition.rows) else None


def _survey(
    reading: Reading, schema: Schema, sample: int, partition: Partition, seed: int
) -> Survey | ValueError:
    """An error is returned, since only the caller will know how many rows came before."""
    if not len(partition.rows):
        return Survey(0, 0, (0, 0), np.empty((0, 0)), np.empty(0, np.uint64))
    try:
        index = reading.index(partition)
    except ValueError as error:
        return error
    with index:
        if (own := Schema.of(index)) != schema:
            return ValueError(f"row 0: its partition has {own}, but the first has {schema}")
        ids = index.ids().view(np.uint64)
        size = min(sample, len(ids)) if _space.is_low(schema) else 0
        chosen = np.random.default_rng(seed).choice(ids, size, replace=False)
        centres = _space.centres(index.coordinates(chosen), schema)
    return Survey(len(partition.rows), len(ids), (int(ids[0]), int(ids[-1])), centres, chosen)


def _read(reading: Reading, count: int, first_id: int, partition: Partition) -> Rows:
    with reading.index(partition) as index:
        rows = Rows.of(index, index.columns)
    if len(rows.ids) != count:
        change = f"a partition had {count} rows, and computed again has {len(rows.ids)}"
        raise ValueError(f"{change}; persist the collection first")
    return rows._replace(ids=rows.ids + np.uint64(first_id))


def _row_of(reading: Reading, id: int, partition: Partition) -> int:
    numbers = {_ROW_COLUMN: np.arange(len(partition.rows))}
    if is_table(partition.rows):
        partition = partition._replace(rows=partition.rows.assign(**numbers))
        reading = replace(reading, keep=[_ROW_COLUMN])
    else:
        partition = partition._replace(attributes=numbers)
    with reading.index(partition) as index:
        return int(index.attributes(id)[_ROW_COLUMN])
