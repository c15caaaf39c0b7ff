import json
import re

import pandas as pd
import pytest

import geobus
from tests import offices


def test_one_bus_stays_one_where_a_dismissal_overlaps_a_late_morning_trip(town_file):
    schools = pd.DataFrame([{**offices.SCHOOLS[0], "end": "8:45"}, offices.SCHOOLS[2]])
    roster = offices.roster(20).assign(school=["Central School", "East School"] * 10)
    plan = geobus.plan(students=roster, schools=schools, osm=town_file, buses=1, walk_zone=0, **offices.QUICK)
    assert (plan.bus_count, plan.broken_limits, offices.faults(plan.to_dict())) == (1, (), [])
    assert len(plan.unplanned) == 10
    assert all("still on morning trips" in reason for reason in plan.unplanned.reason)


def test_a_bus_takes_a_half_day_class_home_before_it_brings_the_next(town_file):
    schools = [
        {**offices.SCHOOLS[0], "end": "10:30"},
        {**offices.SCHOOLS[1], "start": "12:45", "end": "15:30"},
    ]
    options = {"schools": pd.DataFrame(schools), "osm": town_file, "walk_zone": 0, **offices.QUICK}
    plan = geobus.plan(students=offices.roster(12, schools=2), **options)
    assert (plan.bus_count, plan.is_complete, offices.faults(plan.to_dict())) == (1, True, [])


def test_a_trip_for_two_schools_meets_both_bells_and_times_each_childs_own_ride(town_file, tmp_path):
    roster = pd.DataFrame(
        {
            "id": ["C", "N"],
            "address": ["507 Hill Street", "307 Hill Street"],
            "school": ["Central School", "North School"],
        }
    )
    schools = pd.DataFrame(offices.SCHOOLS[:2]).drop(columns="end").assign(start="8:00")
    record = geobus.plan(
        students=roster, schools=schools, osm=town_file, walk_zone=0, **offices.QUICK
    ).to_dict()
    central, north = sorted(record["trips"], key=lambda trip: trip["school"])
    central["stops"] += north["stops"]
    central["school_visits"] = north["school_visits"] + central["school_visits"]
    record["trips"], record["students"][1]["am_trip"] = [central], central["id"]
    (tmp_path / "plan.json").write_text(json.dumps(record))

    [trip] = geobus.check(tmp_path / "plan.json", osm=town_file).to_dict()["trips"]
    (first_s, second_s), stops_s = (
        [offices.seconds(v["time"]) for v in trip[key]] for key in ("school_visits", "stops")
    )
    assert [(v["school"], v["students"]) for v in trip["school_visits"]] == [
        ("North School", 1),
        ("Central School", 1),
    ]
    assert (trip["school_time"], first_s < second_s - 300) == ("07:55:00", True)
    assert [v["ride_s"] for v in trip["stops"]] == [second_s - stops_s[0], first_s - stops_s[1]]


@pytest.mark.parametrize(("time_factor", "stop_s"), [(1.4, 60), (0.8, 30)])
def test_a_check_finds_the_settings_that_fit_the_offices_own_times(town_file, time_factor, stop_s):
    options = {"school": "Central School", "osm": town_file}
    stops = offices.stops(30)
    true = {"roads": {"time_factor": time_factor}, "timing": {"stop_s": stop_s}}
    routes = stops.assign(bus=[1, 2, 3] * 10)
    visits = geobus.check(routes, **options, **true).to_dict()["trips"]
    times = {visit["stop"]: visit["time"] for trip in visits for visit in trip["stops"]}
    notices = geobus.check(routes.assign(time=routes.id.map(times)), **options).to_dict()["notices"]
    [message] = (notice["message"] for notice in notices if notice["kind"] == "timing")
    fitted = [float(value) for value in re.findall(r"= ([\d.]+)", message)]
    assert fitted == [pytest.approx(time_factor, abs=0.05), pytest.approx(stop_s, abs=5)]
    assert ("less" in message) == (time_factor > 1)
