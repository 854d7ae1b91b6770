"""Arguments that several functions share."""

import datetime
import operator
import os
import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nearfile._arrays import as_ids
from nearfile._tables import time_text

Condition: TypeAlias = str | tuple[str, str, Any]
Where: TypeAlias = str | Mapping[str, Any] | Iterable[Condition] | None
Among: TypeAlias = ArrayLike | set[int] | None
Question: TypeAlias = tuple[int | None, float, list[Condition], NDArray[np.uint64] | None, str]

MOST_WORKERS = 1024
_COMPARISONS = ("=", "==", "!=", "<", "<=", ">", ">=")


def question(k: int | None, distance: float, where: Where, among: Among, using: str) -> Question:
    conditions = [] if where is None else _conditions(where)
    return k, float(distance), conditions, None if among is None else as_ids(among).ravel(), using


def _conditions(where: Any) -> list[Condition]:
    if isinstance(where, Mapping):
        where = [(column, "=", value) for column, value in where.items()]
    elif isinstance(where, str) or _is_triple(where):
        where = [where]
    conditions: list[Condition] = []
    for condition in where:
        if isinstance(condition, str):
            conditions.append(condition)
        elif _is_triple(condition):
            column, comparison, value = condition
            if isinstance(value, datetime.date | datetime.time | np.datetime64):
                value = None if str(value) == "NaT" else time_text(value)
            value = value.item() if isinstance(value, np.generic) else value
            conditions.append((column, comparison, value))
        else:
            examples = "'population>1000' or ('population', '>', 1000)"
            raise ValueError(f"{condition!r} is not a condition, such as {examples}")
    return conditions


def _is_triple(value: object) -> bool:
    is_three = isinstance(value, tuple | list) and len(value) == 3
    return is_three and isinstance(value[1], str) and value[1] in _COMPARISONS  # type: ignore[index]


def count(value: SupportsIndex, name: str) -> int:
    """A number of rows or pairs. Beyond what any file holds, all numbers mean the same."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if number < 0:
        raise ValueError(f"{name} must be zero or more, not {number}")
    return min(number, sys.maxsize)


def threads(workers: int) -> int:
    if workers == -1:
        has_affinity = sys.platform == "linux"
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if not 1 <= operator.index(workers) <= MOST_WORKERS:
        raise ValueError(f"workers must be -1 or from 1 to {MOST_WORKERS}, not {workers}")
    return workers


def size(value: int | str | None, name: str) -> int | None:
    """Bytes, from a number or from text such as `64MB`, `2GiB` or `8k`, as in the command."""
    if not isinstance(value, str):
        return None if value is None else count(value, name)
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*(?:([kmgt])(ib|b)?|b)?\s*", value, re.IGNORECASE)
    if match is None:
        raise ValueError(f"{name} must be a number of bytes or such as '64MB', not {value!r}")
    number, prefix, unit = match.groups()
    base = 1000 if unit in ("b", "B") else 1024
    power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
    return count(int(float(number) * base**power), name)
