"""What all the shards of a folder have in common."""

from dataclasses import dataclass

import numpy as np

import nearfile
from nearfile import Index


@dataclass(frozen=True)
class Schema:
    dimensions: int
    scalar: str
    shape: str
    metric: str
    coordinate_names: list[str]
    columns: list[str]

    @staticmethod
    def of(index: Index) -> "Schema":
        kind = index.dimensions, index.scalar, index.shape, index.metric
        return Schema(*kind, index.coordinate_names, index.columns)

    @property
    def width(self) -> int:
        return self.dimensions * (1 if self.shape == "point" else 2)

    @property
    def dtype(self) -> type[np.float32] | type[np.float64]:
        return np.float32 if self.scalar == "f32" else np.float64

    def empty_index(self) -> Index:
        """An index without rows, which reads and refuses queries just as a full one would."""

        def build(rows: object, attributes: object, coords: list[str] | None) -> Index:
            return nearfile.build(
                None,
                rows,
                metric=self.metric,
                shape=self.shape,
                scalar=self.scalar,
                ids=False,
                attributes=attributes,
                coords=coords,
                index=None,
                workers=1,
            )

        names, attributes = self.coordinate_names, dict.fromkeys(self.columns, np.empty(0))
        if not names:
            return build(np.empty((0, self.width)), attributes, None)
        table = dict.fromkeys(names, np.empty(0)) | attributes
        index = build(table, None, names)
        if index.coordinate_names == names:
            return index
        # Names put the longitude first, and these columns are headed the wrong way round.
        return build(table, None, ["1", "2"])
