"""The same bus both ways, and the limit on detours: as they are judged, and as new plans keep them."""

import pandas as pd
import pytest

import geobus
from geobus.planning.edits.lookup import find_rides
from geobus.planning.edits.suggestions import best_buses
from tests import offices
from tests.tiny_maps import TinyMap, at

NEAR, FAR, OTHER = "103 Church Street", "507 Hill Street", "503 Main Street"
ROSTER = pd.DataFrame({"id": ["near", "far", "other"], "address": [NEAR, FAR, OTHER], "grade": [0, 8, 1]})
# The child who lives near school is picked up first, and goes home on bus 2.
ROUTES = pd.DataFrame(
    {
        "bus": [1, 1, 2, 1, 2, 2],
        "session": ["AM"] * 3 + ["PM"] * 3,
        "address": [NEAR, FAR, OTHER, FAR, NEAR, OTHER],
    }
)


@pytest.fixture(scope="module")
def check(town_file):
    options = {"school": "Central School", "dismiss": "15:00", "walk_zone": 0, "osm": town_file}
    return lambda routes=ROUTES, students=ROSTER, **more: geobus.check(
        routes, students=students, **options, **more
    )


def codes(plan):
    return [notice["code"] for notice in plan.to_dict()["notices"] if notice["kind"] == "broken_limit"]


def test_the_plan_gives_the_share_who_keep_their_bus_and_the_longest_detours(check):
    stored = check().to_dict()
    alone = check(pd.DataFrame({"bus": [1], "address": [NEAR]}), ROSTER[:1]).to_dict()
    trip, worst = stored["trips"][0], stored["service"]["longest_detours"][0]
    assert stored["service"] == stored["schools"][0]["service"]
    assert stored["service"]["same_bus_share"] == 0.6667
    assert (worst["trip"], worst["stop"]) == (trip["id"], trip["stops"][0]["stop"])
    assert worst["ride_s"] == offices.seconds(trip["school_time"]) - offices.seconds(trip["stops"][0]["time"])
    assert 0 < worst["direct_s"] <= alone["trips"][0]["stops"][0]["ride_s"] - 35


def test_the_summary_prints_them(check, tmp_path, town_file, capsys):
    check().save(tmp_path / "given")
    assert offices.run("check", tmp_path / "given", "--osm", town_file, "--out", tmp_path / "a") == 0
    printed = capsys.readouterr().out
    assert "Same bus both ways: 66%" in printed
    assert "Longest detours:\n  Bus 1, AM, stop" in printed
    flags = "--osm", town_file, "--same-bus", "require", "--out", tmp_path / "b"
    assert offices.run("check", tmp_path / "given", *flags) == 1


@pytest.mark.parametrize(
    ("settings", "broken"),
    [
        ({}, []),
        ({"same_bus": "require"}, ["other_bus"]),
        ({"same_bus_grades": "K"}, ["other_bus"]),
        ({"same_bus_grades": "1-12"}, []),
        ({"max_ride_ratio": 2, "detour_allowance": 5}, ["detour"]),
        ({"max_ride_ratio": 2, "detour_allowance": 30}, []),
        ({"max_ride_ratio": 100, "detour_allowance": 5}, []),
    ],
)
def test_each_rule_is_judged(check, settings, broken):
    assert codes(check(**settings)) == broken


def test_the_findings_are_worded_and_the_one_that_names_a_child_is_private(check):
    detour, other_bus = check(same_bus="require", max_ride_ratio=2, detour_allowance=5).to_dict()["notices"][
        :2
    ]
    assert "`max_ride_ratio` allows" in detour["message"]
    assert "(near)" in other_bus["message"]
    assert "Bus 1 in the morning, and Bus 2 in the afternoon" in other_bus["message"]
    assert (detour["private"], other_bus["private"]) == (False, True)


def test_a_bus_with_one_stop_keeps_the_tightest_detour_limit(check):
    stops = {"address": [NEAR, FAR], "students": [40, 3], "wheelchairs": [2, 0], "session": "both"}
    routes = pd.DataFrame({"bus": [1, 2], **stops})
    assert codes(check(routes, None, max_ride_ratio=1, detour_allowance=0)) == []


def test_the_counted_riders_of_a_shared_stop_go_home_on_their_own_bus(check):
    routes = pd.DataFrame(
        {"bus": [1, 2, 2, 1], "session": ["AM", "AM", "PM", "PM"], "address": FAR, "students": [5, 3, 3, 5]}
    )
    assert codes(check(routes, None, same_bus="require")) == []
    [message] = check(routes.assign(students=[5, 3, 4, 4]), None, same_bus="require").broken_limits
    assert message.startswith("1 student of stop")


def test_a_student_who_must_keep_one_bus_does_so_at_a_new_stop(check, town_file):
    for settings, buses in (({}, ("1", "2")), ({"same_bus_grades": "1"}, ("1", "1"))):
        editor = geobus.edit(before := check(**settings), osm=town_file)
        editor.assign_stop("other", offices.service(before.to_dict())["near"][0])
        assert offices.service(editor.plan.to_dict())["other"][1:] == buses


def test_suggestions_count_those_who_would_lose_their_bus(check, town_file):
    workspace = geobus.edit(check(same_bus="require"), osm=town_file)._workspace
    rides = find_rides(workspace.schedule, "near", "pm")
    options = best_buses(workspace.schedule, rides, workspace.evaluation.district_map)
    assert [(each.bus, each.other_bus_barred) for each in options] == [("1", 0), ("3", 1)]


def rides_s(plan, student):
    """Return a student's morning and afternoon rides."""
    stop, stored = offices.service(plan.to_dict())[student][0], plan.to_dict()
    return [visit["ride_s"] for trip in stored["trips"] for visit in trip["stops"] if visit["stop"] == stop]


def plan_on(streets, homes, folder, **options):
    streets.node((-30, 500), amenity="school", name="Hill School")
    streets.way((0, 0), (-200, 0), name="West Court")
    streets.node((-200, 0), highway="turning_circle")
    roster = pd.DataFrame([{"id": name, **at(*home)._asdict()} for name, home in homes.items()])
    places = {"school": "Hill School", "osm": streets.write(folder / "map.osm"), "dismiss": "15:00"}
    return geobus.plan(students=roster, **places, **offices.QUICK, **options)


def test_for_the_same_driving_the_near_child_is_fetched_last_and_brought_home_first(tmp_path):
    streets = TinyMap()
    streets.way((0, 0), (0, 500), (0, 1500), (0, 6000), name="School Road")
    streets.node((0, 6000), highway="turning_circle")
    plan = plan_on(streets, {"near": (-25, 1500), "far": (-25, 5900)}, tmp_path)
    assert (plan.bus_count, max(rides_s(plan, "near")) < 300) == (1, True)


def test_a_loop_is_turned_so_that_the_near_child_is_not_brought_home_last(tmp_path):
    def plan(**options):
        streets = TinyMap()
        streets.way((0, 0), (0, 500), (0, 1500), (0, 6000), name="School Road")
        streets.way((0, 6000), (4000, 6000), (4000, 0), (0, 0), name="Loop Road")
        homes = {"near": (-25, 1500), "a": (-25, 5500), "b": (4025, 5500), "c": (4025, 2000)}
        return plan_on(streets, homes, tmp_path, **options)

    shortest = plan(ride_minute_cost=0)
    assert max(rides_s(shortest, "near")) > 1200
    for turned in (plan(), plan(ride_minute_cost=0, max_ride_ratio=2)):
        assert (turned.bus_count, turned.is_complete) == (1, True)
        assert max(rides_s(turned, "near")) < 300
        # The empty bus does not go round the loop again, only to face the school's door.
        assert turned.trips.drive_s.sum() < shortest.trips.drive_s.sum() + 300


def test_siblings_at_two_schools_of_one_site_share_a_stop_and_a_bus(town_file):
    schools = pd.DataFrame(
        {"name": ["Lower", "Upper"], "address": "Central School", "start": "7:45", "end": "14:45"}
    )
    roster = pd.DataFrame(
        {"id": [1, 2], "address": FAR, "grade": [2, 10], "school": schools.name, "household": "F"}
    )
    plan = geobus.plan(students=roster, schools=schools, osm=town_file, **offices.QUICK)
    assert set(offices.service(plan.to_dict()).values()) == {("S1", "1", "1")}
    assert len(plan.trips) == 2
