"""The two kernels that Python calls: one takes up a plan, the other anneals it."""

import math

import numpy as np
from numpy.typing import NDArray

from geobus.compiled import lean_inline, lean_kernel
from geobus.solver.hybrid.kernels.approaches import choose_approaches
from geobus.solver.hybrid.kernels.exchanges import change_bus, swap_day_ends, swap_trip_ends
from geobus.solver.hybrid.kernels.journal import change_in_missing, keep, remember_if_best, undo
from geobus.solver.hybrid.kernels.layout import LEFT_OUT, NONE, Draft, Instance, Routes, below, uniform
from geobus.solver.hybrid.kernels.recreate import insert, order_pool
from geobus.solver.hybrid.kernels.ruin import ruin
from geobus.solver.hybrid.kernels.trips import count_bus, penalty, settle, touch

BOLD_SHARE = 0.03
ALONE_SHARE = 0.02
BUS_CHANGE_SHARE = 0.03
PRICE_RATE = 0.04
PRICE_RANGE = (0.05, 1e4)


@lean_kernel
def take_up(instance: Instance, draft: Draft, kept: Routes, best: Routes, waiting: NDArray[np.int32]) -> None:
    """Price a draft of which only the links are set, then insert the waiting stops in their order."""
    state = draft.state
    for slot in range(len(draft.trips)):
        trip = draft.trips[slot]
        if trip.size:
            touch(draft, slot)
            settle(instance, draft, slot)
            count_bus(instance, draft, trip.kind, int(trip.before == NONE))
    for stop in range(len(draft.visits)):
        state.missing += instance.stops[stop].weight * (draft.visits[stop].trip < 0)
    keep(instance, draft, kept)
    for turn in range(len(waiting)):
        draft.pool[0], state.pooled = waiting[turn], 1
        insert(instance, draft, waiting[turn], False, False)
        keep(instance, draft, kept)
    state.paid = max(state.paid, state.fleet_cost)
    remember_if_best(draft, best)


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
        if state.squeezing and state.faults == 0:
            return
        state.steps += 1
        state.temperature *= cooling
        if _step(instance, draft, kept, _choose_seed(instance, draft, focus)):
            keep(instance, draft, kept)
            if state.faults == 0:
                state.paid = state.fleet_cost
                remember_if_best(draft, best)
        else:
            undo(instance, draft, kept)
        if not state.hard and state.steps % state.pricing_steps == 0:
            _adjust_prices(instance, draft)


@lean_inline
def _choose_seed(instance: Instance, draft: Draft, focus: NDArray[np.int32]) -> int:
    """Pick a stop to work around: now and then, one of a trip that breaks a limit."""
    state = draft.state
    if state.faults and uniform(state) < state.k6:
        school = below(state, len(draft.ledgers))
        while draft.ledgers[school].late_trips + draft.ledgers[school].overloaded_trips == 0:
            school = below(state, len(draft.ledgers))
        first_slot = instance.schools[school].first_stop
        while True:
            trip = draft.trips[first_slot + below(state, draft.ledgers[school].end_trip - first_slot)]
            if trip.overtime + trip.overload > 0:
                stop = trip.first
                for _ in range(below(state, trip.size)):
                    stop = draft.visits[stop].next
                return stop
    return focus[below(state, len(focus))]


@lean_inline
def _step(instance: Instance, draft: Draft, kept: Routes, seed: int) -> bool:
    """Change the draft around one stop, and return whether to keep the change."""
    state = draft.state
    state.bold = uniform(state) < BOLD_SHARE
    state.preferred_kind = below(state, len(instance.kinds)) if uniform(state) < 0.5 else 0
    fleet_cost = state.fleet_cost
    allowance = -state.temperature * math.log(uniform(state))
    _disturb(instance, draft, seed)
    if not _recreate(instance, draft, kept, allowance):
        return False

    for turn in range(state.touched):
        slot = draft.touched[turn]
        if draft.trips[slot].size:
            if instance.rules.two_sided:
                choose_approaches(instance, draft, slot)
            settle(instance, draft, slot)
    change, clean = _change_in_trips(draft, kept)
    paid = max(state.paid, state.fleet_cost)
    if clean and state.fleet_cost < fleet_cost and not state.squeezing:
        paid -= fleet_cost - state.fleet_cost
    change += paid - state.paid + LEFT_OUT * change_in_missing(instance, draft, kept)
    if change >= allowance or state.fleet_cost > state.ceiling:
        return False
    state.paid = paid
    return True


@lean_inline
def _disturb(instance: Instance, draft: Draft, seed: int) -> None:
    """Ruin the plan around a stop, at times after an exchange that the ruin then helps to fit."""
    state, slot = draft.state, draft.visits[seed].trip
    draw = uniform(state) if slot >= 0 else 1.0
    varied = instance.rules.chained or len(instance.kinds) > 1
    if draw < state.k7:
        swap_trip_ends(instance, draft, seed)
    elif varied and draw < state.k7 + BUS_CHANGE_SHARE:
        change_bus(instance, draft, slot)
        if uniform(state) < 0.5:
            return
    elif varied and draw < state.k7 + BUS_CHANGE_SHARE + (
        state.k8 if instance.rules.chained else BUS_CHANGE_SHARE
    ):
        other = swap_day_ends(instance, draft, slot)
        if uniform(state) < state.k9:
            return
        if other >= 0 and draft.trips[other].overtime + draft.trips[other].overload > 0:
            ruin(instance, draft, draft.trips[other].first, state.k0 / 2)
            if draft.trips[slot].overtime + draft.trips[slot].overload == 0:
                return
    ruin(instance, draft, seed, state.k0)


@lean_inline
def _recreate(instance: Instance, draft: Draft, kept: Routes, allowance: float) -> bool:
    """Insert the pool. Give up, returning False, once the step is sure to cost more than its allowance."""
    state = draft.state
    order_pool(instance, draft)
    spent, _ = _change_in_trips(draft, kept)
    spent += state.fleet_cost - state.paid if state.hard else 0.0
    may_give_up = not state.bold and not (state.hard and state.missing > 0)
    forced = below(state, state.pooled + 1) if state.bold else 0
    alone = uniform(state) < ALONE_SHARE
    if not state.hard and state.fleet_cost < state.paid and not state.squeezing and state.faults == 0:
        spent -= state.paid - state.fleet_cost
    for turn in range(state.pooled):
        stop = draft.pool[turn]
        spent += insert(
            instance, draft, stop, turn < forced, alone and turn == 0 and _has_bus(instance, draft)
        )
        if may_give_up and spent > allowance + instance.rules.slack_s:
            return False
    return True


@lean_inline
def _has_bus(instance: Instance, draft: Draft) -> bool:
    """Return whether a new trip could come at no great cost."""
    state = draft.state
    kind = instance.kinds[state.preferred_kind]
    spare = draft.used[state.preferred_kind] < kind.count
    return instance.rules.chained or (spare and (state.bold or state.fleet_cost + kind.cost <= state.paid))


@lean_inline
def _change_in_trips(draft: Draft, kept: Routes) -> tuple[float, bool]:
    """Return what the touched trips cost more than they did, and whether they all keep their limits."""
    drive_s, old_penalty, new_penalty = 0.0, 0.0, 0.0
    for turn in range(draft.state.touched):
        trip, old = draft.trips[draft.touched[turn]], kept.trips[draft.touched[turn]]
        drive_s += trip.drive_s - old.drive_s
        new_penalty += penalty(draft.ledgers[trip.school], trip)
        old_penalty += penalty(draft.ledgers[trip.school], old)
    return new_penalty - old_penalty + drive_s, new_penalty == 0


@lean_inline
def _adjust_prices(instance: Instance, draft: Draft) -> None:
    """Raise the price of a limit that too many of a school's trips break, and lower it otherwise."""
    rules, state = instance.rules, draft.state
    lowest, highest = PRICE_RANGE
    seat_s = rules.hop_s / rules.mean_load
    for school in range(len(draft.ledgers)):
        ledger = draft.ledgers[school]
        target = state.tolerance * ledger.trips + state.leeway / len(draft.ledgers)
        rise = 1 + state.price_rate * min((ledger.late_trips - target) / max(target, 1.0), 1.0)
        ledger.overtime_price = min(max(ledger.overtime_price * rise, lowest * state.floor), highest)
        rise = 1 + state.price_rate * min((ledger.overloaded_trips - target) / max(target, 1.0), 1.0)
        ledger.overload_price = min(
            max(ledger.overload_price * rise, lowest * state.floor * seat_s), highest * seat_s
        )
