"""Bell windows, mixed loads, second trips and the earliest start."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobus.model.errors import InputError
from geobus.solver import bounds, checker, solve
from geobus.solver.options import SolveOptions
from geobus.solver.problem import BusDay, BusType, Problem, SchoolBlock, SchoolGroup, Trip
from tests.solver.enumeration import all_plans, best_rank, fewest_buses
from tests.solver.hybrid.towns import planned
from tests.solver.problems import flexible_problem, rank, with_kept_buses

MIXED = BusDay(0, (Trip(1, (0, 0), via=(0,), attends=(0, 1)),))


def district(*schools, students=(10,), places=None, **changes):
    """Every drive takes 100 s, a stop 30 s, and unloading 60 s. `places` makes the schools a group."""
    count, loads = len(students), np.array(students)
    blocks = tuple(
        SchoolBlock(
            **{"ride_limit_s": 3600, "ready_s": school["arrive_s"] + 60} | school,
            stop_of=np.arange(count),
            between_s=np.full((count, count), 100),
            to_school_s=np.full(count, 100),
            from_school_s=np.full((len(schools), count), 100),
            from_depot_s=np.full((1, count), 100),
            students=loads,
            load=loads,
            wheelchairs=0 * loads,
            dwell_s=np.full(count, 30),
        )
        for school in schools
    )
    ways, size = count * len(schools), len(schools)
    group = SchoolGroup(
        schools=tuple(range(size)),
        between_s=np.full((ways, ways), 100),
        to_school_s=np.full((ways, size), 100),
        between_schools_s=np.full((size, size), 100),
        unload_s=np.full((size, size), 60),
        site_of=np.array(places or ()),
        stop_s=20,
    )
    fleet = (BusType(seats=40, count=9, cost=1000),)
    return Problem(schools=blocks, fleet=fleet, minute_cost=1, groups=(group,) if places else (), **changes)


def buses(problem):
    solution = solve(problem, SolveOptions(threads=1))
    assert solution.feasible
    return len(solution.days)


@pytest.mark.parametrize(("window_s", "needed"), [(289, 2), (290, 1)])
def test_a_window_lets_a_bus_come_early_and_serve_another_school(window_s, needed):
    assert buses(district({"arrive_s": 9000, "window_s": window_s}, {"arrive_s": 9000})) == needed


@pytest.mark.parametrize(
    ("school", "rules", "needed"),
    [
        ({"window_s": 290}, {}, 1),
        ({"window_s": 289}, {}, 2),
        ({"window_s": 330, "alighting_s": 1}, {}, 1),
        ({"window_s": 329, "alighting_s": 1}, {}, 2),
        ({"window_s": 900}, {"second_trips": False}, 2),
        ({"window_s": 900}, {"earliest_start_s": 8580}, 1),
        ({"window_s": 900}, {"earliest_start_s": 8581}, 2),
    ],
)
def test_a_bus_makes_a_second_trip_if_there_is_time(school, rules, needed):
    problem = district({"arrive_s": 9000} | school, students=(40, 40), **rules)
    assert bounds.min_buses(problem) <= buses(problem) == needed


@pytest.mark.parametrize(("start_s", "needed"), [(8740, 1), (8741, 2)])
def test_the_earliest_start_shortens_trips_to_a_fixed_bell(start_s, needed):
    assert buses(district({"arrive_s": 9000}, students=(5, 5), earliest_start_s=start_s)) == needed


@pytest.mark.parametrize(("later_s", "needed"), [(159, 2), (160, 1), (161, 2)])
def test_a_mixed_trip_meets_both_bells_and_never_waits(later_s, needed):
    assert buses(district({"arrive_s": 9000}, {"arrive_s": 9000 + later_s}, places=[0, 1])) == needed


@pytest.mark.parametrize(
    ("limits_s", "faults"),
    [
        ((260, 290), []),
        ((259, 290), ["Bus 1 takes 260 s, over the ride limit of 259 s."]),
        ((260, 289), ["Bus 1 takes 290 s, over the ride limit of 289 s."]),
    ],
)
def test_each_ride_keeps_its_own_schools_limit(limits_s, faults):
    first, second = ({"arrive_s": 9000 + 160 * n, "ride_limit_s": limit} for n, limit in enumerate(limits_s))
    assert checker.faults(district(first, second, places=[0, 1]), [MIXED]) == faults


@pytest.mark.parametrize(("clock", "start_s"), [("first_stop", 8860), ("leaving_first_stop", 8900)])
def test_a_stop_for_two_schools_is_one_visit(clock, start_s):
    problem = district({"arrive_s": 9000}, {"arrive_s": 9160}, places=[0, 0], clock=clock)
    assert checker.earliest_times(problem, MIXED) == [([8860] * 2, [start_s] * 2, [9000, 9160])]
    assert checker.drive_s(problem, planned(problem)) == 300


def test_the_checker_names_forbidden_mixing_and_second_trips():
    problem = district(*[{"arrive_s": 9000, "window_s": 900}] * 2, students=(5, 5), second_trips=False)
    assert checker.faults(problem, [MIXED]) == ["Bus 1 mixes schools that may not share a trip."]
    twice = BusDay(0, (Trip(0, (0,)), Trip(0, (1,))))
    assert checker.faults(problem, [twice]) == ["Bus 1 comes to school 1 twice."]


def test_a_trip_may_not_come_back_to_a_site():
    problem = district({"arrive_s": 9000}, {"arrive_s": 9160}, students=(5, 5), places=[0, 1, 0, 2])
    back = BusDay(0, (Trip(1, (0, 1, 0), (0,), (0, 0, 1)),))
    assert checker.faults(problem, [back]) == ["Bus 1 comes to one site twice on a trip."]


def test_a_trip_has_at_most_three_schools():
    problem = district(*[{"arrive_s": 9000, "window_s": 900}] * 4, students=(1,), places=[0] * 4)
    assert sorted(len(trip.schools) for day in planned(problem) for trip in day.trips) in ([1, 3], [2, 2])
    all_four = BusDay(0, (Trip(3, (0,) * 4, (0, 1, 2), (0, 1, 2, 3)),))
    assert checker.faults(problem, [all_four]) == ["Bus 1 has a trip to more than 3 schools."]


@pytest.mark.parametrize("method", ["paper", "ga", "exact"])
def test_the_other_methods_refuse_a_window(method):
    with pytest.raises(InputError, match="knows no bell window"):
        solve(district({"arrive_s": 9000, "window_s": 60}), SolveOptions(method=method))


@pytest.mark.parametrize(("stops", "schools"), [(3, 1), (2, 2), (1, 4)])
def test_hybrid_equals_trying_every_plan_and_the_bound_holds(stops, schools):
    for seed in range(25):
        problem = flexible_problem(seed, stops=stops, schools=schools, roomy=seed % 2)
        problem = problem if seed % 3 else with_kept_buses(problem, seed)
        found, plans = solve(problem, SolveOptions(threads=1)), all_plans(problem)
        assert rank(problem, found) == pytest.approx(best_rank(problem, plans), abs=0.01), seed
        fewest = fewest_buses(problem, plans)
        assert fewest is None or found.min_buses <= fewest, seed


@settings(max_examples=60, deadline=None)
@given(seed=st.integers(0, 10**6), schools=st.integers(1, 5), roomy=st.booleans())
def test_no_plan_breaks_a_limit_or_the_bound_and_each_can_be_taken_up_again(seed, schools, roomy):
    problem, reports = flexible_problem(seed, stops=10, schools=schools, roomy=roomy), []
    days = planned(problem, effort=0.05, on_progress=reports.append)
    assert reports[-1].cost == pytest.approx(checker.cost(problem, days))
    left = checker.unserved(problem, days)
    assert left or len(days) >= bounds.min_buses(problem)
    again = planned(problem, effort=1e-4, start_from=days)
    assert set(checker.unserved(problem, again)) != set(left) or (
        checker.cost(problem, again) <= checker.cost(problem, days) + 1e-6
    )
