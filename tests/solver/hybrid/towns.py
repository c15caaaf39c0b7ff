"""Made-up towns on a plane, large enough for every stage of the search to have work."""

import math

import numpy as np

from geobus.model.settings.search import SearchSettings
from geobus.solver import checker, hybrid
from geobus.solver.options import SolveOptions
from geobus.solver.problem import BusType, Problem, SchoolBlock

BUS = BusType(seats=40, count=100, cost=100_000)


def town(stops=40, *, bells_s=(30_000,), fleet=(BUS,), ride_limit_s=math.inf, students=None, seed=0):
    """Schools of `stops` stops each, with two approaches a stop, and a depot in either corner."""
    random = np.random.default_rng(seed)
    school_spots, depot_spots = random.uniform(200, 400, (len(bells_s), 2)), np.array([[0, 0], [600, 600]])

    def times_s(starts, ends):
        return np.abs(starts[:, None] - ends).sum(axis=2).round()

    blocks = []
    for bell_s, school_spot in zip(bells_s, school_spots, strict=True):
        stop_of = np.repeat(np.arange(stops), 2)
        spots = random.uniform(0, 600, (stops, 2))[stop_of] + random.uniform(0, 30, (2 * stops, 2))
        boarding = random.integers(1, 9, stops) if students is None else np.array(students)
        blocks.append(
            SchoolBlock(
                arrive_s=bell_s,
                ready_s=bell_s + 120,
                ride_limit_s=ride_limit_s,
                stop_of=stop_of,
                between_s=times_s(spots, spots),
                to_school_s=times_s(spots, school_spot[None])[:, 0],
                from_school_s=times_s(school_spots, spots),
                from_depot_s=times_s(depot_spots, spots),
                students=boarding,
                load=boarding,
                wheelchairs=np.zeros(stops, int),
                dwell_s=np.full(stops, 30),
            )
        )
    return Problem(schools=tuple(blocks), fleet=tuple(fleet), minute_cost=105)


def planned(problem, *, effort=0.1, min_buses=1, settings=None, switches=None, **options):
    """Search, check the answer, and return its days."""
    search = SearchSettings(effort=effort, **settings or {})
    days, interrupted = hybrid.search(
        problem, SolveOptions(search=search, **options), min_buses=min_buses, **switches or {}
    )
    assert not interrupted
    assert checker.faults(problem, days) == []
    return days
