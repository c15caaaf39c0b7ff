"""Edits to trips and to the chains that they form, and what a trip costs."""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.breaches import allowed_s, overload, overtime
from geobus.solver.hybrid.kernels.layout import (
    NONE,
    Draft,
    Instance,
    Record,
    below,
    blink_share,
    in_other_session,
    origin_of,
    touch,
    uniform,
)
from geobus.solver.hybrid.kernels.timing import day_excess_s, settle_tail


@lean_inline
def added_fleet_cost(state: Record, extra_cost: float) -> float:
    """Price a change in the fleet's cost."""
    fleet_cost = state.fleet_cost + extra_cost
    if fleet_cost > state.ceiling:
        return np.inf
    return float(max(fleet_cost, state.paid) - max(state.fleet_cost, state.paid))


@lean_inline
def rate(instance: Instance, draft: Draft, trip: Record) -> None:
    """Work out a trip's breaches from its totals."""
    lead_s = instance.times[trip.origin_row + draft.visits[trip.first].node]
    school, first = instance.schools[trip.school], instance.stops[trip.first]
    limit_s = allowed_s(instance.rules, school, trip.window_s, lead_s, first.dwell_s)
    trip.excess_s = trip.drive_s + trip.dwell_s - limit_s
    trip.overtime = overtime(instance.rules, trip.excess_s)
    trip.free_seats = instance.seats[trip.bus_type, trip.school] - trip.load
    trip.overload = overload(
        instance.rules, instance.bus_types[trip.bus_type], trip.free_seats, trip.wheelchairs
    )


@lean_subroutine
def settle(instance: Instance, draft: Draft, slot: int) -> None:
    """Work out a trip's legs, totals and breaches afresh from its order of stops. See also `retime`."""
    trip = draft.trips[slot]
    school = instance.schools[trip.school]
    origin = origin_of(instance, draft, trip.before, trip.bus_type, trip.school)
    trip.origin_row = school.origin_row + origin * school.width
    trip.window_s = instance.windows_s[origin, trip.school]
    drive_s = instance.times[trip.origin_row + draft.visits[trip.first].node]
    dwell_s, load, wheelchairs, size = 0.0, 0, 0, 0
    stop = trip.first
    while stop >= 0:
        visit = draft.visits[stop]
        visit.trip = slot
        visit.next_node = draft.visits[visit.next].node if visit.next >= 0 else school.node
        visit.leg_s = instance.times[visit.row + visit.next_node]
        drive_s += visit.leg_s
        dwell_s += instance.stops[stop].dwell_s
        load += instance.stops[stop].load
        wheelchairs += instance.stops[stop].wheelchairs
        size += 1
        stop = visit.next
    trip.drive_s, trip.dwell_s, trip.load, trip.wheelchairs, trip.size = (
        drive_s,
        dwell_s,
        load,
        wheelchairs,
        size,
    )
    if instance.rules.flexible:
        settle_tail(instance, draft, slot)
    else:
        rate(instance, draft, trip)


@lean_inline
def face(visit: Record, site: Record, school: Record, approach: int) -> None:
    """Make a visit use its site's first (0) or second (1) approach."""
    visit.node = site.node + approach
    visit.row = site.row + approach * school.width


@lean_inline
def join(draft: Draft, trip: Record, previous: int, following: int) -> None:
    """Link two stops of a trip. NONE stands for its start or its end."""
    if previous >= 0:
        draft.visits[previous].next = following
    else:
        trip.first = following
    if following >= 0:
        draft.visits[following].previous = previous


@lean_inline
def count_bus(instance: Instance, draft: Draft, bus_type: int, change: int) -> None:
    """Take a bus into use (+1) or out of it (-1)."""
    draft.used[bus_type] += change
    draft.state.fleet_cost += change * instance.bus_types[bus_type].cost


@lean_subroutine
def chain(instance: Instance, draft: Draft, before: int, slot: int, bus_type: int) -> None:
    """Make a trip and those after it follow `before` on a bus of `bus_type`. Either trip may be NONE."""
    if before >= 0:
        touch(draft, before)
        draft.trips[before].after = slot
        if instance.rules.flexible:
            draft.tails[before].edited = draft.tails[before].stale = True
    if slot < 0:
        return
    if draft.trips[slot].before == NONE:
        count_bus(instance, draft, draft.trips[slot].bus_type, -1)
    if before == NONE:
        count_bus(instance, draft, bus_type, 1)
    draft.trips[slot].before = before
    while True:
        touch(draft, slot)
        draft.trips[slot].bus_type = bus_type
        settle(instance, draft, slot)
        slot = draft.trips[slot].after
        if slot < 0 or draft.trips[slot].bus_type == bus_type:
            return


@lean_subroutine
def close_trip(instance: Instance, draft: Draft, slot: int) -> None:
    """Take an emptied trip out of its bus's day."""
    trip = draft.trips[slot]
    if trip.before == NONE:
        count_bus(instance, draft, trip.bus_type, -1)
    trip.size, trip.drive_s, trip.overtime, trip.overload = 0, 0.0, 0.0, 0.0
    chain(instance, draft, trip.before, trip.after, trip.bus_type)


@lean_subroutine
def open_trip(instance: Instance, draft: Draft, stop: int, choice: Record) -> None:
    """Start a trip for one stop, in the place in a bus's day that `choice` gives."""
    school = instance.stops[stop].school
    slot, ledger = instance.schools[school].first_slot, draft.ledgers[instance.schools[school].group]
    while draft.trips[slot].size:
        slot += 1
    ledger.end_trip = max(ledger.end_trip, slot + 1)
    if instance.rules.flexible:
        draft.tails[slot].size, draft.tails[slot].schools[0] = 1, school
    trip, visit = draft.trips[slot], draft.visits[stop]
    trip.first, visit.previous, visit.next = stop, NONE, NONE
    trip.before, trip.after = slot, NONE  # Anything but NONE before it, since it has no bus to give back.
    chain(instance, draft, choice.before, slot, choice.bus_type)
    chain(instance, draft, slot, choice.after, choice.bus_type)


@lean_inline
def gap_at(draft: Draft, slot: int, arrive_s: float) -> tuple[int, int]:
    """On a trip's bus, find the last trip that arrives before a time, and the next. Either may be NONE."""
    before, after = draft.trips[slot].before, slot
    while before >= 0 and draft.trips[before].arrive_s >= arrive_s:
        before, after = draft.trips[before].before, before
    while after >= 0 and draft.trips[after].arrive_s < arrive_s:
        before, after = after, draft.trips[after].after
    return before, after


@lean_inline
def cost_from(instance: Instance, draft: Draft, slot: int, origin: int, free_s: float) -> float:
    """Return how much more a trip would cost if its bus set out from another origin, at `free_s`."""
    if slot < 0:
        return 0.0
    trip = draft.trips[slot]
    if origin < len(instance.schools) and in_other_session(instance, origin, trip.school):
        origin = instance.bus_types[trip.bus_type].origin
    school, node = instance.schools[trip.school], draft.visits[trip.first].node
    lead_s = instance.times[school.origin_row + origin * school.width + node]
    extra_s = lead_s - instance.times[trip.origin_row + node]
    if instance.rules.flexible:
        excess_s = day_excess_s(instance, draft.tails[slot], free_s, lead_s)
    else:
        window_s = instance.windows_s[origin, trip.school]
        limit_s = allowed_s(instance.rules, school, window_s, lead_s, instance.stops[trip.first].dwell_s)
        excess_s = trip.drive_s + extra_s + trip.dwell_s - limit_s
    later = overtime(instance.rules, excess_s) - overtime(instance.rules, trip.excess_s)
    return float(extra_s + draft.ledgers[trip.school].overtime_penalty * later)


@lean_inline
def some_arrival_s(instance: Instance, draft: Draft, school: int) -> float:
    """Draw a time within a school's window."""
    own = instance.schools[school]
    if not instance.rules.flexible:
        return float(own.arrive_s)
    return float(own.earliest_s + uniform(draft.state) * (own.arrive_s - own.earliest_s))


@lean_inline
def least_detour(
    instance: Instance, draft: Draft, first: int, node: np.uint32, row: np.uint32
) -> tuple[float, int]:
    """Return the least detour for calling at a node after one of a trip's stops, and that stop."""
    least_s, best = np.inf, first
    overlooked = below(draft.state, int(1 / blink_share(draft.state)))
    stop = first
    while stop >= 0:
        visit = draft.visits[stop]
        detour_s = instance.times[visit.row + node] + instance.times[row + visit.next_node] - visit.leg_s
        if (detour_s < least_s) & (overlooked != 0):
            least_s, best = detour_s, stop
        overlooked -= 1
        stop = visit.next
    return least_s, best
