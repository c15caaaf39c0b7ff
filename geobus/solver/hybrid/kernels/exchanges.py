"""Moves too large for ruin and recreate to find: they exchange the ends of trips, or of whole days."""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.layout import NONE, Draft, Instance, Record, below, origin_of, touch
from geobus.solver.hybrid.kernels.timing import comes_to, first_trip, free_after, retime
from geobus.solver.hybrid.kernels.trips import (
    chain,
    close_trip,
    cost_from,
    gap_at,
    join,
    settle,
    some_arrival_s,
)

NEIGHBOURS = 10
MOST_SAMPLED = 32


@lean_subroutine
def swap_trip_ends(instance: Instance, draft: Draft, stop: int) -> None:
    """Drive on from a stop to a neighbour in another trip, which takes over this trip's end."""
    other = instance.near[stop, below(draft.state, min(NEIGHBOURS, instance.near.shape[1]))]
    slot = draft.visits[stop].trip
    other_slot = draft.visits[other].trip if other >= 0 else NONE
    if other_slot < 0 or other_slot == slot:
        return
    if instance.rules.flexible and not _same_schools(draft.tails[slot], draft.tails[other_slot]):
        return
    touch(draft, slot)
    touch(draft, other_slot)
    join(draft, draft.trips[other_slot], draft.visits[other].previous, draft.visits[stop].next)
    join(draft, draft.trips[slot], stop, other)
    moved = other if instance.rules.flexible else NONE
    while moved >= 0:  # A tail is settled by which trip each stop is on.
        draft.visits[moved].trip, moved = slot, draft.visits[moved].next
    if draft.trips[other_slot].first == NONE:
        close_trip(instance, draft, other_slot)
    else:
        settle(instance, draft, other_slot)
    settle(instance, draft, slot)


@lean_inline
def _same_schools(tail: Record, other: Record) -> bool:
    same: bool = tail.size == other.size
    for position in range(tail.size):
        same &= tail.schools[position] == other.schools[position]
    return same


@lean_subroutine
def swap_day_ends(instance: Instance, draft: Draft, slot: int) -> int:
    """Swap the rest of a bus's day, from this trip on, with the best of a sample of other buses.

    Returns:
        The trip that now stands in this one's place, or NONE.
    """
    state, trip = draft.state, draft.trips[slot]
    origin = origin_of(instance, draft, trip.before, trip.bus_type)
    free_s = free_after(instance, draft, trip.before)
    least, best_before, best_after, best_bus_type = np.inf, NONE, NONE, NONE
    for _ in range(1 + below(state, MOST_SAMPLED)):
        other = draft.visits[below(state, len(draft.visits))].trip
        if other < 0:
            continue
        before, after = gap_at(draft, other, some_arrival_s(instance, draft, trip.school))
        bus_type = draft.trips[other].bus_type
        other_origin = origin_of(instance, draft, before, bus_type)
        cost = cost_from(instance, draft, slot, other_origin, free_after(instance, draft, before))
        cost += cost_from(instance, draft, after, origin, free_s)
        changes_something = before != trip.before or bus_type != trip.bus_type
        if cost < least and changes_something and _may_swap(instance, draft, slot, before, after):
            least, best_before, best_after, best_bus_type = cost, before, after, bus_type
    if best_bus_type != NONE:
        own_before, own_bus_type = trip.before, trip.bus_type
        chain(instance, draft, best_before, slot, best_bus_type)
        chain(instance, draft, own_before, best_after, own_bus_type)
        if instance.rules.flexible:
            retime(instance, draft)
    return best_after


@lean_inline
def _may_swap(instance: Instance, draft: Draft, slot: int, before: int, after: int) -> bool:
    """Say whether a gap is on another bus than a trip, and the swap would make no forbidden second trip."""
    if not instance.rules.flexible:
        return True
    if first_trip(draft, slot) == first_trip(draft, max(before, after)):
        return False
    return instance.rules.second_trips or not (
        _repeats_school(draft, before, slot) or _repeats_school(draft, draft.trips[slot].before, after)
    )


@lean_subroutine
def _repeats_school(draft: Draft, before: int, after: int) -> bool:
    while after >= 0:
        for position in range(draft.tails[after].size):
            if comes_to(draft, before, NONE, draft.tails[after].schools[position]):
                return True
        after = draft.trips[after].after
    return False


@lean_subroutine
def change_bus(instance: Instance, draft: Draft, slot: int) -> None:
    """Move the rest of a bus's day, from this trip on, to a spare bus of a random type."""
    bus_type, trip = below(draft.state, len(instance.bus_types)), draft.trips[slot]
    if draft.used[bus_type] < instance.bus_types[bus_type].count:
        before, own_bus_type = trip.before, trip.bus_type
        chain(instance, draft, NONE, slot, bus_type)
        chain(instance, draft, before, NONE, own_bus_type)
