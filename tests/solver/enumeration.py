"""Solves tiny problems by trying every plan.

The checker judges and prices each bus's day. The rules and prices that tie buses together are restated here.
"""

import math
from collections import Counter
from dataclasses import replace
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from geobus.solver import checker
from geobus.solver.problem import BusDay, Trip
from tests.solver.problems import left_out


class Plan(NamedTuple):
    cost: float
    days: tuple[BusDay, ...]


def feasible_days(problem, start=()):
    """List every day that one bus could run. A day less its last trip is feasible too."""
    days = [BusDay(bus_type, ()) for bus_type, bus in enumerate(problem.fleet) if bus.count]
    trips = [(trip, _stops_on(problem, [trip])) for trip in _all_trips(problem)]
    for day in days:
        taken = _stops_on(problem, day.trips)
        longer = (day._replace(trips=(*day.trips, trip)) for trip, stops in trips if taken.isdisjoint(stops))
        days.extend(each for each in longer if not checker.faults(problem, [each], start))
    return [day for day in days if day.trips]


def all_plans(problem, days=None):
    """Map (stops served, buses of each type) to the cheapest such plan of these days, or of any."""
    cheapest = {}
    for day in feasible_days(problem) if days is None else days:
        cost = checker.cost(problem, [day]) - checker.forced_change_cost(problem, [day])
        _keep_cheaper(cheapest, (_sites_on(problem, day), day.bus_type), Plan(cost, (day,)))
    # Plans are alike if they have the same stops at the same sites, buses, and stops on another bus.
    plans = {(frozenset(), (0,) * len(problem.fleet), frozenset()): Plan(0.0, ())}
    for (sites, bus_type), bus in cheapest.items():
        changed = _changed(problem, sites, bus_type)
        for (others, used, changes), plan in list(plans.items()):
            if used[bus_type] < problem.fleet[bus_type].count:
                cost = plan.cost + bus.cost + _cost_of_two_buses(problem, sites, others)
                more = tuple(count + (k == bus_type) for k, count in enumerate(used))
                _keep_cheaper(
                    plans, (others | sites, more, changes | changed), Plan(cost, plan.days + bus.days)
                )
    best = {}
    for (sites, used, _), plan in plans.items():
        cost = plan.cost + checker.forced_change_cost(problem, plan.days)
        _keep_cheaper(best, (frozenset(stop for stop, _ in sites), used), Plan(cost, plan.days))
    return best


def best_rank(problem, plans=None):
    """The rank of the best plan."""
    stops = set(_stops(problem))
    plans = plans or all_plans(problem)
    return min((*left_out(problem, stops - served), plan.cost) for (served, _), plan in plans.items())


def best_by_aims(problem, days):
    """List the plans that the solver may give: one for each fleet that ties for best.

    It serves most students, then takes the fleet that is cheapest with no price on rides or pairs, and then
    the cheapest plan on those buses. A revision weighs all its prices at once.
    """
    plans = all_plans(problem, days)
    missing = {key: unserved_rank(problem, plan.days) for key, plan in plans.items()}
    fewest = min(missing.values())
    keys = [key for key in plans if missing[key] == fewest]
    first = plans if problem.revision else all_plans(_without_service_prices(problem), days)
    least_cost = min(first[key].cost for key in keys)
    fleets = {key[1] for key in keys if first[key].cost <= least_cost + 1e-6}
    return [min(plans[key] for key in keys if np.less_equal(key[1], fleet).all()) for fleet in fleets]


def unserved_rank(problem, days):
    """What a plan leaves out: first of the stops that had a bus, and then of the others."""
    stops = checker.unserved(problem, days)
    had = [(own, stop) for own, stop in stops if (h := problem.schools[own].habits) and h.bus_type[stop] >= 0]
    return *left_out(problem, had), *left_out(problem, set(stops) - set(had))


def fewest_buses(problem, plans=None):
    """The fewest buses that serve every stop, or None if none do."""
    stop_count = len(_stops(problem))
    plans = plans or all_plans(problem)
    return min((sum(used) for served, used in plans if len(served) == stop_count), default=None)


def buses_used(problem, days):
    used = Counter(day.bus_type for day in days)
    return tuple(used[bus_type] for bus_type in range(len(problem.fleet)))


def _stops(problem):
    return checker.unserved(problem, [])


def _keep_cheaper(plans, key, plan):
    if plan.cost < (plans[key].cost if key in plans else math.inf):
        plans[key] = plan


def _without_service_prices(problem):
    def only_rules(pairing):
        return pairing and replace(pairing, apart_cost=np.where(np.isinf(pairing.apart_cost), np.inf, 0))

    schools = tuple(replace(block, pairing=only_rules(block.pairing)) for block in problem.schools)
    return replace(problem, schools=schools, ride_minute_cost=0)


def _all_trips(problem):
    """Every order of every set of stops that may share a trip, by every approach and order of schools."""
    alone = [(school,) for school in range(len(problem.schools)) if not problem.group_of(school)]
    for schools in alone + [group.schools for group in problem.groups]:
        choices = [
            [(school, int(approach)) for approach in np.flatnonzero(problem.schools[school].stop_of == stop)]
            for school, stop in _stops(problem)
            if school in schools
        ]
        for order in (order for size in range(len(choices)) for order in permutations(choices, size + 1)):
            for pickups in product(*order):
                attends, approaches = zip(*pickups, strict=True)
                for *via, school in permutations(set(attends)):
                    yield Trip(school, approaches, tuple(via), attends if via else ())


def _stops_on(problem, trips):
    return {(own, int(problem.schools[own].stop_of[each])) for trip in trips for own, each in trip.pickups}


def _sites_on(problem, day):
    """Each stop with its site, where it has a choice."""
    sites = set()
    for school, approach in (pickup for trip in day.trips for pickup in trip.pickups):
        block = problem.schools[school]
        site = block.candidates and int(block.candidates.site_of[block.node(approach)])
        sites.add(((school, int(block.stop_of[approach])), site))
    return frozenset(sites)


def _changed(problem, sites, bus_type):
    return frozenset(
        (school, stop)
        for (school, stop), _ in sites
        if (habits := problem.schools[school].habits) and habits.bus_type[stop] not in (-1, bus_type)
    )


def _cost_of_two_buses(problem, sites, other_sites):
    """What it costs that these stops are on one bus and those on others. Infinite if that is not allowed."""
    cost = 0.0
    for ((school, stop), site), ((other_school, other_stop), other_site) in product(sites, other_sites):
        block, other = problem.schools[school], problem.schools[other_school]
        if school == other_school and (
            stop == other_stop or (problem.one_trip_per_site and site == other_site)
        ):
            return math.inf
        if (
            site != other_site
            and block.candidates.household_of[stop] == other.candidates.household_of[other_stop]
        ):
            return math.inf
        if (
            block.pairing
            and other.pairing
            and block.pairing.pair_of[stop] == other.pairing.pair_of[other_stop] >= 0
        ):
            cost += block.pairing.apart_cost[stop]
    return cost
