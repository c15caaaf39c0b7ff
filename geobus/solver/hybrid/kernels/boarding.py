"""Finds where a stop could join a trip that has a tail. Its school may have to join the tail too."""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.breaches import overload, overtime, penalty
from geobus.solver.hybrid.kernels.layout import (
    LEFT_OUT,
    NONE,
    Draft,
    Instance,
    Record,
    below,
    blink_share,
    site_of,
    touch,
    uniform,
)
from geobus.solver.hybrid.kernels.ties import bus_cost, own_shift_cost, shift_cost
from geobus.solver.hybrid.kernels.timing import (
    add_school,
    comes_to,
    handicap_s,
    over_limit_s,
    position_of,
    run_trip,
    tail_cost,
    time_schools,
    timed_lead_s,
    worst_over_limit_s,
)
from geobus.solver.hybrid.kernels.trips import cost_from, join, least_detour, settle
from geobus.solver.problem import MOST_SCHOOLS_PER_TRIP


@lean_subroutine
def consider_boarding(instance: Instance, draft: Draft, stop: int, slot: int) -> None:
    """Update the draft's choice with the best place for a stop in one trip, and for its school."""
    place, trip, tail = instance.stops[stop], draft.trips[slot], draft.tails[slot]
    free_seats = min(trip.free_seats, instance.seats[trip.bus_type, place.school] - trip.load) - place.load
    over = overload(
        instance.rules, instance.bus_types[trip.bus_type], free_seats, trip.wheelchairs + place.wheelchairs
    )
    load_penalty = draft.ledgers[trip.school].overload_penalty * (over - trip.overload)
    own = position_of(tail, place.school)
    if own == NONE and tail.size == MOST_SCHOOLS_PER_TRIP:
        return
    is_full = own == 0 and tail.size == 1 and trip.excess_s + place.dwell_s > instance.rules.shared_stop_s
    if (load_penalty >= draft.choice.cost or (is_full and _has_sound_choice(draft))) and not draft.state.bold:
        return
    tie = bus_cost(instance, draft, stop, slot, trip.bus_type)
    if tie == np.inf or (tie + load_penalty >= draft.choice.cost and not draft.state.bold):
        return
    for position in range(max(own, 0), (tail.size if own == NONE else own) + 1):
        if own == NONE and not _may_add(instance, draft, slot, position, place.school):
            continue
        draft.tails[len(draft.trips)] = tail
        tried = draft.tails[len(draft.trips)]
        if own == NONE:
            add_school(tried, position, place.school)
        tried.students[position] += place.students
        tried.ride_weights[position] += place.ride_weight
        time_schools(instance, tried)
        _consider_places(instance, draft, stop, slot, position, over, tie)


@lean_inline
def _has_sound_choice(draft: Draft) -> bool:
    """Say whether a place is known that breaks no limit, or none that does may be taken."""
    return bool(draft.choice.penalty <= 0 or draft.choice.cost == LEFT_OUT)


@lean_inline
def _may_add(instance: Instance, draft: Draft, slot: int, position: int, school: int) -> bool:
    tail = draft.tails[slot]
    if position > 0 and not instance.transfers[tail.schools[position - 1], school].possible:
        return False
    if position < tail.size and not instance.transfers[school, tail.schools[position]].possible:
        return False
    return instance.rules.second_trips or not comes_to(draft, draft.trips[slot].before, slot, school)


@lean_inline
def _consider_places(
    instance: Instance, draft: Draft, stop: int, slot: int, position: int, over: float, tie: float
) -> None:
    """Try each place for a stop in a trip, given the tail being tried, its overload and the bus's price."""
    times, rules, choice, visits = instance.times, instance.rules, draft.choice, draft.visits
    place, trip, tried = instance.stops[stop], draft.trips[slot], draft.tails[len(draft.trips)]
    ledger, school = draft.ledgers[tried.schools[tried.size - 1]], instance.schools[tried.schools[0]]
    last, first = visits[tried.last], visits[trip.first]
    last_leg_s, lead_s = times[last.row + school.node], times[trip.origin_row + first.node]
    at_schools = tail_cost(instance, tried, last_leg_s) - tail_cost(instance, draft.tails[slot], last.leg_s)
    at_schools += tie
    own_price = rules.ride_price * place.ride_weight
    loaded_s = tried.pickup_s + last_leg_s + tried.reached_s[tried.size - 1]
    worst_s = worst_over_limit_s(instance, tried, last_leg_s)
    base = ledger.overload_penalty * over - penalty(draft.ledgers[trip.school], trip)

    # A stop makes no trip shorter, unless times break the triangle inequality.
    least_s = loaded_s + place.dwell_s - rules.shared_stop_s
    least = at_schools + base + _price(instance, draft, slot, lead_s, least_s, tried.untimed_s, worst_s)[0]
    if draft.state.bold:
        least = -np.inf
    elif least >= choice.cost:
        return

    site = site_of(instance, draft, stop)
    untimed_s, has_twin = school.untimed_dwell * place.dwell_s, _calls_at(instance, draft, slot, site)
    if instance.bus_types[trip.bus_type].locked and not has_twin:
        return
    at_schools += own_price * (place.dwell_s - untimed_s - last_leg_s)
    for approach in range(site.approaches):
        node, row = np.uint32(site.node + approach), np.uint32(site.row + approach * school.width)
        # How the stop's own ride stands to its limit, but for the time from leaving it to the first school.
        own_s = over_limit_s(instance, tried, position, place.dwell_s - untimed_s + site.handicap_s[approach])
        for in_front in (False, True):
            if in_front:
                there_s, on_s = times[trip.origin_row + node], times[row + first.node]
                previous, detour_s = NONE, there_s + on_s - lead_s
                onward_s = on_s + tried.pickup_s + last_leg_s
                over_s, rides = max(worst_s, own_s + onward_s), own_price * onward_s
                if rules.revising:
                    rides += own_shift_cost(instance, tried, stop, onward_s)
                timing = there_s, loaded_s + place.dwell_s + on_s, untimed_s
                if has_twin or uniform(draft.state) < blink_share(draft.state):
                    continue
            else:
                previous, detour_s, over_s, rides = _best_detour(
                    instance, draft, stop, slot, node, own_s, has_twin
                )
                timing = lead_s, loaded_s + detour_s + place.dwell_s, tried.untimed_s
            if least + detour_s < choice.cost and detour_s < np.inf:
                cost, broken = _price(instance, draft, slot, timing[0], timing[1], timing[2], over_s)
                cost = base + cost + at_schools + detour_s + rides
                if cost < choice.cost:
                    choice.cost, choice.penalty = cost, base + broken
                    choice.trip, choice.previous, choice.approach = slot, previous, approach
                    choice.position = position


@lean_inline
def _calls_at(instance: Instance, draft: Draft, slot: int, site: Record) -> bool:
    stop = draft.trips[slot].first if site.shared else NONE
    while stop >= 0:
        visit = draft.visits[stop]
        if instance.rules.choosing:  # Then the stops of a site have the same nodes, which is quicker to see.
            if site.node <= visit.node < site.node + site.approaches:
                return True
        elif instance.sites[visit.site].in_group == site.in_group:
            return True
        stop = visit.next
    return False


@lean_inline
def _best_detour(
    instance: Instance, draft: Draft, stop: int, slot: int, node: np.uint32, own_s: float, has_twin: bool
) -> tuple[int, float, float, float]:
    """Return the stop after which to call at a node, the detour, the worst ride's excess and rides' cost."""
    times, place, tried = instance.times, instance.stops[stop], draft.tails[len(draft.trips)]
    school, site, rules = instance.schools[tried.schools[0]], site_of(instance, draft, stop), instance.rules
    row = np.uint32(site.row + (node - site.node) * school.width)
    last_leg_s = times[draft.visits[tried.last].row + school.node]
    worst_s = worst_over_limit_s(instance, tried, last_leg_s)
    only_length_counts = not (rules.ride_price or rules.choosing or rules.limits_detours or rules.revising)
    if tried.size == 1 and not has_twin and only_length_counts:
        detour_s, best = least_detour(instance, draft, draft.trips[slot].first, node, row)
        return best, detour_s, worst_s + detour_s + place.dwell_s, 0.0
    price = draft.ledgers[tried.schools[tried.size - 1]].overtime_penalty
    overlooked = below(draft.state, int(1 / blink_share(draft.state)))
    # Of the rides that a detour here would lengthen, the worst. And the time on from the next stop.
    delayed_s, onward_s = -np.inf, tried.pickup_s + last_leg_s
    least, best, best_detour_s, best_over_s, best_rides, aboard = np.inf, NONE, np.inf, 0.0, 0.0, 0.0
    unshifted = shift_cost(instance, draft, slot, NONE, 0.0) if rules.revising else 0.0
    previous = draft.trips[slot].first
    while previous >= 0:
        visit, passed = draft.visits[previous], instance.stops[previous]
        next_node, leg_s = (visit.next_node, visit.leg_s) if visit.next >= 0 else (school.node, last_leg_s)
        if delayed_s < worst_s:
            own = position_of(tried, passed.school)
            aboard_s = tried.aboard_s[own] + last_leg_s
            if rules.limits_detours:  # A school's first ride may not be its worst.
                aboard_s = (
                    onward_s - school.untimed_dwell * passed.dwell_s + handicap_s(instance, draft, previous)
                )
            delayed_s = max(delayed_s, over_limit_s(instance, tried, own, aboard_s))
        onward_s, aboard = onward_s - passed.dwell_s - leg_s, aboard + passed.ride_weight
        if leg_s < 0:  # Within a visit, the order of stops means nothing.
            previous = visit.next
            continue
        there_s, on_s = times[visit.row + node], times[row + next_node]
        detour_s = there_s + on_s - leg_s
        if (detour_s < least) & (there_s < 0 if has_twin else overlooked != 0):
            extra_s = detour_s + place.dwell_s
            over_s = max(max(worst_s + min(extra_s, 0.0), delayed_s + extra_s), own_s + on_s + onward_s)
            rides = rules.ride_price * (aboard * extra_s + place.ride_weight * (on_s + onward_s))
            if rules.revising:
                rides += shift_cost(instance, draft, slot, previous, extra_s) - unshifted
                rides += own_shift_cost(instance, tried, stop, on_s + onward_s)
            cost = detour_s + rides + price * overtime(rules, over_s)
            if cost < least:
                least, best, best_detour_s, best_over_s, best_rides = cost, previous, detour_s, over_s, rides
        overlooked -= 1
        previous = visit.next
    return best, best_detour_s, best_over_s, best_rides


@lean_inline
def _price(
    instance: Instance,
    draft: Draft,
    slot: int,
    lead_s: float,
    loaded_s: float,
    untimed_s: float,
    over_s: float,
) -> tuple[float, float]:
    """Price a changed trip's overtime and its effect on later trips. Also return the penalties in that."""
    tried, after = draft.tails[len(draft.trips)], draft.trips[slot].after
    school = tried.schools[tried.size - 1]
    late_s, done_s = run_trip(instance, tried, lead_s, loaded_s, untimed_s)
    over_s += timed_lead_s(instance, lead_s)
    own = draft.ledgers[school].overtime_penalty * overtime(instance.rules, max(late_s, over_s))
    knock_on = cost_from(instance, draft, after, school, done_s)
    return own + knock_on, own + (knock_on if school == draft.trips[slot].school else 0.0)


@lean_inline
def board(instance: Instance, draft: Draft, stop: int) -> None:
    """Insert a stop into the chosen trip."""
    slot, previous, school = draft.choice.trip, draft.choice.previous, instance.stops[stop].school
    trip = draft.trips[slot]
    touch(draft, slot)
    following = draft.visits[previous].next if previous >= 0 else trip.first
    join(draft, trip, previous, stop)
    join(draft, trip, stop, following)
    if position_of(draft.tails[slot], school) == NONE:
        add_school(draft.tails[slot], draft.choice.position, school)
    settle(instance, draft, slot)
