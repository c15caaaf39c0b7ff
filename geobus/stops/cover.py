"""The least set cover: rows are households, columns are candidate stops."""

import math
from collections import defaultdict

import numpy as np
import scipy

from geobus.roads.arrays import Floats, Ints

# Work, never time, bounds HiGHS, so that the same roster gives the same stops on any machine.
_NODE_LIMIT = 20
# On a regular street grid, a cover with more entries than this takes HiGHS many seconds at its first node.
_MOST_ENTRIES = 5000
_DIVE_SHARE, _LEAST_NEW_SHARE = 0.2, 0.8


def least_cover(covers: "scipy.sparse.csr_array") -> Ints:
    """Return few columns that between them cover every row. Of columns that cover the same, the first."""
    columns = np.arange(covers.shape[1])
    while True:
        shape = covers.shape
        useful = _undominated_columns(covers)
        covers, columns = covers[:, useful], columns[useful]
        covers = covers[_undominated_rows(covers)]
        if covers.shape == shape:
            break
    count, part = scipy.sparse.csgraph.connected_components(covers.T @ covers, directed=False)
    parts = (np.flatnonzero(part == one) for one in range(count))
    chosen = [members if len(members) == 1 else members[_solve(covers[:, members])] for members in parts]
    return np.sort(columns[np.concatenate(chosen)])


def _undominated_columns(covers: "scipy.sparse.csr_array") -> Ints:
    """Leave out each column that another can stand in for."""
    by_column = covers.tocsc()
    sizes = np.diff(by_column.indptr)
    kept: list[int] = []
    kept_with_row: defaultdict[int, list[frozenset[int]]] = defaultdict(list)
    for column in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist():
        listed = by_column.indices[by_column.indptr[column] : by_column.indptr[column + 1]].tolist()
        rows = frozenset(listed)
        if not any(map(rows.issubset, kept_with_row[listed[0]])):
            kept.append(column)
            for row in listed:
                kept_with_row[row].append(rows)
    return np.sort(np.array(kept, np.int64))


def _undominated_rows(covers: "scipy.sparse.csr_array") -> Ints:
    """Leave out each row that is covered whenever another is."""
    shared = (covers @ covers.T).tocoo()
    sizes = np.diff(covers.indptr)
    inner, outer = shared.coords
    implied = (shared.data == sizes[inner]) & ((sizes[inner] < sizes[outer]) | (inner < outer))
    return np.setdiff1d(np.arange(len(sizes)), outer[implied])


def _solve(covers: "scipy.sparse.csr_array") -> Ints:
    covers = covers[np.diff(covers.indptr) > 0]
    return _solve_whole(covers) if covers.nnz <= _MOST_ENTRIES else _solve_by_diving(covers)


def _solve_whole(covers: "scipy.sparse.csr_array") -> Ints:
    found = _highs(covers, whole_numbers=True)
    # Every column together is a cover too, and the stops that are not needed are closed later.
    return np.arange(covers.shape[1]) if found is None else np.flatnonzero(found > 0.5)


def _solve_by_diving(covers: "scipy.sparse.csr_array") -> Ints:
    """Take the columns that the linear relaxation is surest of, then cover what they leave."""
    shares = _highs(covers, whole_numbers=False)
    assert shares is not None, "every row has a column, and the relaxation has no limit"
    by_column, left = covers.tocsc(), np.ones(covers.shape[0], bool)
    taken = []
    for column in np.argsort(-shares.round(6), kind="stable")[: math.ceil(shares.sum() * _DIVE_SHARE)]:
        rows = by_column.indices[by_column.indptr[column] : by_column.indptr[column + 1]]
        # Two overlapping columns may be rivals for one place.
        if shares[column] > 0.99 or left[rows].mean() > _LEAST_NEW_SHARE:
            taken.append(column)
            left[rows] = False
    return np.append(taken, least_cover(covers[left])) if left.any() else np.array(taken)


def _highs(covers: "scipy.sparse.csr_array", *, whole_numbers: bool) -> Floats | None:
    from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import.

    ones = np.ones(covers.shape[1])
    found = milp(
        ones,
        integrality=ones * whole_numbers,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(covers, lb=1),
        options={"node_limit": _NODE_LIMIT},
    )
    return None if found.x is None else np.asarray(found.x)
