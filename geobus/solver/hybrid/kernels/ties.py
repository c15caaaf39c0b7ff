"""Prices what ties a stop to a bus and a time: its other session, and an earlier plan."""

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.layout import NONE, Draft, Instance, Record, Records, Routes, first_trip


@lean_inline
def partners_trip(instance: Instance, draft: Draft, stop: int) -> int:
    """Return the trip that a stop's students have in the other session, or a number below zero."""
    partner = instance.stops[stop].partner if instance.rules.tied else NONE
    return NONE if partner < 0 else int(draft.visits[partner].trip)


@lean_inline
def bus_cost(instance: Instance, draft: Draft, stop: int, slot: int, bus_type: int) -> float:
    """Return what a stop pays to be on a trip's bus or, with NONE, on a new one."""
    if not instance.rules.tied:
        return 0.0
    place, other = instance.stops[stop], partners_trip(instance, draft, stop)
    is_apart = other >= 0 and (slot < 0 or first_trip(draft.trips, slot) != first_trip(draft.trips, other))
    cost = place.apart_cost if is_apart else 0.0
    if place.usual_bus_type not in (NONE, bus_type):
        is_counted = other >= 0 and _has_changed(instance, draft.visits, draft.trips, place.partner)
        changes = draft.state.changes + place.students * (not is_counted)
        cost += (
            place.change_cost + forced_cost(instance, changes) - forced_cost(instance, draft.state.changes)
        )
    return float(cost)


@lean_inline
def forced_cost(instance: Instance, changes: float) -> float:
    """Price the changes of bus that are more than those allowed."""
    return float(instance.rules.forced_change_cost * max(changes - instance.rules.allowed_changes, 0.0))


@lean_subroutine
def change_in_ties(instance: Instance, draft: Draft, kept: Routes) -> tuple[float, float]:
    """Return what the draft's ties cost more than the current plan's, and the rise in changes of bus."""
    state, cost, changes = draft.state, 0.0, 0.0
    state.pricings += 1
    for turn in range(state.pooled + (state.touched if state.exchanged else 0)):
        if turn < state.pooled:
            stop = draft.pool[turn]
        else:
            trip = draft.trips[draft.touched[turn - state.pooled]]
            stop = trip.first if trip.size else NONE
        while stop >= 0:
            if draft.visits[stop].seen != state.pricings:
                draft.visits[stop].seen = state.pricings
                if instance.stops[stop].partner >= 0:
                    draft.visits[instance.stops[stop].partner].seen = state.pricings
                new = _ties(instance, draft.visits, draft.trips, stop)
                old = _ties(instance, kept.visits, kept.trips, stop)
                cost, changes = cost + new[0] - old[0], changes + new[1] - old[1]
            stop = NONE if turn < state.pooled else draft.visits[stop].next
    return cost, changes


@lean_inline
def _ties(instance: Instance, visits: Records, trips: Records, stop: int) -> tuple[float, float]:
    """Return what a stop and its partner pay, and how many of their students have changed bus."""
    place, cost, changes = instance.stops[stop], 0.0, 0.0
    for turn in range(2):
        each = place.partner if turn else stop
        if each >= 0 and _has_changed(instance, visits, trips, each):
            cost, changes = (
                cost + instance.stops[each].change_cost,
                max(changes, instance.stops[each].students),
            )
    slot, other = visits[stop].trip, visits[place.partner].trip if place.partner >= 0 else NONE
    if min(slot, other) >= 0 and first_trip(trips, slot) != first_trip(trips, other):
        cost += place.apart_cost
    return cost, changes


@lean_inline
def _has_changed(instance: Instance, visits: Records, trips: Records, stop: int) -> bool:
    usual, slot = instance.stops[stop].usual_bus_type, visits[stop].trip
    return bool(usual != NONE and slot >= 0 and trips[slot].bus_type != usual)


@lean_subroutine
def shift_cost(instance: Instance, draft: Draft, slot: int, last_moved: int, earlier_s: float) -> float:
    """Price a trip's shifted times, if its stops up to `last_moved` were that much earlier than they are."""
    visits, tail, cost = draft.visits, draft.tails[slot], 0.0
    starts_on_leaving = instance.schools[tail.schools[0]].untimed_dwell
    now_s, stop = tail.due_s - tail.loaded_s - earlier_s, draft.trips[slot].first
    while stop >= 0:
        arrival_s, last = now_s, stop
        now_s += instance.stops[stop].dwell_s
        while visits[last].leg_s < 0:
            now_s += visits[last].leg_s + instance.stops[visits[last].next].dwell_s
            last = visits[last].next
        while stop != visits[last].next:
            cost += _shift_cost(instance, stop, now_s if starts_on_leaving else arrival_s)
            stop = visits[stop].next
        now_s += visits[last].leg_s + earlier_s * (last == last_moved)
    return cost


@lean_inline
def own_shift_cost(instance: Instance, tail: Record, stop: int, onward_s: float) -> float:
    """Price a stop's time, if the bus reaches a tail's first school this long after leaving it."""
    place = instance.stops[stop]
    timed_s = (1 - instance.schools[place.school].untimed_dwell) * place.dwell_s
    return _shift_cost(instance, stop, tail.due_s - tail.reached_s[tail.size - 1] - onward_s - timed_s)


@lean_inline
def _shift_cost(instance: Instance, stop: int, time_s: float) -> float:
    place = instance.stops[stop]
    return float(place.shift_cost if abs(time_s - place.usual_time_s) >= instance.rules.notice_s else 0.0)
