"""Shares many small searches among threads. The searches are kernels, which let other threads run."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from geobus.model.cores import usable_cores
from geobus.roads.arrays import Ints

_Result = TypeVar("_Result")
_LEAST_SEARCHES_PER_THREAD = 16


def share_out(search: Callable[[Ints], _Result], jobs: Ints, threads: int | None) -> list[_Result]:
    """Return the result for each run of the jobs, in order. With no `threads`, every core is used."""
    count = min(threads or usable_cores(), len(jobs) // _LEAST_SEARCHES_PER_THREAD)
    if count <= 1:
        return [search(jobs)]
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(search, np.array_split(jobs, count)))
