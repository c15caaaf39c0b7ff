"""Fills tables of weights by restricted PHAST (Delling et al. 2011): one sweep up the hierarchy, one down.

A sweep carries a batch of positions at once, each in its own lane of a row, for vector instructions.
"""

from typing import NamedTuple

import numpy as np

from geobus.compiled import lean_inline, lean_kernel, lean_subroutine
from geobus.roads.arrays import Flags, Ints
from geobus.roads.contraction import OTHER, WEIGHT, Ends, Hierarchy
from geobus.roads.heap import FAR

LANES = 32


class Sweep(NamedTuple):
    """The part of the hierarchy that one table needs.

    Attributes:
        side: FORWARD if the table's rows are sources, BACKWARD if they are targets.
        levels: The levels above any position, and the core, rising.
        slot: The place of each level in `levels`.
        descent: The levels below the core that lie above a column's position, falling.
    """

    side: int
    levels: Ints
    slot: Ints
    descent: Ints


def plan_sweep(hierarchy: Hierarchy, side: int, rows: Ends, columns: Ends) -> Sweep:
    """Select the levels for a table."""
    core = int(hierarchy.core)
    above_rows, above_columns = np.zeros((2, len(hierarchy.level)), bool)
    above_rows[rows.level] = above_rows[core:] = above_columns[columns.level] = True
    _mark_above(hierarchy, side, above_rows)
    _mark_above(hierarchy, 1 - side, above_columns)
    needed = above_rows | above_columns
    return Sweep(
        side, np.flatnonzero(needed), np.cumsum(needed) - 1, np.flatnonzero(above_columns[:core])[::-1].copy()
    )


def fill_rows(
    hierarchy: Hierarchy, sweep: Sweep, rows: Ends, columns: Ends, chosen: Ints, table: Ints
) -> None:
    """Fill the chosen rows of a table."""
    distance = np.empty((len(sweep.levels), min(LANES, len(chosen))), np.int64)
    improved = np.zeros(len(sweep.levels), bool)
    for first in range(0, len(chosen), LANES):
        distance.fill(FAR)
        _fill_batch(hierarchy, sweep, rows, columns, chosen[first : first + LANES], distance, improved, table)


@lean_kernel
def _mark_above(hierarchy: Hierarchy, side: int, marked: Flags) -> None:
    for level in range(hierarchy.core[()]):
        if marked[level]:
            for row in range(hierarchy.starts[2 * level + side], hierarchy.starts[2 * level + side + 1]):
                marked[hierarchy.arcs[row, OTHER]] = True


@lean_kernel
def _fill_batch(
    hierarchy: Hierarchy,
    sweep: Sweep,
    rows: Ends,
    columns: Ends,
    batch: Ints,
    distance: Ints,
    improved: Flags,
    table: Ints,
) -> None:
    starts, arcs, slot = hierarchy.starts, hierarchy.arcs, sweep.slot
    for lane in range(len(batch)):
        for end in range(rows.starts[batch[lane]], rows.starts[batch[lane] + 1]):
            distance[slot[rows.level[end]], lane] = rows.weight[end]
            improved[slot[rows.level[end]]] = True
    _climb(hierarchy, sweep, distance, improved)
    for level in sweep.descent:
        for row in range(starts[2 * level + 1 - sweep.side], starts[2 * level + 2 - sweep.side]):
            _relax(distance, slot[arcs[row, OTHER]], slot[level], arcs[row, WEIGHT])
    for column in range(table.shape[1]):
        for lane in range(len(batch)):
            least = FAR
            for end in range(columns.starts[column], columns.starts[column + 1]):
                least = min(least, distance[slot[columns.level[end]], lane] + columns.weight[end])
            table[batch[lane], column] = least


@lean_subroutine
def _climb(hierarchy: Hierarchy, sweep: Sweep, distance: Ints, improved: Flags) -> None:
    """Pass distances upwards. Arcs in the core lead both ways, so it is swept to and fro until it settles."""
    starts, arcs = hierarchy.starts, hierarchy.arcs
    top = len(improved) - 1
    core = len(improved) - (len(hierarchy.level) - hierarchy.core.item())
    first, last, step = 0, top, 1
    unsettled = True
    while unsettled:
        unsettled = False
        for source in range(first, last + step, step):
            if improved[source]:
                improved[source], unsettled = False, True
                owner = 2 * sweep.levels[source] + sweep.side
                for row in range(starts[owner], starts[owner + 1]):
                    target = sweep.slot[arcs[row, OTHER]]
                    improved[target] |= _relax(distance, source, target, arcs[row, WEIGHT])
        first, last, step = (top, core, -1) if step == 1 else (core, top, 1)


@lean_inline
def _relax(distance: Ints, source: int, target: int, weight: int) -> bool:
    """Follow an arc in every lane, and say whether any got shorter."""
    before, after = distance[source], distance[target]
    gains = 0
    for lane in range(len(after)):
        least = min(after[lane], before[lane] + weight)
        gains |= after[lane] - least
        after[lane] = least
    return gains != 0
