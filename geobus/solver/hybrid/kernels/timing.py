"""Times trips where there are windows, mixed loads or a price on rides.

A trip never waits with students aboard, so it has a duration and a range of times at which it may end. Each
keeps the earliest that its bus is free for it, and the latest that it may end for the rest of the day to
fit. A change to one trip is then priced without a look at the others. A late trip is charged for its
lateness and taken to end in time (the time warp of Vidal et al. 2013).
"""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.breaches import overload, overtime
from geobus.solver.hybrid.kernels.layout import NONE, Draft, Instance, Record, origin_of, touch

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
        tail.aboard_s[later] = tail.aboard_s[later - 1]
    tail.schools[position], tail.students[position], tail.aboard_s[position] = school, 0.0, -np.inf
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
        rides_s += tail.students[position] * (last_leg_s + tail.reached_s[position])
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
    loading_s = max(tail.free_s + lead_s, instance.rules.earliest_start_s - untimed_s)
    arrive_s = max(loading_s + loaded_s, tail.earliest_s)
    no_way_s = lead_s + loaded_s - instance.schools[tail.schools[0]].longest_s
    late_s = max(max(arrive_s - tail.latest_s, no_way_s), tail.repeat_s)
    return late_s, min(arrive_s, tail.latest_s) + tail.turnaround_s


@lean_inline
def run_alone(
    instance: Instance, draft: Draft, stop: int, free_s: float, lead_s: float, last_leg_s: float
) -> tuple[float, float]:
    """Like `run_trip` for a new trip with one stop, and with its ride limit."""
    place, tail = instance.stops[stop], draft.tails[len(draft.trips)]
    tail.size, tail.schools[0], tail.students[0] = 1, place.school, place.students
    tail.free_s, tail.repeat_s = free_s, 0.0
    time_schools(instance, tail)
    loaded_s, untimed_s = place.dwell_s + last_leg_s, instance.rules.untimed_dwell * place.dwell_s
    late_s, done_s = run_trip(instance, tail, lead_s, loaded_s, untimed_s)
    return max(late_s, over_limit_s(instance, tail, 0, loaded_s - untimed_s)), done_s


@lean_inline
def free_after(instance: Instance, draft: Draft, slot: int) -> float:
    """Return when a bus can set out after a trip, which may be NONE. Fixed times have no use for it."""
    return draft.tails[slot].done_s if instance.rules.flexible and slot >= 0 else -np.inf


@lean_inline
def day_excess_s(instance: Instance, tail: Record, free_s: float, lead_s: float) -> float:
    """Return the time that a trip and the rest of its day lack, if its bus sets out at `free_s`."""
    limit_s = min(tail.due_s - free_s, instance.schools[tail.schools[0]].longest_s)
    return float(max(lead_s + tail.loaded_s - limit_s, tail.over_limit_s))


@lean_subroutine
def comes_to(draft: Draft, before: int, after: int, school: int) -> bool:
    """Say whether a bus comes to a school on the trip `before` or earlier, or on `after` or later."""
    while before >= 0 and position_of(draft.tails[before], school) == NONE:
        before = draft.trips[before].before
    while after >= 0 and position_of(draft.tails[after], school) == NONE:
        after = draft.trips[after].after
    return before >= 0 or after >= 0


@lean_inline
def twins_on(instance: Instance, draft: Draft, stop: int, slot: int) -> int:
    """Count the other stops of a stop's site that a trip takes."""
    count, twin = 0, instance.stops[stop].twin
    while twin != stop:
        count, twin = count + (draft.visits[twin].trip == slot), instance.stops[twin].twin
    return count


@lean_subroutine
def settle_tail(instance: Instance, draft: Draft, slot: int) -> None:
    """Work out a trip's tail from its legs. It keeps the schools that still have a stop, in their order."""
    trip, tail = draft.trips[slot], draft.tails[slot]
    pickup_cost, revisits = _time_pickups(instance, draft, slot)
    seats, size = instance.bus_types[trip.bus_type].seats, 0
    for position in range(tail.size):
        if tail.aboard_s[position] < np.inf:
            tail.schools[size], tail.students[size] = tail.schools[position], tail.students[position]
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

    It leaves in `aboard_s` when each school's first ride starts, if there is one.
    """
    trip, tail = draft.trips[slot], draft.tails[slot]
    for position in range(tail.size):
        tail.students[position], tail.aboard_s[position] = 0.0, np.inf
    now_s = drive_s = visit_s = waiting = students = starts_s = 0.0
    boarding = 0  # A bit for each school whose first ride starts at this visit.
    stop, at_first_visit, joined, revisits = trip.first, True, 0, False
    while True:
        place, visit = instance.stops[stop], draft.visits[stop]
        own = position_of(tail, place.school)
        tail.students[own] += place.students
        waiting += place.students
        boarding |= int(tail.aboard_s[own] == np.inf) << own
        now_s += place.dwell_s
        if visit.next < 0 or visit.leg_s >= 0:
            revisits |= twins_on(instance, draft, stop, slot) > joined
            start_s = now_s if instance.rules.untimed_dwell else visit_s
            for position in range(tail.size if boarding else 0):
                if boarding >> position & 1:
                    tail.aboard_s[position] = start_s
            students, starts_s, waiting = students + waiting, starts_s + waiting * start_s, 0.0
            if at_first_visit:
                tail.untimed_s = start_s
            if visit.next < 0:
                tail.last, tail.pickup_s = stop, now_s
                return drive_s + instance.rules.ride_price * (students * now_s - starts_s), revisits
            boarding, at_first_visit, visit_s = 0, False, now_s + visit.leg_s
            drive_s, joined = drive_s + visit.leg_s, 0
        else:
            joined += 1
        now_s += visit.leg_s
        stop = visit.next


@lean_subroutine
def retime(instance: Instance, draft: Draft) -> None:
    """Time again the day of every bus that has changed."""
    for turn in range(draft.state.touched):
        slot = draft.touched[turn]
        if draft.tails[slot].stale and draft.trips[slot].size:
            _time_backwards(instance, draft, _time_forwards(instance, draft, first_trip(draft, slot)))


@lean_inline
def first_trip(draft: Draft, slot: int) -> int:
    """Return the first trip of a trip's bus."""
    while draft.trips[slot].before >= 0:
        slot = draft.trips[slot].before
    return slot


@lean_inline
def _time_forwards(instance: Instance, draft: Draft, slot: int) -> int:
    """Run a bus's trips from its first, and return its last."""
    rules, free_s = instance.rules, -np.inf
    draft.state.insertions += 1
    while True:
        trip, tail = draft.trips[slot], draft.tails[slot]
        school = instance.schools[trip.school]
        origin_row = school.origin_row + origin_of(instance, draft, trip.before, trip.bus_type) * school.width
        repeat_s = 0.0
        for position in range(0 if rules.second_trips else tail.size):
            ledger = draft.ledgers[tail.schools[position]]
            repeat_s += REPEAT_HOPS * rules.hop_s * (ledger.seen == draft.state.insertions)
            ledger.seen = draft.state.insertions
        if tail.stale or free_s != tail.free_s or origin_row != trip.origin_row or repeat_s != tail.repeat_s:
            touch(draft, slot)
            tail.stale, tail.free_s, tail.repeat_s, trip.origin_row = False, free_s, repeat_s, origin_row
            lead_s = instance.times[trip.origin_row + draft.visits[trip.first].node]
            late_s, tail.done_s = run_trip(instance, tail, lead_s, tail.loaded_s, tail.untimed_s)
            trip.drive_s = lead_s + tail.loaded_cost
            trip.overtime = overtime(rules, max(late_s, tail.over_limit_s))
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
        setting_out_s, slot = due_s - tail.loaded_s - lead_s, trip.before
