"""Finds where a stop could join a trip that has a tail. Its school may have to join the tail too."""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.breaches import overload, overtime, penalty
from geobus.solver.hybrid.kernels.layout import NONE, Draft, Instance, below, blink_share, touch
from geobus.solver.hybrid.kernels.timing import (
    add_school,
    comes_to,
    over_limit_s,
    position_of,
    run_trip,
    time_schools,
    twins_on,
    worst_over_limit_s,
)
from geobus.solver.hybrid.kernels.trips import cost_from, join, settle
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
    if load_penalty >= draft.choice.cost and not draft.state.bold:
        return
    for position in range(max(own, 0), (tail.size if own == NONE else own) + 1):
        if own == NONE and not _may_add(instance, draft, slot, position, place.school):
            continue
        draft.tails[len(draft.trips)] = tail
        tried = draft.tails[len(draft.trips)]
        if own == NONE:
            add_school(tried, position, place.school)
        tried.alighting_s[position] += place.alighting_s
        time_schools(instance, tried)
        _consider_places(instance, draft, stop, slot, position, over)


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
    instance: Instance, draft: Draft, stop: int, slot: int, position: int, over: float
) -> None:
    """Try each place for a stop in a trip, with the tail that is being tried and its overload."""
    times, rules, choice, visits = instance.times, instance.rules, draft.choice, draft.visits
    place, trip, tried = instance.stops[stop], draft.trips[slot], draft.tails[len(draft.trips)]
    ledger, school = draft.ledgers[tried.schools[tried.size - 1]], instance.schools[tried.schools[0]]
    last, first = visits[tried.last], visits[trip.first]
    last_leg_s, lead_s = times[last.row + school.node], times[trip.origin_row + first.node]
    tail_s = last_leg_s - last.leg_s + tried.transfers_s - draft.tails[slot].transfers_s
    loaded_s = tried.pickup_s + last_leg_s + tried.reached_s[tried.size - 1]
    worst_s = worst_over_limit_s(instance, tried, last_leg_s)
    base = ledger.overload_penalty * over - penalty(draft.ledgers[trip.school], trip)

    # A stop makes no trip shorter, unless times break the triangle inequality.
    least_s = loaded_s + place.dwell_s - rules.shared_stop_s
    least = tail_s + base + _price(instance, draft, slot, lead_s, least_s, tried.untimed_s, worst_s)[0]
    if draft.state.bold:
        least = -np.inf
    elif least >= choice.cost:
        return

    untimed_s, has_twin = rules.untimed_dwell * place.dwell_s, twins_on(instance, draft, stop, slot) > 0
    for approach in range(place.approaches):
        node, row = np.uint32(place.node + approach), np.uint32(place.row + approach * school.width)
        overlooked = below(draft.state, int(1 / blink_share(draft.state)))
        previous, from_row, next_node, leg_s = NONE, trip.origin_row, first.node, lead_s
        # Of the rides that a detour here would lengthen, the worst. And the time on from the next stop.
        delayed_s, onward_s = -np.inf, tried.pickup_s + last_leg_s
        while True:
            there_s, on_s = times[from_row + node], times[row + next_node]
            detour_s = there_s + on_s - leg_s
            one_visit = min(there_s, on_s) < 0 if has_twin else leg_s >= 0
            if least + detour_s < choice.cost and overlooked != 0 and one_visit:
                own_s = over_limit_s(instance, tried, position, place.dwell_s - untimed_s + on_s + onward_s)
                if previous == NONE:
                    timing = there_s, loaded_s + place.dwell_s + on_s, untimed_s, max(worst_s, own_s)
                else:
                    extra_s = detour_s + place.dwell_s
                    over_s = max(max(worst_s + min(extra_s, 0.0), delayed_s + extra_s), own_s)
                    timing = lead_s, loaded_s + extra_s, tried.untimed_s, over_s
                cost, broken = _price(instance, draft, slot, timing[0], timing[1], timing[2], timing[3])
                cost = base + cost + tail_s + detour_s
                if cost < choice.cost:
                    choice.cost, choice.penalty = cost, base + broken
                    choice.trip, choice.previous, choice.approach = slot, previous, approach
                    choice.position = position
            if previous == tried.last:
                break
            previous = trip.first if previous == NONE else visits[previous].next
            visit, passed = visits[previous], position_of(tried, instance.stops[previous].school)
            from_row, next_node, leg_s = visit.row, visit.next_node, visit.leg_s
            if previous == tried.last:
                next_node, leg_s = school.node, last_leg_s
            delayed_s = max(
                delayed_s, over_limit_s(instance, tried, passed, tried.aboard_s[passed] + last_leg_s)
            )
            onward_s -= instance.stops[previous].dwell_s + leg_s
            overlooked -= 1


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
