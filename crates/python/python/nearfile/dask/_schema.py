"""What all the shards of a folder have in common."""

from dataclasses import dataclass

import numpy as np

import nearfile
from nearfile import Index
from nearfile._rows import Named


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
        return nearfile.build(
            None,
            Named(np.empty((0, self.width)), self.coordinate_names),
            metric=self.metric,
            shape=self.shape,
            scalar=self.scalar,
            attributes=dict.fromkeys(self.columns, np.empty(0)),
            index=None,
            workers=1,
        )
