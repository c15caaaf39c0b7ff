from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobus.solver import bounds, solve
from geobus.solver.options import SolveOptions
from geobus.solver.problem import BusType
from tests.solver.enumeration import fewest_buses
from tests.solver.problems import even_problem, random_problem


def with_equal_prices(problem):
    """Make the cheapest plan the one with fewest buses."""
    return replace(
        problem, fleet=tuple(replace(bus_type, cost=1) for bus_type in problem.fleet), minute_cost=0
    )


def test_never_exceeds_the_fewest_buses_for_one_school_and_mostly_meets_it():
    gaps = []
    for seed in range(500):
        problem = with_equal_prices(random_problem(seed, stops=9, roomy=seed % 2))
        solution = solve(problem, SolveOptions(method="exact"))
        if solution.feasible:
            gaps.append(len(solution.days) - solution.min_buses)
    assert min(gaps) == 0
    assert gaps.count(0) > 0.7 * len(gaps) > 150


def test_never_exceeds_the_fewest_buses_for_a_district():
    problems = [
        random_problem(seed, stops=2 - seed % 2, schools=2 + seed % 2 * 2, roomy=True) for seed in range(120)
    ]
    gaps = [fewest - bounds.min_buses(p) for p in problems if (fewest := fewest_buses(p)) is not None]
    assert min(gaps) == 0
    assert len(gaps) > 80


@settings(max_examples=60)
@given(st.lists(st.integers(0, 30), min_size=1, max_size=9))
def test_packing_lies_between_the_seats_sum_and_the_best_packing(students):
    solution = solve(with_equal_prices(even_problem(students, seats=30)), SolveOptions(method="exact"))
    assert sum(students) / 30 <= solution.min_buses <= len(solution.days)


@pytest.mark.parametrize(
    ("students", "buses"), [([23] * 6, 6), ([16] * 9, 5), ([40, 40, 40, 6, 6], 4), ([0, 0], 1), ([], 0)]
)
def test_counts_the_seats_that_must_stay_empty(students, buses):
    assert bounds.min_buses(even_problem(students, seats=45)) == buses


def test_the_few_large_buses_are_not_counted_twice():
    fleet = BusType(seats=60, count=1, cost=1), BusType(seats=10, count=9, cost=1)
    assert bounds.min_buses(replace(even_problem([10] * 9), fleet=fleet)) == 4


def test_wheelchair_places_count():
    problem = even_problem([1] * 5)
    block = replace(problem.schools[0], wheelchairs=np.ones(5, dtype=int))
    fleet = BusType(seats=60, count=5, cost=1), BusType(seats=20, count=5, cost=1, wheelchairs=2)
    assert bounds.min_buses(replace(problem, schools=(block,), fleet=fleet)) == 3


def test_the_ride_limit_counts():
    assert bounds.min_buses(even_problem([1] * 12, time_limit_s=330)) == 4


def test_valleys_too_far_apart_each_need_a_bus():
    valley = np.array([-1, 0, 0, 1, 1, 2, 2, -1])
    travel_s = np.where(valley[:, None] == valley, 1, 1000 * ((valley[:, None] >= 0) * 1 + (valley >= 0)))
    assert bounds.min_buses(even_problem([1] * 6, travel_s=travel_s, time_limit_s=2500)) == 3


def test_a_short_cut_through_a_third_stop_is_allowed_for():
    travel_s = np.full((5, 5), 900)
    travel_s[[0, 1, 2, 3], [1, 2, 3, 4]] = 10
    assert bounds.min_buses(even_problem(travel_s=travel_s, time_limit_s=60)) == 1


@pytest.mark.parametrize(("gap_s", "buses"), [(0, 4), (209, 4), (210, 2)])
def test_schools_add_up_unless_a_bus_has_time_for_both(gap_s, buses):
    problem = even_problem([45, 45])
    first = replace(problem.schools[0], from_school_s=np.full((2, 2), 100))
    problem = replace(problem, schools=(first, replace(first, arrive_s=gap_s, ready_s=gap_s)))
    assert (bounds.min_buses(problem), bounds.school_min_buses(problem, 1)) == (buses, 2)
