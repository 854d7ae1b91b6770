"""Changes to an index."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nearfile import _native, _rows
from nearfile._arrays import as_ids
from nearfile._results import Ids, shown_ids
from nearfile._rows import GivenIds, Names, Options


class Transaction:
    """Changes that are stored together or not at all, from `Index.transaction`.

    Queries see them only once the `with` block has ended. After any error nothing is stored, even
    if the error is caught inside the block.
    """

    def __init__(self, _changes: _native.Transaction, _width: int, /) -> None:
        self._changes = _changes
        self._width = _width

    def insert(
        self,
        rows: object,
        *,
        ids: GivenIds = None,
        attributes: object = None,
        replace: bool = False,
        coords: Names = None,
        keep: Names = None,
        read_options: Options = None,
    ) -> Ids:
        """Adds rows, which are given as to `build`, or one row as a flat array.

        With `replace`, a row takes the place of the stored one that has its id, attributes and
        all; otherwise an id that is in use is an error. Rows without ids continue after the highest
        id ever stored. It returns the ids of the rows that it stored, in their order.
        """
        try:
            given = _rows.given(
                rows,
                ids=ids,
                attributes=attributes,
                coords=coords,
                keep=keep,
                read_options=read_options,
                width=self._width,
            )
            if replace and isinstance(given, _rows.Array) and given.ids is None:
                raise TypeError("rows replace others by id, so replace=True needs ids")
        except BaseException:
            self._changes.rollback()
            raise
        stored, next_id, remarks = self._changes.insert(given, bool(replace))
        _rows.report(remarks)
        return shown_ids(stored, next_id)

    def delete(self, ids: ArrayLike | set[int]) -> None:
        """Removes the rows with these ids. One that no row has is a `KeyError`."""
        try:
            distinct = np.unique(as_ids(ids))
        except BaseException:
            self._changes.rollback()
            raise
        self._changes.delete(distinct)

    def add_index(self, family: str = "auto", **options: Any) -> None:
        """Builds another index of the rows, with options as in `build`'s `index_options`."""
        self._changes.add_index(family, options)

    def drop_index(self, family: str) -> None:
        """Removes an index, even a damaged one."""
        self._changes.drop_index(family)
