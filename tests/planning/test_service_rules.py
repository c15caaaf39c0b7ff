"""The same bus both ways and the limit on detours, as routes that are given and edited are judged by them."""

import pandas as pd
import pytest

import geobus
from geobus.planning.edits.lookup import find_rides
from geobus.planning.edits.suggestions import best_buses
from tests import offices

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
