from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobus.model.positions import UNREACHABLE_S
from geobus.solver import checker
from geobus.solver.problem import BusDay, BusType, Trip
from tests.solver.hybrid.towns import BUS, planned, town
from tests.solver.problems import even_problem, one_trip, random_problem


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), schools=st.integers(1, 4), roomy=st.booleans())
def test_no_plan_breaks_a_limit_and_progress_prices_it_as_the_checker_does(seed, schools, roomy):
    problem, reports = random_problem(seed, stops=12, schools=schools, roomy=roomy), []
    days = planned(problem, effort=0.05, on_progress=reports.append)
    assert reports[-1].cost == pytest.approx(checker.cost(problem, days))
    assert reports[-1].unserved_stops == len(checker.unserved(problem, days))


def test_every_seat_is_filled_where_that_saves_a_bus():
    problem = town(30, students=[19, 13, 8, 17, 12, 11] * 5)
    assert len(planned(problem, effort=1, min_buses=10)) == 10


def test_a_fleet_with_no_seat_to_spare_serves_everyone():
    problem = town(30, students=[19, 13, 8, 17, 12, 11] * 5, fleet=[replace(BUS, count=10)])
    assert checker.unserved(problem, planned(problem, effort=1, min_buses=10)) == ()


def test_too_small_a_fleet_carries_as_many_students_as_it_has_seats():
    problem = town(fleet=[replace(BUS, count=2)])
    served = [stop for day in planned(problem) for stop in checker.stops_of(problem, day.trips[0])]
    assert problem.schools[0].students[served].sum() == 80


def test_a_stop_that_no_bus_can_take_does_not_spoil_the_rest():
    problem = town(31, students=[41] + [19, 13, 8, 17, 12, 11] * 5)
    days = planned(problem, effort=1, min_buses=12)
    assert (len(days), checker.unserved(problem, days)) == (10, ((0, 0),))


def test_staggered_bells_share_buses():
    problem = town(20, bells_s=(25_000, 28_000, 31_000), students=[6] * 20)
    assert [len(day.trips) for day in planned(problem)] == [3] * 4


def test_a_school_without_stops_is_passed_over():
    problem = town(8, bells_s=(25_000, 28_000))
    empty = town(0, bells_s=(25_000, 28_000)).schools[0]
    problem = replace(problem, schools=(empty, problem.schools[1]))
    assert checker.unserved(problem, planned(problem)) == ()


def test_each_trip_has_the_best_approaches_for_its_order():
    problem = town(24)
    for day in planned(problem):
        sides = [(2 * stop, 2 * stop + 1) for stop in checker.stops_of(problem, day.trips[0])]
        least_s = min(checker.drive_s(problem, [one_trip(*approaches)]) for approaches in product(*sides))
        assert checker.drive_s(problem, [day]) == least_s


def test_the_cheapest_bus_that_will_do_is_taken():
    fleet = [BusType(seats=70, count=5, cost=100_000), BusType(seats=20, count=5, cost=60_000)]
    assert sorted(day.bus_type for day in planned(town(20, students=[4] * 20, fleet=fleet))) == [0, 1]


def test_buses_already_paid_for_are_used_first():
    days = planned(town(20, students=[4] * 20, fleet=[BUS, BusType(seats=20, count=4, cost=0)]))
    assert [day.bus_type for day in days] == [1] * 4


def test_a_trip_may_end_exactly_at_the_limit_but_no_later():
    problem = even_problem((1, 1, 1), leg_s=100 / 3, stop_s=0.1, time_limit_s=100.3)
    tighter = even_problem((1, 1, 1), leg_s=100 / 3, stop_s=0.1, time_limit_s=100.29999)
    assert (len(planned(problem)), len(planned(tighter))) == (1, 2)


def test_stops_that_can_be_served_only_together_are():
    travel_s = np.full((5, 5), UNREACHABLE_S)
    travel_s[[0, 2, 3, 1], [2, 3, 1, 4]] = 100
    np.fill_diagonal(travel_s, 0)
    assert planned(even_problem(travel_s=travel_s.tolist()), effort=1) == (one_trip(1, 2, 0),)


def test_a_given_plan_is_kept_unless_a_cheaper_one_is_found():
    start = (one_trip(3, 0), one_trip(1, 2))
    assert planned(even_problem((20,) * 4), start_from=start) == start
    assert len(planned(even_problem((10,) * 4), start_from=start)) == 1


def test_a_given_plan_that_breaks_every_rule_is_mended():
    problem = town(10, bells_s=(25_000, 28_000), students=[8] * 10)
    start = (BusDay(0, (Trip(1, tuple(range(20))), Trip(0, (0, 2)))), BusDay(7, (Trip(0, (4,)),)))
    assert checker.unserved(problem, planned(problem, start_from=start)) == ()


@pytest.mark.parametrize(
    "settings", [{"hms": 1}, {"hms": 30}, {"hmcr": 0}, {"hmcr": 1}, {"par": 0}, {"par": 1}]
)
def test_extreme_parameters_still_serve_everyone(settings):
    problem = town(ride_limit_s=1500)
    assert checker.unserved(problem, planned(problem, settings=settings)) == ()
