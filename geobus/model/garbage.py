"""Keeps Python's garbage collector from searching a plan again and again."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS_PER_COLLECTION = 500_000


def collect_rarely() -> None:
    """Do as `rarely_collected` does for the rest of the process, and skip the search at its exit."""
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    atexit.register(gc.freeze)


@contextmanager
def rarely_collected() -> Iterator[None]:
    """Look for garbage less often meanwhile. A plan is millions of small objects, which all last."""
    before = gc.get_threshold()
    if not 0 < before[0] < _ALLOCATIONS_PER_COLLECTION:
        yield
        return
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION, *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)
