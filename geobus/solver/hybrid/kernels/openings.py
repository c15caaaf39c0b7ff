"""Finds where a stop could have a trip of its own: on a new bus, or in a gap in a bus's day."""

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.layout import NONE, Draft, Instance, below, uniform
from geobus.solver.hybrid.kernels.trips import (
    added_fleet_cost,
    allowed_s,
    cost_from,
    gap_at,
    origin_of,
    overload,
    overtime,
)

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
    arrive_s = instance.schools[school].arrive_s
    in_need = choice.penalty > 0 or choice.bus_type != NONE or uniform(state) < SAMPLING_SHARE
    for turn in range(state.touched + (SAMPLED_BUSES if in_need else 0)):
        slot = (
            draft.touched[turn]
            if turn < state.touched
            else draft.visits[below(state, len(draft.visits))].trip
        )
        if slot < 0 or draft.trips[slot].size == 0 or draft.trips[slot].school == school:
            continue
        before, after = gap_at(instance, draft, slot, arrive_s)
        if after == NONE or instance.schools[draft.trips[after].school].arrive_s > arrive_s:
            knock_on = cost_from(instance, draft, after, school)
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
        drive_s = lead_s + times[place.row + approach * school.width + school.node]
        limit_s = allowed_s(rules, school, instance.windows_s[origin, place.school], lead_s, place.dwell_s)
        penalty = load_penalty + ledger.overtime_penalty * overtime(rules, drive_s + place.dwell_s - limit_s)
        fits |= penalty == 0
        if extra + drive_s + penalty < choice.cost:
            choice.cost, choice.penalty, choice.approach = extra + drive_s + penalty, penalty, approach
            choice.before, choice.after, choice.bus_type = before, after, bus_type
    return fits
