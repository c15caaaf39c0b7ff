"""A price on each minute that a student rides."""

from dataclasses import replace

import pytest

from geobus.solver import checker, solve
from geobus.solver.options import SolveOptions
from tests.solver.enumeration import all_plans, buses_used
from tests.solver.hybrid.towns import planned, town
from tests.solver.problems import even_problem, flexible_problem, one_trip


def test_the_cost_counts_each_students_ride():
    problem = replace(even_problem((10, 1)), ride_minute_cost=6)
    assert checker.cost(problem, [one_trip(0, 1)]) == 100_000 + 300 + (10 * 220 + 110) / 10


def test_the_fullest_stop_comes_last_and_no_price_adds_a_bus():
    problem = replace(even_problem((10, 1, 5), bus_cost=1), ride_minute_cost=60)
    assert planned(problem, effort=1) == (one_trip(1, 2, 0),)


def test_rides_get_shorter_on_the_same_buses_and_progress_only_rises():
    problem, reports = town(30, bells_s=(25_000, 28_000)), []
    plain = planned(problem)
    priced = planned(replace(problem, ride_minute_cost=10), on_progress=reports.append)
    assert len(priced) <= len(plain)
    assert checker.all_rides_s(problem, priced) < 0.95 * checker.all_rides_s(problem, plain)
    shares = [report.share_done for report in reports]
    assert (shares, shares[-1]) == (sorted(shares), 1)


@pytest.mark.parametrize(("stops", "schools"), [(3, 1), (2, 2)])
def test_no_plan_on_the_same_buses_is_cheaper(stops, schools):
    for seed in range(20):
        problem = replace(
            flexible_problem(seed, stops=stops, schools=schools, roomy=True), ride_minute_cost=20
        )
        found = solve(problem, SolveOptions(threads=1))
        served = frozenset(checker.unserved(problem, [])) - set(found.unserved)
        least = all_plans(problem)[served, buses_used(problem, found.days)].cost
        assert found.cost == pytest.approx(least, abs=0.01), seed
