"""Small problems for tests: written out by hand, or drawn from a seed."""

import math
from dataclasses import replace

import numpy as np

from geobus.model.positions import UNREACHABLE_S
from geobus.solver.problem import BusDay, BusType, Problem, SchoolBlock, SchoolGroup, Trip
from geobus.solver.problem_file import problem_from_dict

CLOCKS = ("depot", "first_stop", "leaving_first_stop")


def fields(students=(10, 10, 10), /, *, leg_s=100, **changes):
    """A problem file in which every drive takes the same time."""
    places = range(len(students) + 2)
    return {
        "travel_s": [[leg_s * (start != end) for end in places] for start in places],
        "students": list(students),
        "buses": len(students),
        "seats": 45,
        "time_limit_s": 3600,
        "clock_starts_at": "first_stop",
        "stop_s": 10,
        "boarding_s": 0,
        "bus_cost": 100_000,
        "minute_cost": 60,
    } | changes


def household_fields(*households, stops=3, **changes):
    """Likewise with candidate stops. Each household is its students, and then its walks."""
    listed = [{"students": students, "walks_s": list(walks)} for students, *walks in households]
    content = fields([0] * stops, buses=len(listed), households=listed) | changes
    del content["students"]
    return content


def even_problem(students=(10, 10, 10), /, **changes):
    return problem_from_dict(fields(students, **changes))


def one_trip(*approaches, bus_type=0):
    return BusDay(bus_type, (Trip(0, approaches),))


def routes(solution):
    return sorted([stop + 1 for stop in day.trips[0].approaches] for day in solution.days)


def rank(problem, solution):
    """What every method minimises, in order."""
    return *left_out(problem, solution.unserved), solution.cost


def left_out(problem, stops):
    """The students at these stops, and how many of the stops have none."""
    students = [int(problem.schools[school].students[stop]) for school, stop in stops]
    return sum(students), students.count(0)


def random_problem(seed, *, stops, schools=1, roomy=False):
    """Draw a problem with up to `stops` stops a school, and any mix of what the model allows.

    Times are asymmetric, metric or not, whole or not, and some ways may be closed. Stops have one or two
    approaches. The fleet has up to three kinds in two depots, and may be too small unless `roomy`.
    """
    random = np.random.default_rng(seed)
    style = {
        "metric": random.random() < 0.5,
        "whole": random.random() < 0.7,
        "closed": 0 if roomy else random.choice([0, 0, 0.1]),
    }
    school_spots, depot_spots = random.uniform(0, 400, (schools, 2)), random.uniform(0, 400, (2, 2))
    blocks = tuple(
        _random_block(
            random, style, int(random.integers(stops // 2, stops + 1)), spot, school_spots, depot_spots
        )
        for spot in school_spots
    )
    fleet = [_random_bus_type(random, stops * schools) for _ in range(random.integers(1, 4))]
    if roomy:
        fleet.append(BusType(seats=30, count=stops * schools, cost=150_000, wheelchairs=2))
    return Problem(schools=blocks, fleet=tuple(fleet), minute_cost=105, clock=CLOCKS[random.integers(3)])


def with_kept_buses(problem, seed):
    """Keep most types of bus for some of the schools."""
    random = np.random.default_rng(seed)
    fleet = (
        replace(
            bus_type, schools=frozenset(np.flatnonzero(random.random(len(problem.schools)) < 0.6).tolist())
        )
        if random.random() < 0.8
        else bus_type
        for bus_type in problem.fleet
    )
    return replace(problem, fleet=tuple(fleet))


def flexible_problem(seed, *, stops, schools, roomy=False):
    """Draw a problem as above, and add any mix of windows, a group, shared visits and an earliest start."""
    problem, random = (
        random_problem(seed, stops=stops, schools=schools, roomy=roomy),
        np.random.default_rng(seed + 1),
    )
    blocks = [
        replace(
            block,
            window_s=float(random.choice([0, 300, 900, 2000])),
            alighting_s=float(random.choice([0, 1.9])),
        )
        for block in problem.schools
    ]
    members = random.permutation(schools)[: random.integers(schools // 2 + 1, schools + 1)].tolist()
    return replace(
        problem,
        schools=tuple(blocks),
        groups=(_random_group(random, blocks, members),) if len(members) > 1 else (),
        clock=CLOCKS[random.integers(1, 3)],
        second_trips=random.random() < 0.6,
        earliest_start_s=float(random.choice([-math.inf, 24_000, 24_400])),
    )


def _random_group(random, blocks, members):
    """Put the stops at sites on a plane, of which some serve several schools."""
    sides, count = np.concatenate([np.bincount(blocks[school].stop_of) for school in members]), len(members)
    sites = len(sides) // int(random.integers(1, 4)) + 1
    site_of = 2 * random.integers(sites, size=len(sides)) + sides - 1
    spots = random.uniform(0, 300, (2 * sites, 2))[np.repeat(site_of, sides)]
    spots = np.vstack([spots + random.uniform(0, 30, spots.shape), random.uniform(0, 300, (count, 2))])
    times_s = np.abs(spots[:, None] - spots).sum(axis=2)
    if random.random() < 0.3:
        times_s *= random.uniform(0.5, 2, times_s.shape)
        times_s[random.random(times_s.shape) < 0.05] = UNREACHABLE_S
    return SchoolGroup(
        schools=tuple(members),
        between_s=times_s[:-count, :-count],
        to_school_s=times_s[:-count, -count:],
        between_schools_s=times_s[-count:, -count:],
        unload_s=random.choice([0, 60, 120], (count, count)),
        site_of=site_of,
        stop_s=float(random.choice([0, 20])),
    )


def _random_bus_type(random, stops):
    return BusType(
        seats=int(random.integers(15, 50)),
        count=int(random.choice([1, 2, 3, stops])),
        cost=float(random.choice([0, 500, 80_000, 100_000, 100_000])),
        wheelchairs=int(random.integers(3)),
        depot=int(random.integers(2)),
    )


def _random_block(random, style, stop_count, spot, school_spots, depot_spots):
    def times_s(starts, ends):
        shape = len(starts), len(ends)
        apart_s = np.abs(starts[:, None] - ends).sum(axis=2) + np.maximum(ends[:, 0] - starts[:, [0]], 0) / 4
        drawn_s = apart_s if style["metric"] else random.uniform(0, 700, shape)
        drawn_s[random.random(shape) < style["closed"]] = UNREACHABLE_S
        return np.ceil(drawn_s).astype(np.int32) if style["whole"] else drawn_s

    stop_of = np.repeat(np.arange(stop_count), random.integers(1, random.choice([2, 3]), stop_count))
    spots = random.uniform(0, 400, (stop_count, 2))[stop_of] + random.uniform(0, 40, (len(stop_of), 2))
    between_s = times_s(spots, spots)
    np.fill_diagonal(between_s, 0)
    students = random.integers(0, 16, stop_count)
    arrive_s = 25_000 + 900 * int(random.integers(4))
    return SchoolBlock(
        arrive_s=arrive_s,
        ready_s=arrive_s + int(random.choice([0, 120, 300])),
        ride_limit_s=float(random.choice([600, 900, 1300, 2000, math.inf])),
        stop_of=stop_of,
        between_s=between_s,
        to_school_s=times_s(spots, spot[None])[:, 0],
        from_school_s=times_s(school_spots, spots),
        from_depot_s=times_s(depot_spots, spots),
        students=students,
        load=students + students // 2 * int(random.integers(2)),
        wheelchairs=((random.random(stop_count) < 0.15) & (students > 0)).astype(int),
        dwell_s=20 + students * (5 if style["whole"] else 2.6),
    )
