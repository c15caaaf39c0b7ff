"""Moves too large for ruin and recreate to find: they exchange the ends of trips, or of whole days."""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.layout import (
    NONE,
    Draft,
    Instance,
    Record,
    below,
    first_trip,
    in_other_session,
    neighbour,
    origin_of,
    touch,
    uniform,
)
from geobus.solver.hybrid.kernels.ties import partners_trip
from geobus.solver.hybrid.kernels.timing import comes_to, free_after, retime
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
PARTNERS_BUS_SHARE = 0.4


@lean_subroutine
def swap_trip_ends(instance: Instance, draft: Draft, stop: int) -> None:
    """Drive on from a stop to a neighbour in another trip, which takes over this trip's end."""
    ranks = NEIGHBOURS * (3 if instance.rules.choosing else 1)
    other = neighbour(instance, draft, stop, below(draft.state, min(ranks, instance.near.shape[1])))
    slot = draft.visits[stop].trip
    other_slot = draft.visits[other].trip if other >= 0 else NONE
    if other_slot < 0 or other_slot == slot:
        return
    if instance.rules.flexible and not _same_schools(draft.tails[slot], draft.tails[other_slot]):
        return
    if instance.rules.revising and not _may_trade(instance, draft, slot, other_slot):
        return
    while draft.visits[stop].leg_s < 0:  # A visit is not cut in two.
        stop = draft.visits[stop].next
    while draft.visits[other].previous >= 0 and draft.visits[draft.visits[other].previous].leg_s < 0:
        other = draft.visits[other].previous
    draft.state.exchanged = True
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
def _may_trade(instance: Instance, draft: Draft, slot: int, other: int) -> bool:
    """Say whether two trips are on different buses, of which neither is locked."""
    trips, bus_types = draft.trips, instance.bus_types
    is_locked = bus_types[trips[slot].bus_type].locked or bus_types[trips[other].bus_type].locked
    return not is_locked and first_trip(trips, slot) != first_trip(trips, other)


@lean_inline
def _same_schools(tail: Record, other: Record) -> bool:
    same: bool = tail.size == other.size
    for position in range(tail.size):
        same &= tail.schools[position] == other.schools[position]
    return same


@lean_subroutine
def swap_day_ends(instance: Instance, draft: Draft, stop: int) -> int:
    """Swap the rest of a bus's day, from a stop's trip on, with the best of a sample of other buses.

    Returns:
        The trip that now stands in this one's place, or NONE.
    """
    state, slot = draft.state, draft.visits[stop].trip
    trip, partners = draft.trips[slot], partners_trip(instance, draft, stop)
    origin = origin_of(instance, draft, trip.before, trip.bus_type, trip.school)
    free_s = free_after(instance, draft, trip.before)
    least, best_before, best_after, best_bus_type = np.inf, NONE, NONE, NONE
    to_partner = partners >= 0 and uniform(state) < PARTNERS_BUS_SHARE
    to_partner = to_partner and first_trip(draft.trips, partners) != first_trip(draft.trips, slot)
    for _ in range(1 if to_partner else 1 + below(state, MOST_SAMPLED)):
        other = partners if to_partner else draft.visits[below(state, len(draft.visits))].trip
        if other < 0:
            continue
        before, after = gap_at(draft, other, some_arrival_s(instance, draft, trip.school))
        bus_type = draft.trips[other].bus_type
        other_origin = origin_of(instance, draft, before, bus_type, trip.school)
        cost = cost_from(instance, draft, slot, other_origin, free_after(instance, draft, before))
        cost += cost_from(instance, draft, after, origin, free_s)
        changes_something = before != trip.before or bus_type != trip.bus_type
        if cost < least and changes_something and _may_swap(instance, draft, slot, before, after):
            least, best_before, best_after, best_bus_type = cost, before, after, bus_type
    if best_bus_type != NONE:
        own_before, own_bus_type = trip.before, trip.bus_type
        chain(instance, draft, best_before, slot, best_bus_type)
        chain(instance, draft, own_before, best_after, own_bus_type)
        if instance.rules.whole_day:
            _swap_back(instance, draft, stop, max(own_before, best_after), own_bus_type)
        _touch_day(instance, draft, slot)
        _touch_day(instance, draft, max(own_before, best_after))
        if instance.rules.flexible:
            retime(instance, draft)
    return best_after


@lean_inline
def _swap_back(instance: Instance, draft: Draft, stop: int, other: int, other_bus_type: int) -> None:
    """Let two buses that have swapped from a stop's trip on swap back later, to change less of the day.

    They may do so after this trip, after its session, or after the trip that takes the stop's students home.
    """
    trips, slot = draft.trips, draft.visits[stop].trip
    last, draw = slot, below(draft.state, 4)
    while draw and trips[last].after >= 0:
        if in_other_session(instance, trips[slot].school, trips[trips[last].after].school):
            break
        last = trips[last].after
    partners = partners_trip(instance, draft, stop)
    if draw > 1 and partners >= 0 and trips[partners].arrive_s > trips[slot].arrive_s:
        last = gap_at(draft, slot, trips[partners].arrive_s + 1)[0]
    after = trips[last].after
    time_s = (trips[last].arrive_s + trips[after].arrive_s) / 2 if after >= 0 else trips[last].arrive_s + 1
    other_before, other_after = gap_at(draft, other, time_s) if other >= 0 else (NONE, NONE)
    chain(instance, draft, last, other_after, trips[last].bus_type)
    chain(instance, draft, other_before, after, other_bus_type)


@lean_inline
def _touch_day(instance: Instance, draft: Draft, slot: int) -> None:
    """Have the ties of a bus's stops priced again. The bus is given by any of its trips, or is NONE."""
    draft.state.exchanged = True
    slot = first_trip(draft.trips, slot) if instance.rules.tied and slot >= 0 else NONE
    while slot >= 0:
        touch(draft, slot)
        slot = draft.trips[slot].after


@lean_inline
def _may_swap(instance: Instance, draft: Draft, slot: int, before: int, after: int) -> bool:
    """Say whether a gap's bus may trade with a trip's, and the swap makes no forbidden second trip."""
    if not instance.rules.flexible:
        return True
    if not _may_trade(instance, draft, slot, max(before, after)):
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
    if draft.used[bus_type] < instance.bus_types[bus_type].count and not instance.bus_types[bus_type].locked:
        before, own_bus_type = trip.before, trip.bus_type
        chain(instance, draft, NONE, slot, bus_type)
        chain(instance, draft, before, NONE, own_bus_type)
        _touch_day(instance, draft, slot)
