"""The checker on candidates, detour limits, the afternoon and revisions."""

import math
from dataclasses import replace

import numpy as np
import pytest

from geobus.solver import bounds, checker
from geobus.solver.problem import Afternoon, BusDay, BusType, Candidates, Habits, Pairing, Revision, Trip
from tests.solver.problems import one_trip
from tests.solver.test_windows_and_groups import district

BELL = {"arrive_s": 9000}


def with_blocks(problem, **changes):
    return replace(problem, schools=tuple(replace(block, **changes) for block in problem.schools))


def with_candidates(problem, households=(0, 1, 2), **changes):
    """Each of three stops may use site 0, which has two sides, or site 1. So approach 3s + n is at node n."""
    candidates = Candidates(
        node_of=np.tile([0, 1, 2], 3),
        site_of=np.array([0, 0, 1]),
        walk_cost=np.tile([1.0, 1, 10], 3),
        household_of=np.array(households),
        stop_s=20,
    )
    groups = tuple(
        replace(group, between_s=group.between_s[:3, :3], to_school_s=group.to_school_s[:3])
        for group in problem.groups
    )
    blocks = with_blocks(problem, stop_of=np.repeat([0, 1, 2], 3), candidates=candidates)
    return replace(blocks, groups=groups, **changes)


def three_stops(*schools, **changes):
    """Every drive takes 100 s and a stop 30 s."""
    return district(*(schools or [BELL]), students=(1, 2, 4), **changes)


def whole_day(apart_cost=7.0, midday_s=math.inf, **afternoon):
    pairing = Pairing(pair_of=np.array([0, 1, -1]), apart_cost=np.full(3, apart_cost))
    return replace(
        with_blocks(three_stops(BELL, BELL), pairing=pairing),
        afternoon=Afternoon(first_school=1, midday_s=np.array([[midday_s]]), **afternoon),
    )


def revised(problem, *, locked=False, revision=None, **changes):
    """Every stop had the first of two buses. The times are those of one trip through all three."""
    habits = {
        "bus_type": [0, 0, 0],
        "change_cost": [10.0, 20, 40],
        "time_s": [8610, 8740, 8870],
        "shift_cost": [1.0, 2, 4],
        "pinned": [False] * 3,
    } | changes
    return replace(
        with_blocks(problem, habits=Habits(**{name: np.array(values) for name, values in habits.items()})),
        fleet=(BusType(seats=40, count=1, cost=0, locked=locked), BusType(seats=40, count=1, cost=0)),
        revision=revision or Revision(notice_s=130),
    )


def bus(*trips, bus_type=0):
    """Each trip is its school, and then its approaches."""
    return BusDay(bus_type, tuple(Trip(trip[0], trip[1:]) for trip in trips))


def test_stops_at_one_node_are_one_visit_and_pay_for_their_walks():
    problem, day = with_candidates(three_stops()), one_trip(0, 3, 8)
    assert checker.faults(problem, [day]) == []
    assert checker.earliest_times(problem, day)[0].stops_s == [8730, 8730, 8870]
    assert (checker.drive_s(problem, [day]), checker.walk_cost(problem, [day])) == (300, 12)
    assert checker.cost(problem, [day]) == 1000 + 5 + 12


@pytest.mark.parametrize("approaches", [(0, 4), (0, 5, 6)], ids=["both sides", "comes back"])
def test_a_trip_visits_a_candidate_site_once(approaches):
    assert checker.faults(with_candidates(three_stops()), [one_trip(*approaches)]) == [
        "Bus 1 comes to one site twice on a trip."
    ]


def test_schools_with_candidates_share_their_groups_nodes():
    problem = with_candidates(three_stops(BELL, {"arrive_s": 9160}, places=[0] * 6))
    day = BusDay(0, (Trip(1, (2, 5), via=(0,), attends=(1, 0)),))
    assert checker.faults(problem, [day]) == []
    assert checker.earliest_times(problem, day) == [([8860] * 2, [8860] * 2, [9000, 9160])]


def test_a_household_has_one_site_for_all_its_schools_but_either_side():
    problem = with_candidates(three_stops(BELL, BELL))
    assert checker.faults(problem, [bus((0, 3)), bus((1, 4))]) == []
    assert checker.faults(problem, [bus((0, 3)), bus((1, 5))]) == ["Household 2 uses 2 sites."]


def test_one_trip_per_site_binds_each_school_apart():
    problem = with_candidates(three_stops(BELL, BELL), one_trip_per_site=True)
    assert checker.faults(problem, [bus((0, 0)), bus((1, 3))]) == []
    assert checker.faults(problem, [bus((0, 0)), bus((0, 4))]) == ["2 trips to school 1 call at site 1."]
    assert checker.faults(replace(problem, one_trip_per_site=False), [bus((0, 0)), bus((0, 4))]) == []


def test_a_detour_limit_binds_any_stop_of_a_trip():
    def faults(limit_s):
        problem = with_blocks(three_stops(), detour_limit_s=np.array([math.inf, limit_s, math.inf]))
        return checker.faults(problem, [one_trip(0, 1, 2)])

    assert faults(260) == []
    assert faults(259) == ["Bus 1 takes 260 s from stop 2 of school 1, over its detour limit of 259 s."]


def test_the_afternoon_sets_out_from_the_depot_with_its_own_clock():
    problem, day = with_blocks(whole_day(), from_depot_s=np.full((1, 3), 500)), bus((0, 0), (1, 0))
    assert checker.faults(problem, [day]) == []
    assert (checker.drive_s(problem, [day]), checker.all_rides_s(problem, [day])) == (1200, 130 + 100)
    assert checker.faults(problem, [bus((1, 0), (0, 0))]) == [
        "Bus 1 lists a morning trip after an afternoon trip."
    ]


def test_the_afternoon_has_its_own_earliest_start():
    day = bus((0, 0, 1), (1, 0, 1))
    assert checker.faults(whole_day(earliest_start_s=8770), [day]) == []
    assert checker.faults(whole_day(earliest_start_s=8771), [day]) == ["Bus 1 reaches school 2 late by 1 s."]


def test_the_midday_rule_adds_two_trips_from_the_depot():
    day = bus((0, 0, 1), (1, 0))
    assert checker.faults(whole_day(midday_s=360 + 230), [day]) == []
    assert checker.faults(whole_day(midday_s=589), [day]) == [
        "Bus 1 takes 590 s for schools 1 and 2, over the midday limit of 589 s."
    ]


def test_a_pair_pays_once_if_two_buses_serve_it():
    days = [bus((0, 0, 1, 2)), bus((1, 0, 2))]
    assert (checker.apart_cost(whole_day(), days), checker.faults(whole_day(), days)) == (7, [])
    assert checker.apart_cost(whole_day(), [bus((0, 0, 1), (1, 1, 0))]) == 0
    assert checker.faults(whole_day(math.inf), days) == [
        "Stop 1 of school 1 must have the same bus as stop 1 of school 2."
    ]


def test_a_change_of_bus_pays_or_is_forbidden_but_a_stop_left_out_is_none():
    days = [one_trip(1, 2, bus_type=1)]
    assert checker.change_cost(revised(three_stops()), days) == 60
    assert checker.change_cost(revised(three_stops(), bus_type=[0, -1, 1]), days) == 0
    assert checker.faults(revised(three_stops(), change_cost=[math.inf, 0, math.inf]), days) == [
        "Stop 3 of school 1 may not change bus."
    ]


def test_changes_beyond_those_allowed_pay_more_and_a_pair_counts_once():
    problem = revised(whole_day(), revision=Revision(9999, allowed_changes=8, forced_change_cost=1000))
    days = [bus((0, 0, 1, 2), (1, 0, 1, 2), bus_type=1)]
    assert checker.changed_students(problem, days) == 1 + 2 + 4 + 4
    assert checker.cost(problem, days) == pytest.approx(800 / 60 + 2 * 70 + 3 * 1000)


def test_a_time_that_moves_by_the_notice_pays():
    days = [one_trip(0, 2)]
    assert checker.shift_cost(revised(three_stops()), days) == 1
    assert checker.shift_cost(revised(three_stops(), revision=Revision(130.1)), days) == 0
    assert checker.shift_cost(revised(three_stops(), time_s=[math.nan, 0, 9000]), days) == 4


def test_each_trip_runs_as_late_as_the_next_of_its_session_allows():
    problem = with_blocks(whole_day(), window_s=900, alighting_s=1)
    times = checker.latest_times(problem, bus((0, 2), (0, 1), (1, 0)))
    assert [each.schools_s for each in times] == [[9000 - 230 - 60 - 4], [9000], [9000]]


@pytest.mark.parametrize(
    ("day", "faults"),
    [
        (bus((0, 0, 1, 2)), []),
        (bus((0, 1), (0, 0, 2)), []),
        (bus((0, 2)), []),
        (bus((0, 2, 1, 0)), ["Stop 1 of school 1 is pinned, and has changed order."]),
        (bus((0, 0), (0, 2)), ["Stop 3 of school 1 is pinned, and has changed trip."]),
    ],
)
def test_pinned_stops_keep_their_trip_and_order(day, faults):
    problem = revised(three_stops(BELL | {"window_s": 900}), pinned=[True, False, True])
    assert checker.faults(problem, [day], [one_trip(0, 1, 2)]) == faults
    assert checker.faults(problem, [day]) == []


def test_pinned_stops_of_one_visit_may_be_listed_in_any_order():
    problem = revised(with_candidates(three_stops()), pinned=[True] * 3)
    assert checker.faults(problem, [one_trip(3, 0, 8)], [one_trip(0, 3, 8)]) == []


def test_a_locked_bus_takes_new_stops_only_at_its_own_sites():
    problem = revised(with_candidates(three_stops()), locked=True)
    assert checker.faults(problem, [one_trip(1, 4)], [one_trip(0)]) == []
    assert checker.faults(problem, [one_trip(0, 5)], [one_trip(0)]) == [
        "Bus 1 is locked, and has a new site for stop 2 of school 1."
    ]


def test_the_bound_takes_the_larger_session():
    assert bounds.min_buses(replace(whole_day(), fleet=(BusType(seats=4, count=9, cost=1),))) == 2


def test_the_bound_knows_detour_limits_and_the_earliest_start():
    assert bounds.min_buses(with_blocks(three_stops(), detour_limit_s=np.full(3, 259))) == 3
    assert bounds.min_buses(three_stops(earliest_start_s=9000 - 259)) == 3


def test_the_bound_counts_households_that_can_share_no_site_and_no_trip():
    problem = with_candidates(three_stops(BELL | {"ride_limit_s": 200}))
    apart = replace(problem.schools[0].candidates, node_of=np.array([0, 1, 0, 2]))
    assert bounds.min_buses(problem) == 1
    assert bounds.min_buses(with_blocks(problem, stop_of=np.array([0, 0, 1, 2]), candidates=apart)) == 2
