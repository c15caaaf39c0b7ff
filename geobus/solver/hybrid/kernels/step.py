"""One step of annealing: disturb the plan around a stop, repair it, and judge the result."""

import math

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.approaches import choose_approaches
from geobus.solver.hybrid.kernels.exchanges import change_bus, swap_day_ends, swap_trip_ends
from geobus.solver.hybrid.kernels.journal import change_in_missing, change_in_service, change_in_trips
from geobus.solver.hybrid.kernels.layout import LEFT_OUT, Draft, Instance, Routes, below, uniform
from geobus.solver.hybrid.kernels.recreate import insert, order_pool
from geobus.solver.hybrid.kernels.ruin import evict, pool_companions, ruin
from geobus.solver.hybrid.kernels.seats import free_seat
from geobus.solver.hybrid.kernels.sites import count_waiting
from geobus.solver.hybrid.kernels.timing import retime
from geobus.solver.hybrid.kernels.trips import settle

MEAN_REMOVED = 10.0
# The shares of steps that begin with each larger move, where it applies.
TRIP_SWAP_SHARE = 0.08
BUS_CHANGE_SHARE = 0.04
DAY_SWAP_SHARE = 0.3
EVICTION_SHARE, SQUEEZE_EVICTION_SHARE = 0.02, 0.12
OWN_TRIP_SHARE, BOLD_OWN_TRIP_SHARE = 0.02, 0.3
# The share of steps that pool the other session's stops of the same students too.
PARTNERS_SHARE = 0.7
# Of the steps that move households, those in which one may give up its seat to another.
FREEING_SHARE, MOST_SEATS_FREED = 0.7, 60
MOST_FREED_FOR_ONE = 8
# Where a site has one trip: the share of steps that count seats ahead, and by how much they may overbook.
BOOKING_SHARE, OVERBOOKING = 0.7, 0.2


@lean_inline
def step(instance: Instance, draft: Draft, kept: Routes, seed: int) -> bool:
    """Change the draft around one stop, and return whether to keep the change."""
    state, rules = draft.state, instance.rules
    state.bold = uniform(state) < instance.rules.bold_share
    state.preferred_bus_type = below(state, len(instance.bus_types)) if uniform(state) < 0.5 else 0
    if rules.choosing:
        state.moving, state.sharing = uniform(state) < rules.moving_share, uniform(state)
        if rules.one_trip_per_site:
            state.booking = 1 + OVERBOOKING * uniform(state) if uniform(state) < BOOKING_SHARE else 0.0
    fleet_cost = state.fleet_cost
    allowance = -state.temperature * math.log(uniform(state))
    own_trip = _disturb(instance, draft, seed)
    if rules.flexible:
        retime(instance, draft)
    if not _recreate(instance, draft, kept, allowance, own_trip):
        return False

    for turn in range(state.touched):
        slot = draft.touched[turn]
        if draft.trips[slot].size and (not rules.flexible or (rules.two_sided and draft.tails[slot].edited)):
            # The quickest sides may not be the best for the students aboard, or for the rest of the day.
            if rules.two_sided and not (rules.flexible and state.bold and uniform(state) < 0.5):
                choose_approaches(instance, draft, slot)
            settle(instance, draft, slot)
    if rules.flexible:
        retime(instance, draft)
    change, feasible = change_in_trips(draft, kept)
    paid = max(state.paid, state.fleet_cost)
    if feasible and state.fleet_cost < fleet_cost and not state.minimising_fleet:
        paid -= fleet_cost - state.fleet_cost
    change += paid - state.paid + LEFT_OUT * change_in_missing(instance, draft, kept)
    change += change_in_service(instance, draft, kept)
    if change >= allowance or state.fleet_cost > state.ceiling:
        return False
    state.paid = paid
    return True


@lean_inline
def _disturb(instance: Instance, draft: Draft, seed: int) -> bool:
    """Fill and order the pool. Return whether its first stop is to have a trip of its own."""
    state = draft.state
    eviction_share = SQUEEZE_EVICTION_SHARE if state.minimising_fleet else EVICTION_SHARE
    evicted = len(instance.schools) > 1 and uniform(state) < eviction_share and evict(instance, draft, seed)
    if evicted:
        ruin(instance, draft, draft.pool[0], MEAN_REMOVED / 2)
    if evicted or draft.visits[seed].trip < 0 or _exchange(instance, draft, seed):
        ruin(instance, draft, seed, MEAN_REMOVED)
    if state.moving or instance.rules.tied:
        pool_companions(instance, draft, uniform(state) < PARTNERS_SHARE)
    if state.moving:
        count_waiting(instance, draft)
    order_pool(instance, draft)
    if not evicted:
        return uniform(state) < (BOLD_OWN_TRIP_SHARE if state.bold else OWN_TRIP_SHARE) and _has_bus(
            instance, draft
        )
    for turn in range(state.pooled):
        if instance.stops[draft.pool[turn]].school == instance.stops[seed].school:
            draft.pool[0], draft.pool[turn] = draft.pool[turn], draft.pool[0]
            break
    return True


@lean_inline
def _exchange(instance: Instance, draft: Draft, seed: int) -> bool:
    """At times make a larger move. Return whether to go on and ruin around the seed, to help it fit."""
    state, slot, chained = draft.state, draft.visits[seed].trip, instance.rules.chained
    draw = uniform(state) - TRIP_SWAP_SHARE
    if draw < 0:
        swap_trip_ends(instance, draft, seed)
        return True
    if not chained and len(instance.bus_types) == 1:
        return True
    if draw < BUS_CHANGE_SHARE:
        change_bus(instance, draft, slot)
        return uniform(state) < 0.5
    if draw > BUS_CHANGE_SHARE + (DAY_SWAP_SHARE if chained else BUS_CHANGE_SHARE):
        return True
    other = swap_day_ends(instance, draft, seed)
    if uniform(state) < 0.5:
        return False
    if other >= 0 and draft.trips[other].overtime + draft.trips[other].overload > 0:
        ruin(instance, draft, draft.trips[other].first, MEAN_REMOVED / 2)
        return bool(draft.trips[slot].overtime + draft.trips[slot].overload > 0)
    return True


@lean_inline
def _has_bus(instance: Instance, draft: Draft) -> bool:
    """Return whether a new trip is worth a try."""
    state = draft.state
    bus_type = instance.bus_types[state.preferred_bus_type]
    spare = draft.used[state.preferred_bus_type] < bus_type.count
    return bool(
        instance.rules.chained or (spare and (state.bold or state.fleet_cost + bus_type.cost <= state.paid))
    )


@lean_inline
def _recreate(instance: Instance, draft: Draft, kept: Routes, allowance: float, own_trip: bool) -> bool:
    """Insert the pool. Give up, returning False, once the step is sure to cost more than its allowance."""
    state = draft.state
    spent = _spent(instance, draft, kept)
    for turn in range(state.pooled):
        if kept.visits[draft.pool[turn]].trip < 0:
            allowance = math.inf
    if state.bold or instance.rules.revising:  # A stop that comes back may put others' times right again.
        allowance = math.inf
    elif instance.rules.two_sided:
        allowance += instance.rules.hop_s  # Choosing the approaches afresh may yet win some back.
    forced = below(state, state.pooled + 1) if state.bold else 0
    seats_to_free = MOST_SEATS_FREED if state.moving and uniform(state) < FREEING_SHARE else 0
    state.inserted = turn = 0
    while state.inserted < state.pooled:
        stop = draft.pool[state.inserted]
        state.inserted += 1
        place, is_bound = instance.stops[stop], instance.rules.one_trip_per_site
        for _ in range(min(place.load, MOST_FREED_FOR_ONE) if is_bound else int(place.sites > 1)):
            if not (seats_to_free and free_seat(instance, draft, stop)):
                break
            spent, seats_to_free = _spent(instance, draft, kept), seats_to_free - 1
        spent += insert(instance, draft, stop, turn < forced, own_trip and turn == 0)
        if spent > allowance:
            return False
        turn += 1
    return True


@lean_subroutine
def _spent(instance: Instance, draft: Draft, kept: Routes) -> float:
    state = draft.state
    for_buses = state.fleet_cost - state.paid if state.hard or state.faults == 0 else 0.0
    return float(change_in_trips(draft, kept)[0] + change_in_service(instance, draft, kept) + for_buses)
