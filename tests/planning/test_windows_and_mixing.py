"""Bell windows, shared trips and the hours of service, from the tables to the stored plan and back."""

import random
from collections import Counter

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geobus
from tests import offices
from tests.planning.test_random_edits import edit_at_random, evaluated_afresh, listed
from tests.tiny_maps import at

ONE_BELL = [school | {"start": "8:00", "end": "15:00"} for school in offices.SCHOOLS]
CLOSE_BELLS = [
    s | {"start": f"8:{10 * n:02}", "end": f"15:{10 * n:02}"} for n, s in enumerate(offices.SCHOOLS)
]
CAMPUS = [school | {"address": "Central School"} for school in ONE_BELL[:2]]
TIMETABLE_RULES = {"seats", "wheelchairs", "ride_limit", "late", "same_bell", "bell_window", "mixed"}


@pytest.fixture(scope="module")
def plan(town_file):
    def planned(schools, students=20, **options):
        roster = offices.roster(students, schools=len(schools)) if isinstance(students, int) else students
        options = {"osm": town_file, "walk_zone": 0, **offices.QUICK, **options}
        return geobus.plan(students=roster, schools=pd.DataFrame(schools), **options)

    return planned


@pytest.fixture(scope="module")
def mixed(plan):
    return plan(CLOSE_BELLS, 150, seats=30, max_ride=35, bell_window=20, mix="all")


def sound(plan):
    """Return a plan as it is stored, having checked that it carries everyone within every limit."""
    stored = plan.to_dict()
    assert (offices.faults(stored), list(plan.broken_limits), stored["unplanned"]) == ([], [], [])
    return stored


def shared(stored):
    return [trip for trip in stored["trips"] if len(trip["school_visits"]) > 1]


def test_schools_on_one_site_share_a_bus_and_each_stop_is_visited_once(plan):
    stored = sound(plan(CAMPUS))
    assert len(stored["buses"]) == 1
    for trip, time in zip(stored["trips"], ("07:55:00", "15:05:00"), strict=True):
        assert [visit["time"] for visit in trip["school_visits"]] == [time, time]
        assert max(Counter(visit["stop"] for visit in trip["stops"]).values()) == 1
    assert len(sound(plan(CAMPUS, mix="none"))["buses"]) == 2


def test_neighbours_whose_bells_forbid_it_are_told_the_window_that_would_do(plan, caplog):
    schools = [
        {**school, "address": "{},{}".format(*at(x, 410))}
        for school, x in zip(CAMPUS, (500, 700), strict=True)
    ]
    assert len(sound(plan(schools))["buses"]) == 2
    minutes = int(caplog.text.split("--bell-window ")[1].split()[0])
    assert len(shared(sound(plan(schools, bell_window=minutes)))) == 2
    assert shared(sound(plan(schools, bell_window=minutes - 1))) == []


def test_other_schools_share_only_if_the_settings_say_so(plan):
    names = [school["name"] for school in ONE_BELL]
    assert shared(sound(plan(ONE_BELL, 30, bell_window=12))) == []
    trips = shared(sound(plan(ONE_BELL, 30, bell_window=12, mix_groups=[names[:2]])))
    assert {visit["school"] for trip in trips for visit in trip["school_visits"]} == set(names[:2])
    with pytest.raises(geobus.InputError, match="mix_groups names 'West School'"):
        plan(ONE_BELL, mix_groups=[[names[0], "West School"]])


def test_a_window_lets_one_bus_serve_a_school_twice_and_is_used_no_more_than_needed(plan):
    assert len(sound(plan(ONE_BELL[:1], 30, seats=20))["buses"]) == 2
    stored = sound(plan([ONE_BELL[0] | {"bell window": 45}], 30, seats=20))
    first, second, third, fourth = stored["trips"]
    assert (len(stored["buses"]), stored["search"]["min_buses"]) == (1, 1)
    assert (second["school_time"], third["school_time"]) == ("07:55:00", "15:05:00")
    assert offices.seconds(second["empty_end_time"]) - offices.seconds(first["school_time"]) == 300 + 120
    assert offices.seconds(fourth["school_time"]) - offices.seconds(third["empty_end_time"]) == 300 + 120


def test_nobody_is_picked_up_or_dropped_off_outside_the_hours(plan):
    hours = {"earliest_pickup": "7:43", "latest_dropoff": "15:17"}
    loose, tight = plan(ONE_BELL[:1], 30), sound(plan(ONE_BELL[:1], 30, bell_window=5, **hours))
    times = [visit["time"] for trip in tight["trips"] for visit in trip["stops"]]
    assert "07:43:00" <= min(times) <= max(times) <= "15:17:00"
    assert len(tight["buses"]) > len(loose.to_dict()["buses"])


def test_a_stop_too_far_for_the_earliest_pickup_is_explained(plan):
    reasons = [entry["reason"] for entry in plan(ONE_BELL[:1], earliest_pickup="7:52").to_dict()["unplanned"]]
    assert reasons
    assert all("for earliest_pickup" in reason and "min earlier would do" in reason for reason in reasons)


def test_windows_and_mixing_save_buses(plan, mixed):
    fixed = plan(CLOSE_BELLS, 150, seats=30, max_ride=35)
    assert mixed.to_dict()["search"]["min_buses"] <= len(sound(mixed)["buses"]) < len(sound(fixed)["buses"])
    assert shared(mixed.to_dict())


@pytest.mark.parametrize("name", ["plan.json", "routes.xlsx"])
def test_a_mixed_plan_reads_back_as_it_was(mixed, town_file, tmp_path, name):
    mixed.save(tmp_path)
    again = sound(geobus.check(tmp_path / name, osm=town_file))
    assert (again["trips"], again["students"]) == (mixed.to_dict()["trips"], mixed.to_dict()["students"])


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"mix": "none"}, "does not let these schools share"),
        ({"bell_window": 0}, "no time suits all its schools"),
        ({"earliest_pickup": "7:50"}, "before the earliest pickup"),
        ({"latest_dropoff": "15:15"}, "after the latest drop-off"),
    ],
)
def test_a_check_names_what_new_settings_forbid(mixed, town_file, tmp_path, setting, words):
    mixed.save(tmp_path)
    assert words in " ".join(geobus.check(tmp_path / "plan.json", osm=town_file, **setting).broken_limits)


def test_a_mixed_plan_is_revised(plan, mixed):
    assert sound(plan(CLOSE_BELLS, 150, previous=mixed))["trips"] == mixed.to_dict()["trips"]
    roster = pd.concat([offices.roster(150, schools=3)[20:], offices.roster(25, 7, schools=3, first_id=1000)])
    sound(plan(CLOSE_BELLS, roster, previous=mixed, max_changes=20))
    assert shared(sound(plan(CLOSE_BELLS, 150, previous=mixed, mix="none", bell_window=0))) == []


def test_a_stop_of_two_schools_moves_to_a_new_bus_as_one_visit(plan, town_file):
    stored = (before := plan(CAMPUS, 40)).to_dict()
    schools_at = Counter(stop for stop, _ in {(s["stop"], s["school"]) for s in stored["students"]})
    [(stop, count)] = schools_at.most_common(1)
    editor = geobus.edit(before, osm=town_file)
    editor.move_stop(stop, "New")
    trips = [trip for trip in sound(editor.plan)["trips"] if trip["bus"] == "New"]
    assert (
        [(len(trip["stops"]), len(trip["school_visits"])) for trip in trips]
        == [(1, count)] * 2
        == [(1, 2)] * 2
    )


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_edits_of_a_mixed_plan_are_judged_rightly_and_read_back(mixed, town_file, seed):
    chance, editor = random.Random(seed), geobus.edit(mixed, osm=town_file)
    for _ in range(4):
        edit_at_random(editor, chance)
        assert editor._workspace.evaluation == evaluated_afresh(editor._workspace)
        assert "lost_ride" not in set(editor.findings.code)
        assert bool(set(editor.findings.code) & TIMETABLE_RULES) == bool(
            offices.faults(editor.plan.to_dict())
        )
    assert listed(geobus.edit(editor.plan, osm=town_file).findings) == listed(editor.findings)


def test_a_stop_that_is_approved_for_one_school_of_a_campus_is_not_given_to_the_other(plan):
    first, second = (school["name"] for school in CAMPUS)
    address = offices.address(random.Random(0))
    roster = pd.DataFrame({"id": ["a", "b"], "address": address, "school": [first, second]})
    stops = pd.DataFrame({"id": ["Own"], "address": address, "school": first})
    stop_of = {each["id"]: each["stop"] for each in sound(plan(CAMPUS, roster, stops=stops))["students"]}
    assert stop_of["a"] == "Own"
    assert stop_of["b"] != "Own"
