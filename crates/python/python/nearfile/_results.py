"""What searches and joins give."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Distances: TypeAlias = NDArray[np.float64]
Ids: TypeAlias = NDArray[np.integer[Any]]


class Matches(NamedTuple):
    """Rows that were found, as three arrays of one length, by query, distance and id.

    `query` is the position of the query point. `pandas.DataFrame(matches._asdict())` is a table.
    """

    query: NDArray[np.int64]
    id: Ids
    distance: Distances


class Pairs(NamedTuple):
    """The pairs of a join, as three arrays of one length."""

    left: Ids
    right: Ids
    distance: Distances


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Who would answer a search, and why. It prints as a sentence."""

    using: str
    """The family of the index, or `scan`."""
    reason: str
    """Why it answers, in words."""
    costs: dict[str, float]
    """The seconds that each who could answer is estimated to take for one query."""
    _sentence: str = field(repr=False)

    def __str__(self) -> str:
        return self._sentence


def shown_ids(ids: NDArray[np.uint64], missing_id: int) -> Ids:
    """Signed where all of a file's ids allow it, since NumPy's unsigned integers mix badly."""
    return ids.view(np.int64) if missing_id < 2**63 else ids
