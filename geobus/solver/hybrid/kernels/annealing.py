"""The two kernels that Python calls: one takes up a plan, the other anneals it."""

import numpy as np
from numpy.typing import NDArray

from geobus.compiled import lean_inline, lean_kernel
from geobus.solver.hybrid.kernels.journal import change_in_trips, keep, remember_if_best, undo
from geobus.solver.hybrid.kernels.layout import (
    LEFT_OUT,
    NONE,
    POOLED,
    Draft,
    Instance,
    Routes,
    below,
    touch,
    uniform,
)
from geobus.solver.hybrid.kernels.penalties import adjust_penalties
from geobus.solver.hybrid.kernels.recreate import insert
from geobus.solver.hybrid.kernels.step import step
from geobus.solver.hybrid.kernels.timing import retime
from geobus.solver.hybrid.kernels.trips import count_bus, settle

EARLIER_TRIP_SHARE = 0.4
# Copying a plan takes as long as a step for about this many of its stops.
STOPS_COPIED_PER_STEP = 500


@lean_kernel
def take_up(instance: Instance, draft: Draft, kept: Routes, best: Routes, waiting: NDArray[np.int32]) -> None:
    """Price a draft of which only the links are set, then insert the waiting stops in their order."""
    state = draft.state
    for slot in range(len(draft.trips)):
        trip = draft.trips[slot]
        if trip.size:
            touch(draft, slot)
            settle(instance, draft, slot)
            count_bus(instance, draft, trip.bus_type, int(trip.before == NONE))
    if instance.rules.flexible:
        retime(instance, draft)
    for stop in range(len(draft.visits)):
        state.missing += instance.stops[stop].weight * (draft.visits[stop].trip == NONE)
    state.exchanged = True
    keep(instance, draft, kept)
    for turn in range(len(waiting)):
        for alone in (False, True):
            if draft.visits[waiting[turn]].trip == NONE and _add(instance, draft, kept, waiting[turn], alone):
                break
    state.paid = max(state.paid, state.fleet_cost)
    remember_if_best(instance, draft, best)


@lean_inline
def _add(instance: Instance, draft: Draft, kept: Routes, stop: int, alone: bool) -> bool:
    """Insert a stop, with its waiting household and pair. Return False if it should be tried `alone`."""
    state, place = draft.state, instance.stops[stop]
    state.moving = instance.rules.choosing
    relative = stop
    while state.pooled == 0 or relative != stop:
        for which in range(2):
            each = instance.stops[relative].partner if which else relative
            if each >= 0 and draft.visits[each].trip == NONE:
                draft.visits[each].trip, draft.pool[state.pooled] = POOLED, each
                state.pooled += 1
        relative = instance.stops[relative].relative
    at_random = uniform(state) < instance.rules.bold_share
    state.preferred_bus_type = below(state, len(instance.bus_types)) if at_random else 0
    spent = 0.0
    for turn in range(state.pooled):
        spent += insert(instance, draft, draft.pool[turn], False, alone and turn == 0)
    # A ride from a shared visit, and a clash at midday, are known only once the stop is in its trip.
    is_broken = instance.rules.flexible and state.hard and change_in_trips(draft, kept)[0] > LEFT_OUT
    # The bus that suits a stop may be unable to take its partner.
    try_alone = not alone and (is_broken or (spent > LEFT_OUT / 2 and place.apart_cost == np.inf))
    if is_broken or try_alone:
        undo(instance, draft, kept)
    else:
        keep(instance, draft, kept)
    return not try_alone


@lean_kernel
def anneal(
    instance: Instance,
    draft: Draft,
    kept: Routes,
    best: Routes,
    focus: NDArray[np.int32],
    steps: int,
    cooling: float,
) -> None:
    """Ruin and recreate around the stops of `focus`, multiplying the temperature by `cooling` each step."""
    state = draft.state
    for _ in range(steps):
        if state.minimising_fleet and state.faults == 0:
            return
        state.steps += 1
        state.temperature *= cooling
        mending = state.faults > 0 and uniform(state) < state.mending_share
        seed = _faulty_stop(instance, draft) if mending else focus[below(state, len(focus))]
        if step(instance, draft, kept, seed):
            keep(instance, draft, kept)
            if state.faults == 0:
                state.paid = state.fleet_cost
                if state.steps >= state.remembered_at + len(draft.visits) // STOPS_COPIED_PER_STEP:
                    remember_if_best(instance, draft, best)
        else:
            undo(instance, draft, kept)
        if not state.hard and state.steps % state.penalty_steps == 0:
            adjust_penalties(instance, draft)
    remember_if_best(instance, draft, best)


@lean_inline
def _faulty_stop(instance: Instance, draft: Draft) -> int:
    """Draw a stop of a trip that breaks a limit, or of one that may have made it late. There must be one."""
    state, ledgers = draft.state, draft.ledgers
    school = below(state, len(ledgers))
    while ledgers[school].late_trips + ledgers[school].overloaded_trips == 0:
        school = below(state, len(ledgers))
    first_slot, end_slot = (
        instance.schools[school].first_slot,
        ledgers[instance.schools[school].group].end_trip,
    )
    while True:
        trip = draft.trips[first_slot + below(state, end_slot - first_slot)]
        if trip.overtime + trip.overload > 0 and trip.school == school:
            is_late = instance.rules.flexible and trip.overtime > 0
            while is_late and trip.before >= 0 and uniform(state) < EARLIER_TRIP_SHARE:
                trip = draft.trips[trip.before]
            stop: int = trip.first
            for _ in range(below(state, trip.size)):
                stop = draft.visits[stop].next
            return stop
