"""Array types, and the index arithmetic that this package shares."""

from typing import Any, TypeVar

import numpy as np
import scipy  # Its parts are slow to import, and each loads when it is first named.
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Columns = dict[str, NDArray[Any]]
_Table = TypeVar("_Table", bound=tuple[Any, ...])


def rows_of(table: _Table, chosen: Flags | Ints) -> _Table:
    """Return some rows of a named tuple of arrays."""
    return type(table)(*(column[chosen] for column in table))


def starts_of(counts: Ints) -> Ints:
    """Return where each of a row of groups starts, and then where the last one ends."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)


def spread(firsts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """List every index of the ranges that begin at `firsts`, as (the range's number, the index)."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (firsts - starts_of(counts)[:-1])[owners]


def least_of_each(groups: Ints, scores: Floats) -> Ints:
    """Return the index of each group's lowest score, in order of group. The first wins a tie."""
    order = np.lexsort((scores, groups))
    return order[np.flatnonzero(np.diff(groups[order], prepend=-1))]


def pieces_of(ends: Ints, count: int) -> Ints:
    """Number the connected pieces of a graph with some rows of two nodes. Return the piece of each node."""
    joined = scipy.sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count))
    return np.asarray(scipy.sparse.csgraph.connected_components(joined, directed=False)[1], np.int64)


def turn_deg(before_deg: Floats, after_deg: Floats) -> Floats:
    """Return the change of heading, from -180 to 180. A right turn is positive."""
    return (after_deg - before_deg + 180) % 360 - 180
