"""Lists the trips in which a stop is worth trying."""

import numpy as np

from geobus.compiled import lean_inline
from geobus.solver.hybrid.kernels.layout import Draft, Instance, Record, first_trip, neighbour
from geobus.solver.hybrid.kernels.ties import partners_trip

NEIGHBOURS = 10
# Where stops choose, most sites are unused, so more must be looked at to find as many stops.
NEIGHBOURING_SITES = 30


@lean_inline
def list_near_trips(instance: Instance, draft: Draft, stop: int, count: int, neighbours: int) -> int:
    """Add the trips just changed, its partner's bus's and its nearest stops'. Return the new length."""
    state, rules = draft.state, instance.rules
    group = instance.schools[instance.stops[stop].school].group
    for turn in range(state.touched):
        if not rules.flexible or draft.tails[draft.touched[turn]].edited:
            count = list_trip(draft, count, draft.touched[turn], group)
    slot = partners_trip(instance, draft, stop)
    slot = first_trip(draft.trips, slot) if slot >= 0 else slot
    while slot >= 0:
        count, slot = list_trip(draft, count, slot, group), draft.trips[slot].after
    ranks = NEIGHBOURING_SITES if rules.choosing else neighbours + 1
    for rank in range(1 - rules.choosing, min(ranks, instance.near.shape[1])):
        other = neighbour(instance, draft, stop, rank)
        if other >= 0 and draft.visits[other].trip >= 0:
            count, neighbours = list_trip(draft, count, draft.visits[other].trip, group), neighbours - 1
            if neighbours == 0:
                break
    return count


@lean_inline
def list_trips_with_room(instance: Instance, draft: Draft, stop: int) -> int:
    """Start the list again, with any trips not yet listed that have room for a stop. Return its length."""
    place, count = instance.stops[stop], 0
    school = instance.schools[place.school]
    end_slot = draft.ledgers[school.group].end_trip
    if school.shared and school.end_stop - school.first_stop < end_slot - school.first_slot:
        # The group has too many trips, so those of the school's own stops stand for them.
        for other in range(school.first_stop, school.end_stop):
            its_trip = draft.visits[other].trip
            if its_trip >= 0 and _has_room(draft, its_trip, place):
                count = list_trip(draft, count, its_trip, school.group)
    else:
        for slot in range(school.first_slot, end_slot):
            if _has_room(draft, slot, place):
                count = list_trip(draft, count, slot, school.group)
    return count


@lean_inline
def _has_room(draft: Draft, slot: int, place: Record) -> bool:
    """In a bold step, a late trip has room too: a stop may give it a short cut."""
    trip = draft.trips[np.uint32(slot)]
    has_room = (trip.free_seats >= place.load) & (trip.excess_s + place.dwell_s <= 0)
    return bool(has_room | (draft.state.bold & (trip.overtime > 0)))


@lean_inline
def list_trip(draft: Draft, count: int, slot: int, group: int) -> int:
    """List a trip of this group, unless this insertion has already. Written without branches, for speed."""
    trip = draft.trips[np.uint32(slot)]
    draft.shortlist[np.uint32(count)] = slot
    is_new = (trip.seen != draft.state.insertions) & (trip.size > 0) & (trip.group == group)
    trip.seen = draft.state.insertions
    return int(count + is_new)
