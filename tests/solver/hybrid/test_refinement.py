"""Refining a whole day, cut into regions, on a town that is large enough to be cut."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from geobus.model.settings.search import SearchSettings
from geobus.solver import checker, solve
from geobus.solver.hybrid.harmony import from_days
from geobus.solver.hybrid.instance import lay_out
from geobus.solver.hybrid.regions import split
from geobus.solver.options import SolveOptions
from geobus.solver.problem import Afternoon, BusType, Candidates, Pairing, Problem, SchoolBlock

HOMES, SITES, MOST_STUDENTS = 160, 90, 4


@pytest.fixture(scope="module")
def day():
    """Each home has one student, and a choice of its three nearest sites."""
    random = np.random.default_rng(0)
    homes, sites = random.uniform(0, 900, (HOMES, 2)), random.uniform(0, 900, (SITES, 2))
    walks = np.abs(homes[:, None] - sites).sum(axis=2)
    reach = np.argsort(walks)[:, :3]
    to_school_s, ones = np.abs(sites - 450).sum(axis=1), np.ones(HOMES, int)
    block = SchoolBlock(
        arrive_s=0,
        ready_s=0,
        ride_limit_s=1800,
        stop_of=np.repeat(np.arange(HOMES), 3),
        between_s=np.abs(sites[:, None] - sites).sum(axis=2),
        to_school_s=to_school_s,
        from_school_s=np.tile(to_school_s, (2, 1)),
        from_depot_s=to_school_s[None],
        students=ones,
        load=ones,
        wheelchairs=0 * ones,
        dwell_s=25 * ones,
        candidates=Candidates(
            node_of=reach.ravel(),
            site_of=np.arange(SITES),
            walk_cost=0.01 * np.take_along_axis(walks, reach, axis=1).ravel(),
            household_of=np.arange(HOMES),
            stop_s=20,
            most_students=MOST_STUDENTS,
        ),
        pairing=Pairing(pair_of=np.arange(HOMES), apart_cost=200.0 * ones),
    )
    return Problem(
        schools=(block, block),
        fleet=(BusType(seats=8, count=HOMES, cost=10_000),),
        minute_cost=60,
        visit_cost=20,
        afternoon=Afternoon(first_school=1, midday_s=np.full((1, 1), np.inf)),
    )


@pytest.fixture(scope="module")
def rough(day):
    return solve(day, SolveOptions(threads=1, search=SearchSettings(effort=1e-4)))


@pytest.fixture(scope="module")
def options(rough):
    return SolveOptions(threads=1, search=SearchSettings(effort=0.15), start_from=rough.days, refine=True)


@pytest.fixture(scope="module")
def refined(day, options):
    return solve(day, options)


def test_regions_share_out_the_buses_evenly(day, rough):
    instance, numbering = lay_out(day)
    buses = from_days(rough.days, instance, numbering)
    regions = split(instance, buses, 2, np.random.default_rng(0))
    assert sorted(regions[0] + regions[1]) == sorted(buses)
    assert abs(len(regions[0]) - len(regions[1])) <= 3


def test_refining_saves_much_and_adds_no_bus(day, rough, refined):
    def running_cost(solution):
        return solution.cost - checker.bus_cost(day, solution.days)

    assert refined.feasible
    assert len(refined.days) <= len(rough.days)
    assert running_cost(refined) < 0.9 * running_cost(rough)


def test_no_site_fills_up_twice(day, refined):
    block = day.schools[0]
    used = [at for bus in refined.days for trip in bus.trips if trip.school == 0 for at in trip.approaches]
    students = Counter(map(block.node, used))
    joined = {block.node(at) for at in used if at % 3}
    assert max(students[site] for site in joined) == MOST_STUDENTS


def test_the_plan_does_not_depend_on_the_threads(day, options, refined):
    assert solve(day, replace(options, threads=4)).days == refined.days
