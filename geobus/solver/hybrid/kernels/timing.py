"""Times the trips of any problem that is not plain.

A trip never waits with students aboard, so it has a duration and a range of times at which it may end. Each
keeps the earliest that its bus is free for it, and the latest that it may end for the rest of the day to
fit. A change to one trip is then priced without a look at the others. A late trip is charged for its
lateness and taken to end in time (the time warp of Vidal et al. 2013).
"""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.breaches import overload, overtime
from geobus.solver.hybrid.kernels.layout import (
    NONE,
    Draft,
    Instance,
    Record,
    first_trip,
    in_other_session,
    origin_of,
    site_of,
    touch,
)
from geobus.solver.hybrid.kernels.ties import shift_cost

REPEAT_HOPS = 10.0


@lean_inline
def position_of(tail: Record, school: int) -> int:
    """Return a school's position in a tail, or NONE."""
    for position in range(tail.size):
        if tail.schools[position] == school:
            return position
    return NONE


@lean_inline
def add_school(tail: Record, position: int, school: int) -> None:
    """Put a school into a tail, with nobody aboard for it yet."""
    for later in range(tail.size, position, -1):
        tail.schools[later] = tail.schools[later - 1]
        tail.students[later] = tail.students[later - 1]
        tail.ride_weights[later] = tail.ride_weights[later - 1]
        tail.aboard_s[later] = tail.aboard_s[later - 1]
    tail.schools[position], tail.aboard_s[position] = school, -np.inf
    tail.students[position] = tail.ride_weights[position] = 0.0
    tail.size += 1


@lean_inline
def time_schools(instance: Instance, tail: Record) -> None:
    """Work out when a tail reaches each school, and when it may reach the last."""
    school = instance.schools[tail.schools[0]]
    earliest_s, latest_s = school.earliest_s, school.arrive_s
    tail.reached_s[0] = tail.transfers_s = 0.0
    for position in range(1, tail.size):
        transfer = instance.transfers[tail.schools[position - 1], tail.schools[position]]
        onward_s = transfer.unload_s + school.alighting_s * tail.students[position - 1] + transfer.drive_s
        school = instance.schools[tail.schools[position]]
        earliest_s = max(earliest_s + onward_s, school.earliest_s)
        latest_s = min(latest_s + onward_s, school.arrive_s)
        tail.reached_s[position] = tail.reached_s[position - 1] + onward_s
        tail.transfers_s += transfer.drive_s
    tail.earliest_s, tail.latest_s = earliest_s, latest_s
    tail.turnaround_s = school.turnaround_s + school.alighting_s * tail.students[tail.size - 1]


@lean_inline
def tail_cost(instance: Instance, tail: Record, last_leg_s: float) -> float:
    """Price a trip's driving and rides from its last stop on."""
    rides_s = 0.0
    for position in range(tail.size if instance.rules.ride_price else 0):
        rides_s += tail.ride_weights[position] * (last_leg_s + tail.reached_s[position])
    return float(last_leg_s + tail.transfers_s + instance.rules.ride_price * rides_s)


@lean_inline
def over_limit_s(instance: Instance, tail: Record, position: int, aboard_s: float) -> float:
    """Measure a ride that has lasted `aboard_s` at the first school against its own school's limit."""
    return float(aboard_s + tail.reached_s[position] - instance.schools[tail.schools[position]].ride_limit_s)


@lean_inline
def worst_over_limit_s(instance: Instance, tail: Record, last_leg_s: float) -> float:
    """Likewise the worst of a trip's rides."""
    worst_s = -np.inf
    for position in range(tail.size):
        worst_s = max(worst_s, over_limit_s(instance, tail, position, tail.aboard_s[position] + last_leg_s))
    return worst_s


@lean_inline
def run_trip(
    instance: Instance, tail: Record, lead_s: float, loaded_s: float, untimed_s: float
) -> tuple[float, float]:
    """Run a trip as early as may be. Return how late it is, and when its bus can set out again."""
    loading_s = max(tail.free_s + lead_s, instance.schools[tail.schools[0]].earliest_start_s - untimed_s)
    arrive_s = max(loading_s + loaded_s, tail.earliest_s)
    no_way_s = lead_s + loaded_s - instance.schools[tail.schools[0]].longest_s
    late_s = max(max(arrive_s - tail.latest_s, no_way_s), tail.clash_s)
    return late_s, min(arrive_s, tail.latest_s) + tail.turnaround_s


@lean_inline
def run_alone(
    instance: Instance, draft: Draft, stop: int, approach: int, free_s: float, lead_s: float
) -> tuple[float, float]:
    """Like `run_trip` for a new trip with one stop, and with its ride limit."""
    place, site, tail = instance.stops[stop], site_of(instance, draft, stop), draft.tails[len(draft.trips)]
    school = instance.schools[place.school]
    last_leg_s = instance.times[site.row + approach * school.width + school.node]
    tail.size, tail.schools[0], tail.students[0] = 1, place.school, place.students
    tail.free_s, tail.clash_s = free_s, 0.0
    time_schools(instance, tail)
    loaded_s, untimed_s = place.dwell_s + last_leg_s, school.untimed_dwell * place.dwell_s
    late_s, done_s = run_trip(instance, tail, lead_s, loaded_s, untimed_s)
    ride_s = timed_lead_s(instance, lead_s) + loaded_s - untimed_s + site.handicap_s[approach]
    return max(late_s, over_limit_s(instance, tail, 0, ride_s)), done_s


@lean_inline
def timed_lead_s(instance: Instance, lead_s: float) -> float:
    """Return the part of an empty drive that the ride limit counts."""
    return 0.0 if instance.rules.untimed_lead else lead_s


@lean_inline
def free_after(instance: Instance, draft: Draft, slot: int) -> float:
    """Return when a bus can set out after a trip, which may be NONE. Fixed times have no use for it."""
    return draft.tails[slot].done_s if instance.rules.flexible and slot >= 0 else -np.inf


@lean_inline
def day_excess_s(instance: Instance, tail: Record, free_s: float, lead_s: float) -> float:
    """Return the time that a trip and the rest of its day lack, if its bus sets out at `free_s`."""
    limit_s = min(tail.due_s - free_s, instance.schools[tail.schools[0]].longest_s)
    return float(max(lead_s + tail.loaded_s - limit_s, tail.over_limit_s + timed_lead_s(instance, lead_s)))


@lean_subroutine
def comes_to(draft: Draft, before: int, after: int, school: int) -> bool:
    """Say whether a bus comes to a school on the trip `before` or earlier, or on `after` or later."""
    while before >= 0 and position_of(draft.tails[before], school) == NONE:
        before = draft.trips[before].before
    while after >= 0 and position_of(draft.tails[after], school) == NONE:
        after = draft.trips[after].after
    return before >= 0 or after >= 0


@lean_subroutine
def midday_clash_s(instance: Instance, draft: Draft, slot: int, school: int, busy_s: float) -> float:
    """Return the time that a trip's bus lacks for a trip of `busy_s` to a school, given its other session."""
    clash_s, slot = 0.0, first_trip(draft.trips, slot)
    while slot >= 0:
        other = draft.trips[slot].school
        if in_other_session(instance, school, other):
            both_s = busy_s + _from_depot_s(instance, draft, slot)
            clash_s = max(clash_s, both_s - instance.transfers[school, other].midday_s)
        slot = draft.trips[slot].after
    return clash_s


@lean_inline
def _from_depot_s(instance: Instance, draft: Draft, slot: int) -> float:
    trip = draft.trips[slot]
    school = instance.schools[trip.school]
    row = school.origin_row + instance.bus_types[trip.bus_type].origin * school.width
    return float(instance.times[row + draft.visits[trip.first].node] + draft.tails[slot].loaded_s)


@lean_subroutine
def settle_tail(instance: Instance, draft: Draft, slot: int) -> None:
    """Work out a trip's tail from its legs. It keeps the schools that still have a stop, in their order."""
    trip, tail = draft.trips[slot], draft.tails[slot]
    pickup_cost, revisits = _time_pickups(instance, draft, slot)
    seats, size = instance.bus_types[trip.bus_type].seats, 0
    for position in range(tail.size):
        if tail.aboard_s[position] < np.inf:
            tail.schools[size], tail.students[size] = tail.schools[position], tail.students[position]
            tail.ride_weights[size] = tail.ride_weights[position]
            tail.aboard_s[size] = tail.pickup_s - tail.aboard_s[position]
            seats = min(seats, instance.seats[trip.bus_type, tail.schools[size]])
            size += 1
    tail.size, trip.school = size, tail.schools[size - 1]
    time_schools(instance, tail)
    last = draft.visits[tail.last]
    last.next_node = instance.schools[tail.schools[0]].node
    last.leg_s = instance.times[last.row + last.next_node]
    tail.loaded_s = tail.pickup_s + last.leg_s + tail.reached_s[size - 1]
    tail.loaded_cost = pickup_cost + tail_cost(instance, tail, last.leg_s)
    tail.over_limit_s = worst_over_limit_s(instance, tail, last.leg_s)
    if revisits:
        tail.over_limit_s = max(tail.over_limit_s, REPEAT_HOPS * instance.rules.hop_s)
    tail.edited = tail.stale = True
    trip.free_seats = seats - trip.load
    trip.overload = overload(
        instance.rules, instance.bus_types[trip.bus_type], trip.free_seats, trip.wheelchairs
    )


@lean_inline
def _time_pickups(instance: Instance, draft: Draft, slot: int) -> tuple[float, bool]:
    """Return the cost up to leaving the last stop, and whether a site is visited twice.

    It leaves in `aboard_s` when each school's first ride starts, if there is one. A ride with a limit of its
    own counts as starting that much earlier.
    """
    trip, tail, visits, rules = draft.trips[slot], draft.tails[slot], draft.visits, instance.rules
    for position in range(tail.size):
        tail.students[position], tail.ride_weights[position], tail.aboard_s[position] = 0.0, 0.0, np.inf
    draft.state.timings += 1
    starts_on_leaving = instance.schools[tail.schools[0]].untimed_dwell
    now_s = cost = visit_s = waiting = aboard = starts_s = 0.0
    stop, visit_first, revisits = trip.first, trip.first, False
    while True:
        place, visit, site = instance.stops[stop], visits[stop], site_of(instance, draft, stop)
        own = position_of(tail, place.school)
        tail.students[own] += place.students
        tail.ride_weights[own] += place.ride_weight
        waiting, now_s, cost = waiting + place.ride_weight, now_s + place.dwell_s, cost + site.walk_cost
        if rules.choosing:
            draft.usage[site.in_school].stop = stop
        if visit.next < 0 or visit.leg_s >= 0:
            if site.shared:
                revisits |= draft.usage[site.in_group].seen == draft.state.timings
                draft.usage[site.in_group].seen = draft.state.timings
            start_s, cost = now_s if starts_on_leaving else visit_s, cost + rules.visit_cost
            are_alike = tail.size == 1 and not rules.limits_detours
            _start_rides(instance, draft, tail, stop if are_alike else visit_first, stop, start_s)
            aboard, starts_s, waiting = aboard + waiting, starts_s + waiting * start_s, 0.0
            if visit_first == trip.first:
                tail.untimed_s = start_s
            if visit.next < 0:
                tail.last, tail.pickup_s = stop, now_s
                return cost + rules.ride_price * (aboard * now_s - starts_s), revisits
            visit_first, visit_s, cost = visit.next, now_s + visit.leg_s, cost + visit.leg_s
        now_s += visit.leg_s
        stop = visit.next


@lean_inline
def _start_rides(
    instance: Instance, draft: Draft, tail: Record, stop: int, last: int, start_s: float
) -> None:
    while True:
        own = position_of(tail, instance.stops[stop].school)
        tail.aboard_s[own] = min(tail.aboard_s[own], start_s - handicap_s(instance, draft, stop))
        if stop == last:
            return
        stop = draft.visits[stop].next


@lean_inline
def handicap_s(instance: Instance, draft: Draft, stop: int) -> float:
    """Return by how much a served stop's own ride limit is tighter than its school's."""
    if not instance.rules.limits_detours:
        return 0.0
    site = site_of(instance, draft, stop)
    return float(site.handicap_s[int(draft.visits[stop].node != site.node)])


@lean_subroutine
def retime(instance: Instance, draft: Draft) -> None:
    """Time again the day of every bus that has changed."""
    for turn in range(draft.state.touched):
        slot = draft.touched[turn]
        if draft.tails[slot].stale and draft.trips[slot].size:
            _time_backwards(instance, draft, _time_forwards(instance, draft, first_trip(draft.trips, slot)))


@lean_inline
def _time_forwards(instance: Instance, draft: Draft, slot: int) -> int:
    """Run a bus's trips from its first, and return its last."""
    rules, free_s = instance.rules, -np.inf
    draft.state.insertions += 1
    while True:
        trip, tail = draft.trips[slot], draft.tails[slot]
        school = instance.schools[trip.school]
        origin = origin_of(instance, draft, trip.before, trip.bus_type, trip.school)
        origin_row, clash_s = school.origin_row + origin * school.width, 0.0
        if rules.midday and school.afternoon:
            clash_s = midday_clash_s(instance, draft, slot, trip.school, _from_depot_s(instance, draft, slot))
        for position in range(0 if rules.second_trips else tail.size):
            ledger = draft.ledgers[tail.schools[position]]
            clash_s += REPEAT_HOPS * rules.hop_s * (ledger.seen == draft.state.insertions)
            ledger.seen = draft.state.insertions
        if tail.stale or free_s != tail.free_s or origin_row != trip.origin_row or clash_s != tail.clash_s:
            touch(draft, slot)
            tail.stale, tail.free_s, tail.clash_s, trip.origin_row = False, free_s, clash_s, origin_row
            lead_s = instance.times[trip.origin_row + draft.visits[trip.first].node]
            late_s, tail.done_s = run_trip(instance, tail, lead_s, tail.loaded_s, tail.untimed_s)
            trip.drive_s = lead_s + tail.loaded_cost
            trip.overtime = overtime(rules, max(late_s, tail.over_limit_s + timed_lead_s(instance, lead_s)))
        if trip.after < 0:
            return slot
        free_s, slot = tail.done_s, trip.after


@lean_inline
def _time_backwards(instance: Instance, draft: Draft, slot: int) -> None:
    setting_out_s = np.inf
    while slot >= 0:
        trip, tail = draft.trips[slot], draft.tails[slot]
        due_s = min(max(setting_out_s - tail.turnaround_s, tail.earliest_s), tail.latest_s)
        lead_s = instance.times[trip.origin_row + draft.visits[trip.first].node]
        if trip.touched or due_s != tail.due_s:
            touch(draft, slot)
            tail.due_s, trip.arrive_s = due_s, (tail.done_s - tail.turnaround_s + due_s) / 2
            trip.excess_s = day_excess_s(instance, tail, tail.free_s, lead_s)
            if instance.rules.revising:
                trip.drive_s = lead_s + tail.loaded_cost + shift_cost(instance, draft, slot, NONE, 0.0)
        setting_out_s, slot = due_s - tail.loaded_s - lead_s, trip.before
