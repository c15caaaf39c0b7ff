"""Frees a seat on a full trip, by sending another household to a site that a trip with room calls at.

That trip may be full too, and pass a household on in its turn: an augmenting path, found breadth first.
"""

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.layout import NONE, POOLED, Draft, Instance, below, site_of, stop_at, touch
from geobus.solver.hybrid.kernels.timing import retime
from geobus.solver.hybrid.kernels.trips import close_trip, join, settle

MOST_TRIPS = 12


@lean_subroutine
def drop_overbooked(instance: Instance, draft: Draft, stop: int, count: int) -> int:
    """Keep the listed trips that could seat all who have chosen their sites and a stop's. Return how many.

    Where a site has one trip, the first stop to be inserted there chooses the bus for all the others.
    """
    kept = 0
    for turn in range(count):
        trip = draft.trips[draft.shortlist[turn]]
        rider, students = trip.first, draft.usage[site_of(instance, draft, stop).in_school].students
        while rider >= 0:
            if draft.visits[rider].leg_s >= 0:
                students += draft.usage[site_of(instance, draft, rider).in_school].students
            rider = draft.visits[rider].next
        draft.shortlist[kept] = draft.shortlist[turn]
        kept += students <= (trip.load + trip.free_seats) * draft.state.booking
    return kept


@lean_subroutine
def free_seat(instance: Instance, draft: Draft, stop: int) -> bool:
    """If every trip at a stop's sites is full, pool a household that can leave one. Say whether any could."""
    state, queue, load = draft.state, draft.shortlist, instance.stops[stop].load
    one_trip_per_site = instance.rules.one_trip_per_site
    state.insertions += 1
    # The queue holds pairs: a trip, and the stop whose leaving starts the path to it.
    end = _queue_trips(instance, draft, stop, stop, 0)
    for head in range(0, 2 * MOST_TRIPS, 2):
        if head >= end:
            return False
        trip, leaver = draft.trips[queue[head]], int(queue[head + 1])
        rider = trip.first
        while rider >= 0:
            place = instance.stops[rider]
            # On the stop's own trips several may leave in turn, where it is the only one that can take it.
            is_enough = trip.free_seats + place.load >= load or (leaver == stop and one_trip_per_site)
            if place.sites > 1 and not place.pinned and is_enough:
                first = rider if leaver == stop else leaver
                end = _queue_trips(instance, draft, rider, first, end)
                if end == NONE:
                    _pool_household(instance, draft, first)
                    return True
            rider = draft.visits[rider].next
    return False


@lean_inline
def _queue_trips(instance: Instance, draft: Draft, stop: int, leaver: int, end: int) -> int:
    """Queue the trips not yet met at a stop's sites. Return the queue's end, or NONE if one has room."""
    place, start = instance.stops[stop], below(draft.state, instance.stops[stop].sites)
    for turn in range(start, start + place.sites):
        site = instance.sites[place.first_site + (turn if turn < place.sites else turn - place.sites)]
        other = stop_at(instance, draft, site.in_school)
        if other >= 0 and draft.trips[draft.visits[other].trip].seen != draft.state.insertions:
            trip = draft.trips[draft.visits[other].trip]
            if trip.free_seats >= place.load:
                return NONE
            trip.seen = draft.state.insertions
            draft.shortlist[end], draft.shortlist[end + 1], end = draft.visits[other].trip, leaver, end + 2
    return end


@lean_inline
def _pool_household(instance: Instance, draft: Draft, first: int) -> None:
    stop = first
    while True:
        visit = draft.visits[stop]
        slot = visit.trip
        if slot >= 0 and not instance.stops[stop].pinned:
            touch(draft, slot)
            join(draft, draft.trips[slot], visit.previous, visit.next)
            visit.trip = POOLED
            _insert_next(draft, stop)
            if draft.trips[slot].first == NONE:
                close_trip(instance, draft, slot)
            else:
                settle(instance, draft, slot)
        stop = instance.stops[stop].relative
        if stop == first:
            break
    retime(instance, draft)


@lean_inline
def _insert_next(draft: Draft, stop: int) -> None:
    """Make a stop the pool's next. It is there once, even if this step has inserted it already."""
    state, pool, at = draft.state, draft.pool, 0
    while at < state.inserted and pool[at] != stop:
        at += 1
    if at < state.inserted:
        state.inserted -= 1
    else:
        at, state.pooled = state.pooled, state.pooled + 1
    pool[at] = pool[state.inserted]
    pool[state.inserted] = stop
