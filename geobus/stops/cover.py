"""The least set cover: rows are households, columns are candidate stops."""

from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from geobus.roads.arrays import Ints

# Work, never time, bounds HiGHS, so that the same roster gives the same stops on any machine.
_NODE_LIMIT = 20
_RELATIVE_GAP = 0.005


def least_cover(covers: csr_array) -> Ints:
    """Return few columns that between them cover every row. Of columns that cover the same, the first."""
    columns = np.arange(covers.shape[1])
    while True:
        shape = covers.shape
        useful = _undominated_columns(covers)
        covers, columns = covers[:, useful], columns[useful]
        covers = covers[_undominated_rows(covers)]
        if covers.shape == shape:
            break
    count, part = connected_components(covers.T @ covers, directed=False)
    parts = (np.flatnonzero(part == one) for one in range(count))
    chosen = [members if len(members) == 1 else members[_solve(covers[:, members])] for members in parts]
    return np.sort(columns[np.concatenate(chosen)])


def _undominated_columns(covers: csr_array) -> Ints:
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


def _undominated_rows(covers: csr_array) -> Ints:
    """Leave out each row that is covered whenever another is."""
    shared = (covers @ covers.T).tocoo()
    sizes = np.diff(covers.indptr)
    inner, outer = shared.coords
    implied = (shared.data == sizes[inner]) & ((sizes[inner] < sizes[outer]) | (inner < outer))
    return np.setdiff1d(np.arange(len(sizes)), outer[implied])


def _solve(covers: csr_array) -> Ints:
    covers = covers[np.diff(covers.indptr) > 0]
    ones = np.ones(covers.shape[1])
    options = {"node_limit": _NODE_LIMIT, "mip_rel_gap": _RELATIVE_GAP}
    found = milp(
        ones,
        integrality=ones,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(covers, lb=1),
        options=options,
    )
    # Every column together is a cover too, and the stops that are not needed are closed later.
    return np.flatnonzero(ones if found.x is None else found.x > 0.5)
