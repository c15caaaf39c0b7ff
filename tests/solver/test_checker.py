from dataclasses import replace

import numpy as np
import pytest

from geobus.model.positions import UNREACHABLE_S
from geobus.solver import checker
from geobus.solver.problem import BusDay, BusType, Trip
from tests.solver.problems import even_problem, fields, one_trip


def with_block(problem, **changes):
    return replace(problem, schools=(replace(problem.schools[0], **changes),))


def two_schools(second_bell_s):
    """The second trip takes 50 s from the first school, 10 s of dwell and 100 s to its own."""
    problem = even_problem([10])
    first = replace(problem.schools[0], arrive_s=1000, ready_s=1060, from_school_s=np.array([[50], [50]]))
    return replace(problem, schools=(first, replace(first, arrive_s=second_bell_s, ready_s=second_bell_s)))


CHAINED = [BusDay(0, (Trip(0, (0,)), Trip(1, (0,))))]


def test_cost_counts_the_bus_and_all_driving_but_no_dwell():
    assert checker.cost(even_problem(), [one_trip(0, 1, 2)]) == 100_000 + 400


def test_a_later_trip_starts_from_the_school_before():
    assert checker.drive_s(two_schools(5000), CHAINED) == 100 + 100 + 50 + 100


@pytest.mark.parametrize(
    ("clock", "ride_s"), [("depot", 430), ("first_stop", 330), ("leaving_first_stop", 320)]
)
def test_each_clock_allows_its_ride_and_no_more(clock, ride_s):
    def faults(limit_s):
        return checker.faults(replace(even_problem(time_limit_s=limit_s), clock=clock), [one_trip(0, 1, 2)])

    assert faults(ride_s) == []
    assert faults(ride_s - 0.5) == [f"Bus 1 takes {ride_s} s, over the ride limit of {ride_s - 0.5} s."]


def test_a_bus_may_be_full_but_not_fuller():
    assert checker.faults(even_problem(seats=30), [one_trip(0, 1, 2)]) == []
    assert checker.faults(even_problem(seats=29), [one_trip(0, 1, 2)]) == [
        "Bus 1 has a load of 30, over its 29 seats."
    ]


def test_wheelchairs_need_a_bus_type_with_places():
    problem = with_block(even_problem(), wheelchairs=np.array([1, 0, 1]))
    problem = replace(problem, fleet=tuple(BusType(seats=45, count=1, cost=0, wheelchairs=n) for n in (1, 2)))
    assert checker.faults(problem, [one_trip(0, 1, 2, bus_type=1)]) == []
    assert checker.faults(problem, [one_trip(0, 1, 2)]) == ["Bus 1 carries 2 wheelchairs, with places for 1."]


def test_each_bus_type_starts_from_its_own_depot():
    problem = with_block(even_problem([1]), from_depot_s=np.array([[100], [700]]))
    problem = replace(problem, fleet=(replace(problem.fleet[0], depot=1),))
    assert checker.drive_s(problem, [one_trip(0)]) == 800


def test_a_bus_type_cannot_be_used_more_often_than_it_exists():
    assert checker.faults(even_problem(buses=1), [one_trip(0), one_trip(1)]) == [
        "2 buses of type 1 are used, of 1."
    ]


def test_calling_at_both_approaches_serves_a_stop_twice():
    problem = with_block(even_problem(), stop_of=np.array([0, 0, 1]))
    assert checker.faults(problem, [one_trip(0), one_trip(1)]) == ["Stop 1 of school 1 is served 2 times."]


def test_a_stop_left_out_is_listed_but_is_no_fault():
    assert checker.faults(even_problem(), [one_trip(0, 2)]) == []
    assert checker.unserved(even_problem(), [one_trip(0, 2)]) == ((0, 1),)


def test_a_closed_way_is_a_fault_even_outside_the_ride_clock():
    travel_s = fields([1])["travel_s"]
    travel_s[0][1] = UNREACHABLE_S
    assert checker.faults(even_problem([1], travel_s=travel_s), [one_trip(0)]) == [
        "Bus 1 drives where there is no way."
    ]


def test_a_chained_trip_must_fit_after_the_bus_is_ready():
    assert checker.faults(two_schools(1060 + 160), CHAINED) == []
    assert checker.faults(two_schools(1060 + 159), CHAINED) == ["Bus 1 reaches school 2 late by 1 s."]


def test_one_bus_cannot_serve_two_schools_with_one_bell():
    assert "no earlier" in checker.faults(two_schools(1000), CHAINED)[0]


@pytest.mark.parametrize(
    "day",
    [
        BusDay(0, ()),
        one_trip(),
        one_trip(3),
        one_trip(-1),
        one_trip(0, bus_type=1),
        BusDay(0, (Trip(1, (0,)),)),
    ],
)
def test_a_malformed_day_is_a_fault(day):
    assert len(checker.faults(even_problem(), [day])) == 1
