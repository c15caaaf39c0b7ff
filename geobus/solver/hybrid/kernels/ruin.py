"""Takes strings of neighbouring stops out of their trips (Christiaens and Vanden Berghe 2020)."""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.breaches import overtime
from geobus.solver.hybrid.kernels.layout import (
    NONE,
    POOLED,
    Draft,
    Instance,
    below,
    in_other_session,
    neighbour,
    origin_of,
    site_of,
    touch,
    uniform,
)
from geobus.solver.hybrid.kernels.timing import run_alone
from geobus.solver.hybrid.kernels.trips import (
    close_trip,
    cost_from,
    face,
    gap_at,
    join,
    settle,
    some_arrival_s,
)

LONGEST_STRING = 10
SPLIT_SHARE = 0.5
ENDS_SHARE = 0.5  # Of split strings, those that take only a trip's two ends.
MOST_LEFT_OUT = 8
LEAST_VISIT_SHARE, MOST_VISIT_SHARE = 0.16, 0.5
MOST_SAMPLED = 32


@lean_subroutine
def ruin(instance: Instance, draft: Draft, seed: int, mean_removed: float) -> None:
    """Move a string from each of the trips nearest to `seed` into the pool, and stops left out nearby."""
    state, school = draft.state, instance.stops[seed].school
    stop_count = instance.schools[school].end_stop - instance.schools[school].first_stop
    longest = min(LONGEST_STRING, stop_count / max(draft.ledgers[school].trips, 1) + 1)
    if instance.rules.choosing:  # Strings are then of visits, and each visit may be many stops.
        mean_removed *= LEAST_VISIT_SHARE * (MOST_VISIT_SHARE / LEAST_VISIT_SHARE) ** uniform(state)
        longest = mean_removed
    strings = int(1 + uniform(state) * max(4 * mean_removed / (1 + longest) - 1, 1.0))
    left_out = MOST_LEFT_OUT
    state.insertions += 1
    for rank in range(-int(instance.rules.choosing), instance.near.shape[1]):
        stop = seed if rank < 0 else neighbour(instance, draft, seed, rank)
        if strings == 0:
            break
        slot = draft.visits[stop].trip if stop >= 0 else POOLED
        if slot == NONE and left_out:
            left_out -= 1
            _pool(draft, stop)
        elif slot >= 0 and draft.trips[slot].seen != state.insertions:
            draft.trips[slot].seen = state.insertions
            strings -= 1
            length = int(1 + uniform(state) * min(longest, draft.trips[slot].size))
            touch(draft, slot)
            if instance.rules.choosing:
                _remove_visits(instance, draft, stop, length)
            else:
                _remove_string(instance, draft, stop, length)
            _mend(instance, draft, slot)


@lean_subroutine
def pool_companions(instance: Instance, draft: Draft, partners: bool) -> None:
    """Pool the households of pooled stops if this step moves them, and their partners if it is asked to.

    A partner that must have the same bus always comes too.
    """
    state, turn = draft.state, 0
    state.insertions += 1
    while turn < state.pooled:
        place = instance.stops[draft.pool[turn]]
        relative = place.relative if state.moving and place.sites > 1 else NONE
        partner = place.partner if partners or place.apart_cost == np.inf else NONE
        for which in range(2):
            stop = partner if which else relative
            slot = draft.visits[stop].trip if stop >= 0 else POOLED
            if slot == NONE:
                _pool(draft, stop)
            elif slot >= 0:
                touch(draft, slot)
                _remove(instance, draft, stop)
                draft.trips[slot].seen = state.insertions
                if draft.trips[slot].first == NONE:
                    close_trip(instance, draft, slot)
        turn += 1
    for turn in range(state.touched):
        trip = draft.trips[draft.touched[turn]]
        if trip.size and trip.seen == state.insertions:
            settle(instance, draft, draft.touched[turn])


@lean_subroutine
def evict(instance: Instance, draft: Draft, stop: int) -> bool:
    """Pool a whole trip of another school, to free its bus for this stop. Return whether one was found."""
    state, school = draft.state, instance.stops[stop].school
    least, victim = np.inf, NONE
    for _ in range(1 + below(state, MOST_SAMPLED)):
        slot = draft.visits[below(state, len(draft.visits))].trip
        if slot >= 0:
            before, after = gap_at(draft, slot, some_arrival_s(instance, draft, school))
            slot = before if after == NONE or (before != NONE and uniform(state) < 0.5) else after
            cost = _eviction_cost(instance, draft, slot, stop)
            if cost < least:
                least, victim = cost, slot
    if victim == NONE:
        return False
    touch(draft, victim)
    evicted = draft.trips[victim].first
    while evicted >= 0:
        _pool(draft, evicted)
        evicted = draft.visits[evicted].next
    close_trip(instance, draft, victim)
    return True


@lean_inline
def _eviction_cost(instance: Instance, draft: Draft, slot: int, stop: int) -> float:
    """Estimate the cost of running a trip for one stop in place of another school's trip."""
    trip, place = draft.trips[slot], instance.stops[stop]
    school, ledger = instance.schools[place.school], draft.ledgers[trip.school]
    if trip.school == place.school or instance.seats[trip.bus_type, place.school] < 0:
        return np.inf
    if instance.rules.revising or in_other_session(instance, trip.school, place.school):
        return np.inf
    origin = origin_of(instance, draft, trip.before, trip.bus_type, place.school)
    lead_s = instance.times[school.origin_row + origin * school.width + site_of(instance, draft, stop).node]
    if instance.rules.flexible:
        excess_s, done_s = run_alone(instance, draft, stop, 0, draft.tails[slot].free_s, lead_s)
    else:
        excess_s = lead_s + place.dwell_s + place.to_school_s - instance.windows_s[origin, place.school]
        done_s = 0.0
    unseated = max(instance.bus_types[trip.bus_type].seats - ledger.free_seats, 0)
    return float(
        lead_s
        - trip.drive_s / 2
        + draft.ledgers[place.school].overtime_penalty * overtime(instance.rules, excess_s)
        + cost_from(instance, draft, trip.after, place.school, done_s)
        + ledger.overload_penalty * unseated
    )


@lean_inline
def _pool(draft: Draft, stop: int) -> None:
    draft.visits[stop].trip = POOLED
    draft.pool[draft.state.pooled] = stop
    draft.state.pooled += 1


@lean_inline
def _remove(instance: Instance, draft: Draft, stop: int) -> None:
    """Move a stop from its trip, which must be settled afterwards, to the pool. A pinned one stays."""
    visit = draft.visits[stop]
    if not instance.stops[stop].pinned:
        join(draft, draft.trips[visit.trip], visit.previous, visit.next)
        _pool(draft, stop)


@lean_inline
def _remove_visits(instance: Instance, draft: Draft, seed: int, length: int) -> None:
    """Remove `length` whole visits around a stop."""
    visits, stop, behind = draft.visits, seed, below(draft.state, length)
    while visits[stop].previous >= 0 and (behind or visits[visits[stop].previous].leg_s < 0):
        stop = visits[stop].previous
        behind -= visits[stop].leg_s >= 0
    while stop >= 0 and length:
        following, length = visits[stop].next, length - (visits[stop].leg_s >= 0)
        _remove(instance, draft, stop)
        stop = following


@lean_inline
def _remove_string(instance: Instance, draft: Draft, stop: int, length: int) -> None:
    """Remove `length` stops around `stop`. A split string spares a run of stops in its middle."""
    state, visits, trip = draft.state, draft.visits, draft.trips[draft.visits[stop].trip]
    spared = 0
    if 1 < length < trip.size and uniform(state) < SPLIT_SHARE:
        spared = trip.size - length if uniform(state) < ENDS_SHARE else 1 + below(state, trip.size - length)
    spared_from = 1 + below(state, length - 1)

    stop = _string_start(draft, stop, length + spared)
    for position in range(length + spared):
        following = visits[stop].next
        if not spared_from <= position < spared_from + spared:
            _remove(instance, draft, stop)
        stop = following


@lean_inline
def _mend(instance: Instance, draft: Draft, slot: int) -> None:
    """Settle a trip that has lost stops, or close it."""
    state, visits, trip = draft.state, draft.visits, draft.trips[slot]
    if trip.first == NONE:
        close_trip(instance, draft, slot)
        return
    # A stop may fit only if its new neighbours are approached from the other side.
    stop = trip.first if state.bold and instance.rules.two_sided else NONE
    while stop >= 0:
        site, previous = site_of(instance, draft, stop), visits[stop].previous
        approach = below(state, site.approaches)
        if previous >= 0 and site_of(instance, draft, previous).in_group == site.in_group:
            approach = int(visits[previous].node != site_of(instance, draft, previous).node)
        face(visits[stop], site, instance.schools[trip.school], approach)
        stop = visits[stop].next
    settle(instance, draft, slot)


@lean_inline
def _string_start(draft: Draft, stop: int, length: int) -> int:
    """Choose evenly among the strings of this length that hold `stop`."""
    visits = draft.visits
    behind, ahead = 0, 0
    other = visits[stop].previous
    while other >= 0 and behind < length - 1:
        behind, other = behind + 1, visits[other].previous
    other = visits[stop].next
    while other >= 0 and ahead < length - 1:
        ahead, other = ahead + 1, visits[other].next
    least = length - 1 - ahead
    for _ in range(least + below(draft.state, behind - least + 1)):
        stop = visits[stop].previous
    return stop
