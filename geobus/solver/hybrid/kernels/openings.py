"""Finds where a stop could have a trip of its own: on a new bus, or in a gap in a bus's day."""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.breaches import allowed_s, overload, overtime
from geobus.solver.hybrid.kernels.layout import NONE, Draft, Instance, below, origin_of, site_of, uniform
from geobus.solver.hybrid.kernels.ties import bus_cost, partners_trip
from geobus.solver.hybrid.kernels.timing import comes_to, free_after, midday_clash_s, run_alone
from geobus.solver.hybrid.kernels.trips import added_fleet_cost, cost_from, gap_at, some_arrival_s

SAMPLED_BUSES = 16
SAMPLING_SHARE = 0.05


@lean_inline
def consider_new_bus(instance: Instance, draft: Draft, stop: int) -> None:
    """Offer the stop's usual bus or the step's preferred type, or else the next that can take the stop.

    The cheapest type for one stop is the smallest, which is seldom the best for the stops that follow.
    """
    bus_type, usual = draft.state.preferred_bus_type, instance.stops[stop].usual_bus_type
    if instance.rules.revising and usual != NONE and not draft.used[usual]:
        bus_type = usual
    for _ in range(len(instance.bus_types)):
        if draft.used[bus_type] < instance.bus_types[bus_type].count:
            cost = added_fleet_cost(draft.state, instance.bus_types[bus_type].cost)
            if cost < draft.choice.cost and _consider(instance, draft, stop, NONE, NONE, bus_type, cost):
                return
        bus_type = bus_type + 1 if bus_type + 1 < len(instance.bus_types) else 0


@lean_subroutine
def consider_gaps(instance: Instance, draft: Draft, stop: int) -> None:
    """Offer its partner's bus and those just changed, and a sample of others if it has no good place yet."""
    state, choice, school = draft.state, draft.choice, instance.stops[stop].school
    rules, arrive_s = instance.rules, some_arrival_s(instance, draft, school)
    in_need = choice.penalty > 0 or choice.bus_type != NONE or uniform(state) < SAMPLING_SHARE
    for turn in range(-1, state.touched + (SAMPLED_BUSES if in_need else 0)):
        if turn < 0:
            slot = partners_trip(instance, draft, stop)
        elif turn < state.touched:
            slot = draft.touched[turn]
        else:
            slot = draft.visits[below(state, len(draft.visits))].trip
        if slot < 0 or draft.trips[slot].size == 0:
            continue
        if draft.trips[slot].school == school and not (rules.flexible and rules.second_trips):
            continue
        if rules.flexible and 0 <= turn < state.touched and not draft.tails[slot].edited:
            continue
        before, after = gap_at(draft, slot, arrive_s)
        if rules.flexible or after == NONE or draft.trips[after].arrive_s > arrive_s:
            knock_on = 0.0 if rules.flexible else cost_from(instance, draft, after, school, 0.0)
            _consider(instance, draft, stop, before, after, draft.trips[slot].bus_type, knock_on)


@lean_inline
def _consider(
    instance: Instance, draft: Draft, stop: int, before: int, after: int, bus_type: int, extra: float
) -> bool:
    """Update the draft's choice with a new trip between two others. Return whether it keeps its limits."""
    times, rules, choice, place = instance.times, instance.rules, draft.choice, instance.stops[stop]
    school, ledger = instance.schools[place.school], draft.ledgers[place.school]
    origin, site = origin_of(instance, draft, before, bus_type, place.school), site_of(instance, draft, stop)
    on_bus = max(before, after)
    extra += bus_cost(instance, draft, stop, on_bus, bus_type)
    if extra == np.inf or instance.bus_types[bus_type].locked:
        return False
    free_seats = instance.seats[bus_type, place.school] - place.load
    load_penalty = ledger.overload_penalty * overload(
        rules, instance.bus_types[bus_type], free_seats, place.wheelchairs
    )
    fits = False
    for approach in range(site.approaches):
        lead_s = times[school.origin_row + origin * school.width + site.node + approach]
        last_leg_s = times[site.row + approach * school.width + school.node]
        drive_s = lead_s + last_leg_s
        if rules.flexible:
            free_s = free_after(instance, draft, before)
            excess_s, done_s = run_alone(instance, draft, stop, approach, free_s, lead_s)
            if rules.midday and on_bus >= 0:
                depot_row = school.origin_row + instance.bus_types[bus_type].origin * school.width
                busy_s = times[depot_row + site.node + approach] + place.dwell_s + last_leg_s
                excess_s = max(excess_s, midday_clash_s(instance, draft, on_bus, place.school, busy_s))
            ride_s = last_leg_s + (1 - school.untimed_dwell) * place.dwell_s
            cost = rules.ride_price * place.ride_weight * ride_s
            cost += extra + drive_s + cost_from(instance, draft, after, place.school, done_s)
        else:
            limit_s = allowed_s(
                rules, school, instance.windows_s[origin, place.school], lead_s, place.dwell_s
            )
            excess_s, cost = drive_s + place.dwell_s - limit_s, extra + drive_s
        penalty = load_penalty + ledger.overtime_penalty * overtime(rules, excess_s)
        fits |= penalty == 0
        if cost + penalty < choice.cost:
            if rules.flexible and not rules.second_trips and comes_to(draft, before, after, place.school):
                return False
            choice.cost, choice.penalty, choice.approach = cost + penalty, penalty, approach
            choice.before, choice.after, choice.bus_type = before, after, bus_type
    return fits
