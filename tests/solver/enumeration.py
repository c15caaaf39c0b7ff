"""Solves tiny problems by trying every plan on the checker. It knows nothing else of the rules."""

from itertools import combinations, groupby, permutations, product

import numpy as np

from geobus.solver import checker
from geobus.solver.problem import BusDay, Trip
from tests.solver.problems import left_out


def all_plans(problem):
    """Map (stops served, buses of each kind) to the least cost of such a plan."""
    stops = _stops(problem)
    groups = [group for size in range(len(stops)) for group in combinations(stops, size + 1)]
    plans = {(frozenset(), (0,) * len(problem.fleet)): 0.0}
    for group, (bus_type, bus) in product(groups, enumerate(problem.fleet)):
        costs = [
            checker.cost(problem, [day]) for day in _days(problem, group, bus_type) if _is_legal(problem, day)
        ]
        for (served, used), cost in list(plans.items()):
            if costs and served.isdisjoint(group) and used[bus_type] < bus.count:
                key = served.union(group), tuple(count + (k == bus_type) for k, count in enumerate(used))
                plans[key] = min(plans.get(key, np.inf), cost + min(costs))
    return plans


def best_rank(problem):
    """The rank of the best plan."""
    stops = set(_stops(problem))
    return min((*left_out(problem, stops - served), cost) for (served, _), cost in all_plans(problem).items())


def fewest_buses(problem):
    """The fewest buses that serve every stop, or None if none do."""
    stop_count = len(_stops(problem))
    return min((sum(used) for served, used in all_plans(problem) if len(served) == stop_count), default=None)


def _stops(problem):
    return checker.unserved(problem, [])


def _is_legal(problem, day):
    return not checker.faults(problem, [day])


def _days(problem, group, bus_type):
    for order in permutations(group):
        choices = [
            [(school, int(approach)) for approach in np.flatnonzero(problem.schools[school].stop_of == stop)]
            for school, stop in order
        ]
        for calls in product(*choices):
            trips = groupby(calls, key=lambda call: call[0])
            yield BusDay(
                bus_type, tuple(Trip(school, tuple(call[1] for call in trip)) for school, trip in trips)
            )
