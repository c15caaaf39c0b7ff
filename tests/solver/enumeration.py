"""Solves tiny problems by trying every plan on the checker. It knows nothing else of the rules."""

from itertools import combinations, permutations, product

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


def best_rank(problem, plans=None):
    """The rank of the best plan."""
    stops = set(_stops(problem))
    plans = plans or all_plans(problem)
    return min((*left_out(problem, stops - served), cost) for (served, _), cost in plans.items())


def fewest_buses(problem, plans=None):
    """The fewest buses that serve every stop, or None if none do."""
    stop_count = len(_stops(problem))
    plans = plans or all_plans(problem)
    return min((sum(used) for served, used in plans if len(served) == stop_count), default=None)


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
            yield from (BusDay(bus_type, trips) for trips in _as_trips(problem, calls))


def _as_trips(problem, calls):
    """Cut some calls into trips in every way, each with every order of its schools."""
    if not calls:
        yield ()
    for size in range(1, len(calls) + 1):
        attends, approaches = zip(*calls[:size], strict=True)
        if len(set(attends)) > 1 and not problem.groups:
            return
        for *via, school in permutations(set(attends)):
            trip = Trip(school, approaches, tuple(via), attends if via else ())
            yield from ((trip, *rest) for rest in _as_trips(problem, calls[size:]))
