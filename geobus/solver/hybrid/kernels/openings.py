"""Finds where a stop could have a trip of its own: on a new bus, or in a gap in a bus's day."""

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.breaches import allowed_s, overload, overtime
from geobus.solver.hybrid.kernels.layout import NONE, Draft, Instance, below, origin_of, uniform
from geobus.solver.hybrid.kernels.timing import comes_to, free_after, run_alone
from geobus.solver.hybrid.kernels.trips import added_fleet_cost, cost_from, gap_at, some_arrival_s

SAMPLED_BUSES = 16
SAMPLING_SHARE = 0.05


@lean_inline
def consider_new_bus(instance: Instance, draft: Draft, stop: int) -> None:
    """Offer the step's preferred type, or else the next that can take the stop.

    The cheapest type for one stop is the smallest, which is seldom the best for the stops that follow.
    """
    bus_type = draft.state.preferred_bus_type
    for _ in range(len(instance.bus_types)):
        if draft.used[bus_type] < instance.bus_types[bus_type].count:
            bus_cost = added_fleet_cost(draft.state, instance.bus_types[bus_type].cost)
            if bus_cost < draft.choice.cost and _consider(
                instance, draft, stop, NONE, NONE, bus_type, bus_cost
            ):
                return
        bus_type = bus_type + 1 if bus_type + 1 < len(instance.bus_types) else 0


@lean_subroutine
def consider_gaps(instance: Instance, draft: Draft, stop: int) -> None:
    """Offer the buses just changed. If the stop has no good place yet, offer a sample of the others."""
    state, choice, school = draft.state, draft.choice, instance.stops[stop].school
    rules, arrive_s = instance.rules, some_arrival_s(instance, draft, school)
    in_need = choice.penalty > 0 or choice.bus_type != NONE or uniform(state) < SAMPLING_SHARE
    for turn in range(state.touched + (SAMPLED_BUSES if in_need else 0)):
        slot = (
            draft.touched[turn]
            if turn < state.touched
            else draft.visits[below(state, len(draft.visits))].trip
        )
        if slot < 0 or draft.trips[slot].size == 0:
            continue
        if draft.trips[slot].school == school and not (rules.flexible and rules.second_trips):
            continue
        if rules.flexible and turn < state.touched and not draft.tails[slot].edited:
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
    origin = origin_of(instance, draft, before, bus_type)
    free_seats = instance.seats[bus_type, place.school] - place.load
    load_penalty = ledger.overload_penalty * overload(
        rules, instance.bus_types[bus_type], free_seats, place.wheelchairs
    )
    fits = False
    for approach in range(place.approaches):
        lead_s = times[school.origin_row + origin * school.width + place.node + approach]
        last_leg_s = times[place.row + approach * school.width + school.node]
        drive_s = lead_s + last_leg_s
        if rules.flexible:
            free_s = free_after(instance, draft, before)
            excess_s, done_s = run_alone(instance, draft, stop, free_s, lead_s, last_leg_s)
            cost = (
                rules.ride_price * place.students * (last_leg_s + (1 - rules.untimed_dwell) * place.dwell_s)
            )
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
