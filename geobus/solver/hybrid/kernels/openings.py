"""Finds where a stop could have a trip of its own: on a new bus, or in a gap in a bus's day."""

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.layout import NONE, Draft, Instance, below, uniform
from geobus.solver.hybrid.kernels.trips import (
    allowed_s,
    fleet_price,
    gap_at,
    origin_of,
    overload,
    overtime,
    price_from,
)

SAMPLED_BUSES = 16
SAMPLING_SHARE = 0.05


@lean_inline
def consider_new_bus(instance: Instance, draft: Draft, stop: int) -> None:
    """Offer the step's preferred kind, or else the next that can take the stop.

    The cheapest kind for one stop is the smallest, which is seldom the best for the stops that follow.
    """
    kind = draft.state.preferred_kind
    for _ in range(len(instance.kinds)):
        if draft.used[kind] < instance.kinds[kind].count:
            bus_price = fleet_price(draft.state, instance.kinds[kind].cost)
            if bus_price < draft.choice.cost and _consider(
                instance, draft, stop, NONE, NONE, kind, bus_price
            ):
                return
        kind = kind + 1 if kind + 1 < len(instance.kinds) else 0


@lean_subroutine
def consider_gaps(instance: Instance, draft: Draft, stop: int) -> None:
    """Offer the buses just changed. If the stop has no good place yet, offer a sample of the others."""
    state, choice, school = draft.state, draft.choice, instance.stops[stop].school
    arrive_s = instance.schools[school].arrive_s
    in_need = choice.penalty > 0 or choice.kind != NONE or uniform(state) < SAMPLING_SHARE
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
            knock_on = price_from(instance, draft, after, school)
            _consider(instance, draft, stop, before, after, draft.trips[slot].kind, knock_on)


@lean_inline
def _consider(
    instance: Instance, draft: Draft, stop: int, before: int, after: int, kind: int, extra: float
) -> bool:
    """Update the draft's choice with a new trip between two others. Return whether it keeps its limits."""
    times, rules, choice, place = instance.times, instance.rules, draft.choice, instance.stops[stop]
    school, ledger = instance.schools[place.school], draft.ledgers[place.school]
    origin = origin_of(instance, draft, before, kind)
    load_penalty = ledger.overload_price * overload(
        rules, instance.kinds[kind], place.load, place.wheelchairs
    )
    fits = False
    for approach in range(place.approaches):
        lead_s = times[school.origin_row + origin * school.width + place.node + approach]
        drive_s = lead_s + times[place.row + approach * school.width + school.node]
        limit_s = allowed_s(rules, school, instance.windows_s[origin, place.school], lead_s, place.dwell_s)
        penalty = load_penalty + ledger.overtime_price * overtime(rules, drive_s + place.dwell_s - limit_s)
        fits |= penalty == 0
        if extra + drive_s + penalty < choice.cost:
            choice.cost, choice.penalty, choice.approach = extra + drive_s + penalty, penalty, approach
            choice.before, choice.after, choice.kind = before, after, kind
    return fits
