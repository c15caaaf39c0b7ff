"""Keeps or undoes a step, at a cost that grows only with the trips that it touched."""

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.breaches import penalty
from geobus.solver.hybrid.kernels.layout import NONE, Draft, Instance, Record, Routes
from geobus.solver.hybrid.kernels.sites import move_stop
from geobus.solver.hybrid.kernels.ties import change_in_ties, forced_cost
from geobus.solver.hybrid.kernels.trips import count_bus

LEAST_GAIN_S = 1e-7


@lean_subroutine
def keep(instance: Instance, draft: Draft, kept: Routes) -> None:
    """Make the draft the current plan."""
    state = draft.state
    state.missing += change_in_missing(instance, draft, kept)
    if instance.rules.tied:
        cost, changes = change_in_ties(instance, draft, kept)
        state.ties_cost, state.changes = state.ties_cost + cost, state.changes + changes
    for turn in range(state.touched):
        slot = draft.touched[turn]
        _tally(draft, kept.trips[slot], -1)
        _tally(draft, draft.trips[slot], 1)
    _copy_changes(instance, draft, Routes(draft.visits, draft.trips, draft.tails), kept)


@lean_subroutine
def undo(instance: Instance, draft: Draft, kept: Routes) -> None:
    """Make the draft the same as the current plan again."""
    for turn in range(draft.state.touched):
        tried, old = draft.trips[draft.touched[turn]], kept.trips[draft.touched[turn]]
        if tried.size and tried.before == NONE:
            count_bus(instance, draft, tried.bus_type, -1)
        if old.size and old.before == NONE:
            count_bus(instance, draft, old.bus_type, 1)
    for turn in range(draft.state.pooled if draft.state.moving else 0):
        move_stop(instance, draft, draft.pool[turn], kept.visits[draft.pool[turn]].site)
    _copy_changes(instance, draft, kept, Routes(draft.visits, draft.trips, draft.tails))


@lean_subroutine
def remember_if_best(instance: Instance, draft: Draft, best: Routes) -> None:
    """Copy the current plan if it keeps every limit and beats the best so far."""
    state = draft.state
    ties_cost = state.ties_cost + forced_cost(instance, state.changes)
    cost = state.fleet_cost + state.drive_s + ties_cost
    if state.faults or state.missing > state.best_missing:
        return
    if state.missing < state.best_missing or cost < state.best_cost - LEAST_GAIN_S:
        state.best_missing, state.best_cost, state.remembered_at = state.missing, cost, state.steps
        state.best_ties_cost = ties_cost
        for stop in range(len(draft.visits)):
            best.visits[stop] = draft.visits[stop]
            if draft.trips[stop].size or best.trips[stop].size:
                best.trips[stop] = draft.trips[stop]
                if instance.rules.flexible:
                    best.tails[stop] = draft.tails[stop]


@lean_inline
def change_in_missing(instance: Instance, draft: Draft, kept: Routes) -> float:
    """Return how much more weight the draft leaves out than the current plan."""
    change = 0.0
    for turn in range(draft.state.pooled):
        stop = draft.pool[turn]
        change += instance.stops[stop].weight * (
            int(draft.visits[stop].trip < 0) - int(kept.visits[stop].trip < 0)
        )
    return change


@lean_inline
def change_in_service(instance: Instance, draft: Draft, kept: Routes) -> float:
    """Return what the draft pays more than the current plan for the buses that its stops have."""
    if not instance.rules.tied:
        return 0.0
    (cost, changes), before = change_in_ties(instance, draft, kept), draft.state.changes
    return cost + forced_cost(instance, before + changes) - forced_cost(instance, before)


@lean_inline
def change_in_trips(draft: Draft, kept: Routes) -> tuple[float, bool]:
    """Return what the touched trips cost more than they did, and whether they all keep their limits."""
    drive_s, old_penalty, new_penalty = 0.0, 0.0, 0.0
    for turn in range(draft.state.touched):
        trip, old = draft.trips[draft.touched[turn]], kept.trips[draft.touched[turn]]
        drive_s += trip.drive_s - old.drive_s
        new_penalty += penalty(draft.ledgers[trip.school], trip)
        old_penalty += penalty(draft.ledgers[old.school], old)
    return new_penalty - old_penalty + drive_s, new_penalty == 0


@lean_inline
def _tally(draft: Draft, trip: Record, sign: int) -> None:
    ledger = draft.ledgers[trip.school]
    ledger.trips += sign * (trip.size > 0)
    ledger.free_seats += sign * trip.free_seats * (trip.size > 0)
    ledger.late_trips += sign * (trip.overtime > 0)
    ledger.overloaded_trips += sign * (trip.overload > 0)
    draft.state.faults += sign * (trip.overtime + trip.overload > 0)
    draft.state.drive_s += sign * trip.drive_s


@lean_inline
def _copy_changes(instance: Instance, draft: Draft, source: Routes, target: Routes) -> None:
    state = draft.state
    for turn in range(state.pooled):
        target.visits[draft.pool[turn]] = source.visits[draft.pool[turn]]
    for turn in range(state.touched):
        slot = draft.touched[turn]
        source.trips[slot].touched = False
        target.trips[slot] = source.trips[slot]
        stop = source.trips[slot].first if source.trips[slot].size else NONE
        if instance.rules.flexible:
            source.tails[slot].edited = False
            target.tails[slot] = source.tails[slot]
        while stop >= 0:
            target.visits[stop] = source.visits[stop]
            if instance.rules.choosing:
                draft.usage[instance.sites[source.visits[stop].site].in_school].stop = stop
            stop = source.visits[stop].next
    state.touched, state.pooled, state.exchanged = 0, 0, False
