"""Adds rules and prices at random to a problem that is drawn from a seed."""

import math
from dataclasses import replace

import numpy as np

from geobus.model.positions import UNREACHABLE_S
from geobus.solver import checker
from geobus.solver.problem import Afternoon, BusDay, Candidates, Habits, Pairing, Revision, Trip
from tests.solver.problems import flexible_problem, random_problem, with_kept_buses


def problem_with(rules, seed, *, stops, schools):
    """Draw a problem, and the plan to start from. `stops` and `schools` are the most for each session.

    `rules` holds any of the words windows, afternoon, candidates, detours, rides, habits and pins.
    """
    random = np.random.default_rng([seed, 1])

    def session(own_seed):
        draw = flexible_problem if "windows" in rules else random_problem
        problem = draw(own_seed, stops=stops, schools=schools, roomy=seed % 2)
        keeps_clock = problem.clock != "depot" or set(rules.split()) <= {"candidates"}
        return problem if keeps_clock else replace(problem, clock="first_stop")

    problem = session(seed)
    if "afternoon" in rules:
        problem = _with_afternoon(problem, session(seed + 10**6), random)
    if seed % 5 == 4:
        problem = with_kept_buses(problem, seed)
    if "candidates" in rules:
        problem = _with_candidates(problem, random, sites=2 + stops // 2)
    if "detours" in rules:
        problem = _with_detour_limits(problem, random)
    if "rides" in rules:
        problem = replace(problem, ride_minute_cost=float(random.choice([2, 20])))
        if seed % 2:
            factors = np.random.default_rng(seed)
            schools = (
                replace(b, ride_factors=factors.uniform(0.5, 3, b.stop_count)) for b in problem.schools
            )
            problem = replace(problem, schools=tuple(schools))
    return _with_habits(problem, random, pins="pins" in rules) if "habits" in rules else (problem, ())


def _with_afternoon(morning, afternoon, random):
    """Pair most stops, at a price or by a rule, and limit some pairs of trips at midday."""
    count, blocks = len(morning.schools), morning.schools + afternoon.schools
    sizes = [sum(block.stop_count for block in each.schools) for each in (morning, afternoon)]
    pairs = int(random.integers(min(sizes) // 2, min(sizes))) + 1 if min(sizes) else 0
    numbers = np.concatenate([random.permutation(size) for size in sizes])
    pair_of = np.split(np.where(numbers < pairs, numbers, -1), np.cumsum([b.stop_count for b in blocks]))
    prices = random.choice([[0, 50, 2000], [300, 10**6, math.inf], [math.inf] * 3])
    apart_cost = np.append(random.choice(prices, pairs), 0)
    schools = tuple(
        replace(
            block,
            from_school_s=np.tile(block.from_school_s, (2, 1)),
            pairing=Pairing(pair_of=own, apart_cost=apart_cost[own]),
        )
        for block, own in zip(blocks, pair_of, strict=False)
    )
    later = tuple(
        replace(group, schools=tuple(count + each for each in group.schools)) for group in afternoon.groups
    )
    return replace(
        morning,
        schools=schools,
        groups=morning.groups + later,
        afternoon=Afternoon(
            first_school=count,
            earliest_start_s=afternoon.earliest_start_s,
            midday_s=random.choice([1200, 1800, math.inf, math.inf], (count, count)),
        ),
    )


def _with_candidates(problem, random, sites):
    """Lay out the same sites for all schools, and join some stops into households."""
    site_of = np.repeat(np.arange(sites), random.choice([1, 1, 2], sites))
    nodes, count = len(site_of), len(problem.schools)
    spots = random.uniform(0, 400, (sites, 2))[site_of] + random.uniform(0, 30, (nodes, 2))
    spots = np.vstack([spots, random.uniform(0, 400, (count + 2, 2))])
    times_s = np.abs(spots[:, None] - spots).sum(axis=2).round()
    if random.random() < 0.3:
        times_s *= random.uniform(0.5, 2, times_s.shape)
        times_s[random.random(times_s.shape) < 0.05] = UNREACHABLE_S
        np.fill_diagonal(times_s, 0)
    households = 1 + sum(block.stop_count for block in problem.schools)
    reach = [
        random.permutation(sites)[: random.integers(1, 2 + max(sites // 2, 1))] for _ in range(households)
    ]
    stop_s, walk_price = float(random.choice([0, 20])), random.choice([0, 1, 10])
    one_trip_per_site, blocks = bool(random.random() < 0.3), []
    for school, block in enumerate(problem.schools):
        household_of = random.choice(households, block.stop_count, replace=bool(random.random() < 0.3))
        approaches = [
            (stop, node, walk_price * (10 + 30 * rank) * block.students[stop])
            for stop, household in enumerate(household_of)
            for rank, site in enumerate(reach[household])
            for node in np.flatnonzero(site_of == site)
        ]
        stop_of, node_of, walk_cost = np.array(approaches, int).reshape(-1, 3).T
        candidates = Candidates(
            node_of=node_of,
            site_of=site_of,
            walk_cost=1.0 * walk_cost,
            household_of=household_of,
            stop_s=stop_s,
        )
        blocks.append(
            replace(
                block,
                stop_of=stop_of,
                between_s=times_s[:nodes, :nodes],
                to_school_s=times_s[:nodes, nodes + school],
                from_school_s=times_s[nodes:-2, :nodes],
                from_depot_s=times_s[-2:, :nodes],
                candidates=candidates,
            )
        )
    groups = tuple(
        replace(
            group,
            between_s=times_s[:nodes, :nodes],
            to_school_s=times_s[:nodes, nodes + np.array(group.schools)],
            stop_s=stop_s,
        )
        for group in problem.groups
    )
    return replace(problem, schools=tuple(blocks), groups=groups, one_trip_per_site=one_trip_per_site)


def _with_detour_limits(problem, random):
    def limits_s(block):
        drawn_s = block.to_school_s * random.choice([1.5, 2.5]) + random.choice(
            [100, 300, math.inf], len(block.to_school_s)
        )
        return drawn_s if random.random() < 0.8 else None

    schools = tuple(replace(block, detour_limit_s=limits_s(block)) for block in problem.schools)
    return replace(problem, schools=schools)


def _with_habits(problem, random, *, pins):
    """Give each bus of an earlier plan a type of its own. Price or forbid changes of bus."""
    earlier = _earlier_plan(problem, random)
    start = tuple(day._replace(bus_type=len(problem.fleet) + bus) for bus, day in enumerate(earlier))
    own = tuple(
        replace(problem.fleet[day.bus_type], count=1, locked=random.random() < 0.25 * pins) for day in earlier
    )
    spare = tuple(replace(bus, count=int(random.integers(2))) for bus in problem.fleet)
    bus_types = [np.full(block.stop_count, -1) for block in problem.schools]
    times_s = [np.full(block.stop_count, np.nan) for block in problem.schools]
    for day, renamed in zip(earlier, start, strict=True):
        for trip, times in zip(day.trips, checker.latest_times(problem, day), strict=True):
            for (school, _), stop, at_s in zip(
                trip.pickups, checker.stops_of(problem, trip), times.ride_starts_s, strict=True
            ):
                bus_types[school][stop], times_s[school][stop] = renamed.bus_type, at_s
    schools = []
    for block, bus_type, time_s in zip(problem.schools, bus_types, times_s, strict=True):
        change_cost = np.where(bus_type < 0, 0, random.choice([0, 100, 1000, math.inf], block.stop_count))
        habits = Habits(
            bus_type=bus_type,
            change_cost=change_cost,
            time_s=time_s,
            shift_cost=random.choice([0.0, 100, 1000], block.stop_count),
            pinned=np.isinf(change_cost) & (random.random(block.stop_count) < 0.7 * pins),
        )
        schools.append(replace(block, habits=habits))
    # With no change allowed, the solver keeps every usual bus. So a change must then cost more than one.
    allowed, forced_cost = [(0, 10**6), (1, 0), (10, 200), (10, 10**6)][random.integers(4)]
    revision = Revision(float(random.choice([60.5, 180.5])), allowed, forced_cost)
    return replace(problem, schools=tuple(schools), fleet=spare + own, revision=revision), start


def _earlier_plan(problem, random):
    """Put most stops on buses at random. One plan in four may break limits, as a changed roster does."""
    days, keeps_limits = [], random.random() < 0.75
    for school, stop in checker.unserved(problem, []):
        for _ in range(6 * (random.random() < 0.8)):
            approach = int(random.choice(np.flatnonzero(problem.schools[school].stop_of == stop)))
            bus = int(random.integers(len(days) + 1))
            day = days[bus] if bus < len(days) else BusDay(int(random.integers(len(problem.fleet))), ())
            trips = {trip.school: trip.approaches for trip in day.trips}
            trips[school] = (*trips.get(school, ()), approach)
            order = sorted(trips, key=lambda own: (problem.is_afternoon(own), problem.schools[own].arrive_s))
            tried = [
                *days[:bus],
                day._replace(trips=tuple(Trip(own, trips[own]) for own in order)),
                *days[bus + 1 :],
            ]
            faults = checker.faults(problem, tried)
            if not faults or (
                not keeps_limits and all(" over " in each or " late " in each for each in faults)
            ):
                days = tried
                break
    return days
