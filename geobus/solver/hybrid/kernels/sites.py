"""Chooses the site of a household whose stops are all in the pool.

The costs here are estimates. The insertions that follow, and the judging of the step, are exact.
"""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.breaches import overload, overtime
from geobus.solver.hybrid.kernels.layout import POOLED, Draft, Instance, Record, stop_at, uniform
from geobus.solver.hybrid.kernels.shortlist import list_near_trips
from geobus.solver.hybrid.kernels.trips import added_fleet_cost, least_detour

NEIGHBOURS = 3
# Pricing a new visit takes long, so only about this many of a household's sites are tried for one.
SITES_TRIED = 5
NOISE_HOPS = 0.15
# A trip of its own may need a bus, but never looks dearer than this: a gap in some bus's day may be found.
OWN_TRIP_HOPS = 30.0


@lean_subroutine
def count_waiting(instance: Instance, draft: Draft) -> None:
    """Count at each site the stops of the pool that could use it."""
    for turn in range(draft.state.pooled):
        place = instance.stops[draft.pool[turn]]
        for site in range(place.first_site, place.first_site + place.sites):
            usage = draft.usage[instance.sites[site].in_school]
            usage.waiting = 1 + usage.waiting * (usage.waiting_at == draft.state.steps)
            usage.waiting_at = draft.state.steps


@lean_subroutine
def choose_site(instance: Instance, draft: Draft, stop: int) -> None:
    """Move a stop's household to the site that seems cheapest, unless some of it is out of the pool."""
    place = instance.stops[stop]
    if place.sites == 1 or not _is_all_pooled(instance, draft, stop):
        return
    present = int(draft.visits[stop].site) - place.first_site
    at_random = draft.state.bold and uniform(draft.state) < 0.5  # The estimates know nothing of ties.
    least = np.inf  # Of the sites at which trips could take them all as they are.
    for rank in range(place.sites):
        usage = draft.usage[instance.sites[place.first_site + rank].in_school]
        usage.cost, joining = _walks_and_joining(instance, draft, stop, rank, rank == present)
        least = min(least, usage.cost + joining)
    tried_share = SITES_TRIED / place.sites
    relative = stop
    while not at_random:
        _add_trip_costs(instance, draft, relative, stop, least, tried_share)
        relative, tried_share = instance.stops[relative].relative, 1.0
        if relative == stop:
            break

    least, best = np.inf, present
    for rank in range(place.sites):
        cost = draft.usage[instance.sites[place.first_site + rank].in_school].cost
        cost = 0.0 if at_random and cost < np.inf else cost
        # Seats are counted ahead by the sites that households have, so a tie then leaves them there.
        if at_random or rank != present or not instance.rules.one_trip_per_site:
            cost += uniform(draft.state) * NOISE_HOPS * instance.rules.hop_s
        if cost < least:
            least, best = cost, rank
    while True:
        move_stop(instance, draft, relative, instance.stops[relative].first_site + best)
        relative = instance.stops[relative].relative
        if relative == stop:
            return


@lean_inline
def move_stop(instance: Instance, draft: Draft, stop: int, site: int) -> None:
    """Give a stop that is on no trip another of its sites."""
    visit, students = draft.visits[stop], instance.stops[stop].students
    draft.usage[instance.sites[visit.site].in_school].students -= students
    draft.usage[instance.sites[site].in_school].students += students
    visit.site = site


@lean_inline
def _is_all_pooled(instance: Instance, draft: Draft, stop: int) -> bool:
    relative = instance.stops[stop].relative
    while relative != stop and draft.visits[relative].trip == POOLED:
        relative = instance.stops[relative].relative
    return bool(relative == stop)


@lean_inline
def _walks_and_joining(
    instance: Instance, draft: Draft, stop: int, rank: int, is_present: bool
) -> tuple[float, float]:
    """Price a household's walks to one of its sites, if that has room, and its joining the visits there."""
    walks, joining, relative = 0.0, 0.0, stop
    while True:
        place = instance.stops[relative]
        site = instance.sites[place.first_site + rank]
        students = draft.usage[site.in_school].students + _students_at_school(instance, relative)
        if not is_present and students > instance.schools[place.school].most_students:
            return np.inf, np.inf
        walks, joining = walks + site.walk_cost, joining + _joining_cost(instance, draft, place, site)
        relative = place.relative
        if relative == stop:
            return walks, joining


@lean_inline
def _students_at_school(instance: Instance, stop: int) -> float:
    """Count those of a stop's household who have its school."""
    place = instance.stops[stop]
    students, relative = place.students, place.relative
    while relative != stop:
        other = instance.stops[relative]
        students, relative = students + other.students * (other.school == place.school), other.relative
    return float(students)


@lean_inline
def _joining_cost(instance: Instance, draft: Draft, place: Record, site: Record) -> float:
    other = stop_at(instance, draft, site.in_school)
    if other < 0:
        return np.inf
    trip = draft.trips[draft.visits[other].trip]
    extra_s = place.dwell_s - instance.rules.shared_stop_s
    return _load_penalty(instance, draft, place, trip) + _time_penalty(instance, draft, trip, extra_s)


@lean_inline
def _add_trip_costs(
    instance: Instance, draft: Draft, stop: int, chooser: int, least: float, tried_share: float
) -> None:
    """Add what one stop of a household would cost at each site. Those no cheaper than `least` are dropped."""
    state, place, count = draft.state, instance.stops[stop], -1
    for rank in range(place.sites):
        total = draft.usage[instance.sites[instance.stops[chooser].first_site + rank].in_school]
        site = instance.sites[place.first_site + rank]
        cost = _joining_cost(instance, draft, place, site)
        may_open = cost == np.inf or (cost > 0 and not instance.rules.one_trip_per_site)
        is_tried = uniform(state) < tried_share or place.first_site + rank == draft.visits[stop].site
        if may_open and is_tried and total.cost < least:
            if count < 0:
                state.insertions += 1
                count = list_near_trips(instance, draft, stop, 0, NEIGHBOURS)
            usage = draft.usage[site.in_school]
            others = max(usage.waiting - 1, 0) * (usage.waiting_at == state.steps)
            cost = min(
                cost, _opening_cost(instance, draft, place, site, count) / (1 + state.sharing * others)
            )
        total.cost += cost
        draft.usage[site.in_school].waiting -= 1


@lean_inline
def _opening_cost(instance: Instance, draft: Draft, place: Record, site: Record, count: int) -> float:
    """Price a new visit to a site, on one of the listed trips or on its own."""
    times, rules, school = instance.times, instance.rules, instance.schools[place.school]
    bus_cost = added_fleet_cost(draft.state, instance.bus_types[0].cost)
    second = np.uint32(site.approaches - 1)
    direct_s = min(times[site.row + school.node], times[site.row + second * school.width + school.node])
    ride_s = (
        direct_s + (1 - school.untimed_dwell) * place.dwell_s + min(site.handicap_s[0], site.handicap_s[1])
    )
    least = 2 * direct_s + min(bus_cost, OWN_TRIP_HOPS * rules.hop_s)
    least += draft.ledgers[place.school].overtime_penalty * overtime(rules, ride_s - school.ride_limit_s)
    for turn in range(count):
        trip = draft.trips[draft.shortlist[turn]]
        load_penalty = _load_penalty(instance, draft, place, trip)
        for approach in range(site.approaches if load_penalty < least else 0):
            node, row = np.uint32(site.node + approach), np.uint32(site.row + approach * school.width)
            first_node = draft.visits[trip.first].node
            in_front_s = times[trip.origin_row + node] + times[row + first_node]
            detour_s = least_detour(instance, draft, trip.first, node, row)[0]
            detour_s = min(detour_s, in_front_s - times[trip.origin_row + first_node])
            extra_s = detour_s + place.dwell_s
            delay = rules.ride_price * extra_s * draft.tails[draft.shortlist[turn]].ride_weights[0] / 2
            least = min(
                least, detour_s + delay + load_penalty + _time_penalty(instance, draft, trip, extra_s)
            )
    return float(least)


@lean_inline
def _load_penalty(instance: Instance, draft: Draft, place: Record, trip: Record) -> float:
    bus_type, wheelchairs = instance.bus_types[trip.bus_type], trip.wheelchairs + place.wheelchairs
    over = overload(instance.rules, bus_type, trip.free_seats - place.load, wheelchairs)
    return float(draft.ledgers[trip.school].overload_penalty * (over - trip.overload))


@lean_inline
def _time_penalty(instance: Instance, draft: Draft, trip: Record, extra_s: float) -> float:
    later = overtime(instance.rules, trip.excess_s + extra_s) - overtime(instance.rules, trip.excess_s)
    return float(draft.ledgers[trip.school].overtime_penalty * later)
