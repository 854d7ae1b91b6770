"""Finds a peer's best settings by trying them."""

import timeit
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

Setting = TypeVar("Setting")


def least_seconds(work: Callable[[], object], tries: int) -> float:
    """Give the time of the quickest try."""
    return min(timeit.repeat(work, number=1, repeat=tries))


def fastest(settings: Iterable[Setting], work: Callable[[Setting], object]) -> Setting:
    """Give the setting with which the work is done soonest."""
    return min(settings, key=lambda setting: least_seconds(partial(work, setting), 3))
