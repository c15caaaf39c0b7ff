"""Tables of routes that state shared trips and second trips."""

import pandas as pd
import pytest

import geobus

A, B, C = "507 Hill Street", "503 Mill Street", "103 Church Street"
CENTRAL, NORTH = "Central School", "North School"
CAMPUS = [{"name": name, "address": CENTRAL, "start": "8:00"} for name in (CENTRAL, NORTH)]
APART = [{"name": CENTRAL, "start": "8:10"}, {"name": NORTH, "start": "8:00"}]
TIERS = [{"name": CENTRAL, "address": CENTRAL, "start": "7:20"}, CAMPUS[1]]


@pytest.fixture(scope="module")
def check(town_file):
    def checked(schools, students=None, options=None, **columns):
        routes = pd.DataFrame({"bus": 1, "address": [A, B, C], "students": [4, 5, 6], **columns})
        more = {"students": students, "walk_zone": 0, **(options or {})}
        return geobus.check(routes, schools=pd.DataFrame(schools), osm=town_file, **more)

    return checked


def trips(plan):
    """Return each trip's students by stop, and by school."""
    return [
        ([v["students"] for v in trip["stops"]], {v["school"]: v["students"] for v in trip["school_visits"]})
        for trip in plan.to_dict()["trips"]
    ]


def test_the_rows_of_schools_on_one_site_are_one_trip(check):
    plan = check(CAMPUS, school=[CENTRAL, NORTH, CENTRAL])
    assert (trips(plan), plan.broken_limits) == ([([4, 5, 6], {CENTRAL: 10, NORTH: 5})], ())


def test_two_rows_for_one_stop_are_one_visit(check):
    plan = check(CAMPUS, address=[A, A, C], school=[CENTRAL, NORTH, NORTH], order=[1, 1, 2])
    assert trips(plan) == [([9, 6], {CENTRAL: 4, NORTH: 11})]
    assert plan.to_dict()["trips"][0]["stops"][0]["students_by_school"] == {CENTRAL: 4, NORTH: 5}


def test_one_trip_name_joins_schools_with_near_bells_which_are_then_judged(check):
    columns = {"school": [CENTRAL, NORTH, CENTRAL], "trip": "First"}
    assert "does not let these schools share" in " ".join(check(APART, **columns).broken_limits)
    plan = check(APART, options={"mix": "all", "bell_window": 10}, **columns)
    assert ([list(schools) for _, schools in trips(plan)], plan.broken_limits) == ([[NORTH, CENTRAL]], ())


@pytest.mark.parametrize(
    ("schools", "columns"),
    [
        (TIERS, {"trip": "Route 12"}),
        (CAMPUS, {"trip": [1, 1, 2]}),
        (CAMPUS, {"order": [1, 2, 1]}),
        (APART, {}),
        (APART[::-1], {"trip": 1, "time": ["7:58", "8:00", "7:40"]}),
    ],
)
def test_other_rows_stay_trips_of_their_own(check, schools, columns):
    plan = check(schools, school=[CENTRAL, CENTRAL, NORTH], **columns)
    assert sorted(stops for stops, _ in trips(plan)) == [[4, 5], [6]]


@pytest.mark.parametrize("cell", [f"{CENTRAL}; {NORTH}", "Central / North", "North and Central"])
def test_a_cell_may_name_several_schools(check, cell, caplog):
    [(stops, schools)] = trips(check(CAMPUS, school=cell))
    assert (stops, sorted(schools.values())) == ([4, 5, 6], [7, 8])
    assert "shared equally" in caplog.text


def test_a_roster_says_who_attends_which_of_them(check):
    roster = pd.DataFrame({"id": range(4), "address": [A, A, B, C], "school": [CENTRAL, NORTH, NORTH, NORTH]})
    plan = check(CAMPUS, roster, school=f"{CENTRAL}; {NORTH}")
    assert (trips(plan), plan.is_complete) == ([([2, 1, 1], {CENTRAL: 1, NORTH: 3})], True)


@pytest.mark.parametrize("name", ["plan.json", "routes.xlsx"])
def test_a_shared_trip_with_no_roster_reads_back_as_it_was(check, town_file, tmp_path, name):
    plan = check(CAMPUS, address=[A, A, C], school=[CENTRAL, NORTH, CENTRAL])
    plan.save(tmp_path)
    assert geobus.check(tmp_path / name, osm=town_file).to_dict()["trips"] == plan.to_dict()["trips"]


def test_a_second_trip_runs_in_the_order_of_its_times_and_is_told_the_window_that_it_needs(check):
    columns = {"trip": ["B", "B", "A"], "time": ["7:40", "7:45", "7:10"]}
    [message] = check(CAMPUS[:1], **columns).broken_limits
    minutes = float(message.split("A second trip needs ")[1].split()[0])
    plan = check(CAMPUS[:1], options={"bell_window": minutes}, **columns)
    assert ([stops for stops, _ in trips(plan)], plan.broken_limits) == ([[6], [4, 5]], ())
    assert check(CAMPUS[:1], options={"bell_window": minutes - 0.2}, **columns).broken_limits
