"""Edits to trips and to the chains that they form, and what a trip costs."""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.layout import NONE, Draft, Instance, Record


@lean_inline
def overtime(rules: Record, excess_s: float) -> float:
    """Measure a breach of a time limit."""
    return excess_s + rules.least_breach * rules.hop_s if excess_s > 0 else 0.0


@lean_inline
def overload(rules: Record, bus_type: Record, free_seats: int, wheelchairs: int) -> float:
    """Measure a breach of a bus's seats and wheelchair places."""
    over = max(-free_seats, 0) + max(wheelchairs - bus_type.wheelchairs, 0) * 2 * rules.mean_load
    return over + rules.least_breach * rules.mean_load if over > 0 else 0.0


@lean_inline
def penalty(ledger: Record, trip: Record) -> float:
    """Price the limits that a trip breaks."""
    return float(ledger.overtime_penalty * trip.overtime + ledger.overload_penalty * trip.overload)


@lean_inline
def allowed_s(rules: Record, school: Record, window_s: float, lead_s: float, first_dwell_s: float) -> float:
    """Return how long a trip may take in all, given its empty drive and its first stop's dwell."""
    untimed_s = rules.untimed_lead * lead_s + rules.untimed_dwell * first_dwell_s
    return min(window_s, school.ride_limit_s + untimed_s)


@lean_inline
def added_fleet_cost(state: Record, extra_cost: float) -> float:
    """Price a change in the fleet's cost."""
    fleet_cost = state.fleet_cost + extra_cost
    if fleet_cost > state.ceiling:
        return np.inf
    return float(max(fleet_cost, state.paid) - max(state.fleet_cost, state.paid))


@lean_inline
def origin_of(instance: Instance, draft: Draft, before: int, bus_type: int) -> int:
    """Return where a bus sets out from: the school of the trip `before`, or else its depot."""
    return int(instance.bus_types[bus_type].origin if before == NONE else draft.trips[before].school)


@lean_inline
def touch(draft: Draft, slot: int) -> None:
    """Note that this step changes a trip."""
    if not draft.trips[slot].touched:
        draft.trips[slot].touched = True
        draft.touched[draft.state.touched] = slot
        draft.state.touched += 1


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
    """Work out a trip's legs, totals and breaches afresh from its order of stops."""
    trip = draft.trips[slot]
    school = instance.schools[trip.school]
    origin = origin_of(instance, draft, trip.before, trip.bus_type)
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
    rate(instance, draft, trip)


@lean_inline
def face(visit: Record, stop: Record, school: Record, approach: int) -> None:
    """Make a visit use its stop's first (0) or second (1) approach."""
    visit.node = stop.node + approach
    visit.row = stop.row + approach * school.width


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
    slot = instance.schools[school].first_stop
    while draft.trips[slot].size:
        slot += 1
    draft.ledgers[school].end_trip = max(draft.ledgers[school].end_trip, slot + 1)
    trip, visit = draft.trips[slot], draft.visits[stop]
    trip.first, visit.previous, visit.next = stop, NONE, NONE
    trip.before, trip.after = slot, NONE  # Anything but NONE before it, since it has no bus to give back.
    chain(instance, draft, choice.before, slot, choice.bus_type)
    chain(instance, draft, slot, choice.after, choice.bus_type)


@lean_inline
def gap_at(instance: Instance, draft: Draft, slot: int, arrive_s: float) -> tuple[int, int]:
    """On a trip's bus, find the last trip that arrives before a time, and the next. Either may be NONE."""
    before, after = draft.trips[slot].before, slot
    while before >= 0 and instance.schools[draft.trips[before].school].arrive_s >= arrive_s:
        before, after = draft.trips[before].before, before
    while after >= 0 and instance.schools[draft.trips[after].school].arrive_s < arrive_s:
        before, after = after, draft.trips[after].after
    return before, after


@lean_inline
def cost_from(instance: Instance, draft: Draft, slot: int, origin: int) -> float:
    """Return how much more a trip would cost if its bus set out from another origin."""
    if slot < 0:
        return 0.0
    trip = draft.trips[slot]
    school, node = instance.schools[trip.school], draft.visits[trip.first].node
    lead_s = instance.times[school.origin_row + origin * school.width + node]
    extra_s = lead_s - instance.times[trip.origin_row + node]
    window_s = instance.windows_s[origin, trip.school]
    limit_s = allowed_s(instance.rules, school, window_s, lead_s, instance.stops[trip.first].dwell_s)
    late = overtime(instance.rules, trip.drive_s + extra_s + trip.dwell_s - limit_s)
    return float(extra_s + draft.ledgers[trip.school].overtime_penalty * (late - trip.overtime))
