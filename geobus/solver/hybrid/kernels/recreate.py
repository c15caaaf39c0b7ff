"""Puts stops back, each where it costs least, while overlooking a few places at random."""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.boarding import board, consider_boarding
from geobus.solver.hybrid.kernels.breaches import allowed_s, overload, overtime
from geobus.solver.hybrid.kernels.layout import (
    BOLD_BLINK_SHARE,
    FORBIDDEN,
    LEFT_OUT,
    NONE,
    Draft,
    Instance,
    below,
    blink_share,
    site_of,
    stop_at,
    touch,
    uniform,
)
from geobus.solver.hybrid.kernels.openings import consider_gaps, consider_new_bus
from geobus.solver.hybrid.kernels.seats import drop_overbooked
from geobus.solver.hybrid.kernels.shortlist import (
    NEIGHBOURS,
    list_near_trips,
    list_trip,
    list_trips_with_room,
)
from geobus.solver.hybrid.kernels.sites import choose_site
from geobus.solver.hybrid.kernels.ties import bus_cost
from geobus.solver.hybrid.kernels.timing import retime
from geobus.solver.hybrid.kernels.trips import face, join, least_detour, open_trip, rate


@lean_subroutine
def order_pool(instance: Instance, draft: Draft) -> None:
    """Shuffle the pool. Mostly, then sort it: hardest to fit first, farthest first or nearest first."""
    state, pool = draft.state, draft.pool
    for end in range(state.pooled, 1, -1):
        other = below(state, end)
        pool[end - 1], pool[other] = pool[other], pool[end - 1]
    draw = below(state, 11)
    if draw < 4:
        return
    by_load, by_distance = (1.0, 0.0) if draw < 8 else (0.0, 1.0) if draw < 10 else (0.0, -1.0)
    by_sites = by_load * instance.rules.choosing * 2 * instance.rules.mean_load * (draw < 7)
    for position in range(1, state.pooled):
        stop = pool[position]
        while position > 0:
            this, other = instance.stops[stop], instance.stops[pool[position - 1]]
            harder = by_load * (this.load - other.load) + by_sites * (other.sites - this.sites)
            if harder + by_distance * (this.to_school_s - other.to_school_s) <= 0:
                break
            pool[position] = pool[position - 1]
            position -= 1
        pool[position] = stop


@lean_subroutine
def insert(instance: Instance, draft: Draft, stop: int, forced: bool, alone: bool) -> float:
    """Insert a stop, and return what that cost.

    Args:
        instance: The problem.
        draft: The plan.
        stop: A stop that is in no trip.
        forced: Insert it even if that breaks a hard limit, which a later stop may mend.
        alone: Give it a trip of its own, if there is a bus for one.
    """
    choice, state = draft.choice, draft.state
    choice.cost = LEFT_OUT if state.hard and not forced else np.inf
    choice.penalty, choice.trip, choice.bus_type = FORBIDDEN, NONE, NONE
    if state.moving:
        choose_site(instance, draft, stop)
    if _consider_trips(instance, draft, stop, alone):
        consider_new_bus(instance, draft, stop)
        if instance.rules.chained:
            consider_gaps(instance, draft, stop)

    place, site = instance.stops[stop], site_of(instance, draft, stop)
    face(draft.visits[stop], site, instance.schools[place.school], choice.approach)
    if choice.bus_type != NONE:
        open_trip(instance, draft, stop, choice)
    elif choice.trip == NONE:
        draft.visits[stop].trip = NONE
        return float(LEFT_OUT * place.weight)
    elif instance.rules.flexible:
        board(instance, draft, stop)
    else:
        _splice(instance, draft, stop)
    if instance.rules.flexible:
        retime(instance, draft)
    return float(choice.cost + site.walk_cost)


@lean_inline
def _consider_trips(instance: Instance, draft: Draft, stop: int, alone: bool) -> bool:
    """Try the trip that calls at its site, the trips near it and, if none has room, any that has.

    Returns:
        Whether a trip of its own is worth a try too.
    """
    state, choice, rules = draft.state, draft.choice, instance.rules
    state.insertions += 1
    twin = stop_at(instance, draft, site_of(instance, draft, stop).in_school) if rules.choosing else NONE
    if alone and not (twin >= 0 and rules.one_trip_per_site):
        return True
    for attempt in range(int(twin < 0), 3):
        if attempt == 0:
            slot = draft.visits[twin].trip
            count = list_trip(draft, 0, slot, draft.trips[slot].group)
        elif attempt == 1:
            count = list_near_trips(instance, draft, stop, 0, NEIGHBOURS)
        else:
            count = list_trips_with_room(instance, draft, stop) if state.bold or choice.penalty > 0 else 0
        if attempt and state.booking:
            count = drop_overbooked(instance, draft, stop, count)
        _consider_shortlist(instance, draft, stop, count)
        if attempt == 0 and (rules.one_trip_per_site or _is_content(instance, draft, stop)):
            return False
    return True


@lean_inline
def _is_content(instance: Instance, draft: Draft, stop: int) -> bool:
    """Say whether the place found breaks no limit and no tie, so that others are seldom worth a look."""
    choice = draft.choice
    if choice.penalty > 0 or draft.state.bold:
        return False
    return bus_cost(instance, draft, stop, choice.trip, draft.trips[choice.trip].bus_type) == 0


@lean_inline
def _consider_shortlist(instance: Instance, draft: Draft, stop: int, count: int) -> None:
    for turn in range(count):
        if instance.rules.flexible:
            consider_boarding(instance, draft, stop, int(draft.shortlist[turn]))
        else:
            _consider_trip(instance, draft, stop, draft.shortlist[turn])


@lean_inline
def _consider_trip(instance: Instance, draft: Draft, stop: int, slot: int) -> None:
    """Update the draft's choice with the best place in one trip."""
    times, rules, state, choice = instance.times, instance.rules, draft.state, draft.choice
    place, trip = instance.stops[stop], draft.trips[slot]
    school, ledger = instance.schools[place.school], draft.ledgers[place.school]
    over = overload(
        rules,
        instance.bus_types[trip.bus_type],
        trip.free_seats - place.load,
        trip.wheelchairs + place.wheelchairs,
    )
    load_penalty = ledger.overload_penalty * (over - trip.overload)
    least = load_penalty + ledger.overtime_penalty * (
        overtime(rules, trip.excess_s + place.dwell_s) - trip.overtime
    )
    passed_over = uniform(state) < BOLD_BLINK_SHARE if state.bold else least >= choice.cost
    if passed_over:
        return

    site = site_of(instance, draft, stop)
    for approach in range(site.approaches):
        if state.bold and site.approaches > 1 and uniform(state) < BOLD_BLINK_SHARE:
            continue
        node, row = np.uint32(site.node + approach), np.uint32(site.row + approach * school.width)
        detour_s, previous = least_detour(instance, draft, trip.first, node, row)
        late = overtime(rules, trip.excess_s + place.dwell_s + detour_s)
        penalty = load_penalty + ledger.overtime_penalty * (late - trip.overtime)

        # A new first stop also moves the start of the clock.
        first_node = draft.visits[trip.first].node
        lead_s = times[trip.origin_row + node]
        front_s = lead_s + times[row + first_node] - times[trip.origin_row + first_node]
        limit_s = allowed_s(rules, school, trip.window_s, lead_s, place.dwell_s)
        late = overtime(rules, trip.drive_s + trip.dwell_s + place.dwell_s + front_s - limit_s)
        front_penalty = load_penalty + ledger.overtime_penalty * (late - trip.overtime)
        if front_s + front_penalty < detour_s + penalty and uniform(state) > blink_share(state):
            detour_s, penalty, previous = front_s, front_penalty, NONE

        if detour_s + penalty < choice.cost:
            choice.cost, choice.penalty = detour_s + penalty, penalty
            choice.trip, choice.previous, choice.approach = slot, previous, approach


@lean_inline
def _splice(instance: Instance, draft: Draft, stop: int) -> None:
    """Insert a stop into the chosen trip, updating its totals without walking it."""
    times, slot, previous = instance.times, draft.choice.trip, draft.choice.previous
    trip, visit, place = draft.trips[slot], draft.visits[stop], instance.stops[stop]
    touch(draft, slot)
    if previous >= 0:
        earlier = draft.visits[previous]
        following, row, visit.next_node = earlier.next, earlier.row, earlier.next_node
        earlier.next_node, earlier.leg_s = visit.node, times[row + visit.node]
    else:
        following, row, visit.next_node = trip.first, trip.origin_row, draft.visits[trip.first].node
    join(draft, trip, previous, stop)
    join(draft, trip, stop, following)
    visit.trip, visit.leg_s = slot, times[visit.row + visit.next_node]
    trip.drive_s += times[row + visit.node] + visit.leg_s - times[row + visit.next_node]
    trip.dwell_s += place.dwell_s
    trip.load += place.load
    trip.wheelchairs += place.wheelchairs
    trip.size += 1
    rate(instance, draft, trip)
