"""A plan that lacks the fields that later releases added is still judged rightly."""

import json

import pandas as pd

import geobus
from tests import offices

ADDED = {
    "students": ("sessions", "walks_in", "street", "door_to_door", "curb_side", "max_walk_m"),
    "schools": ("grounds", "street", "code"),
    "trips": ("school_visits",),
}


def as_older(plan, folder):
    record = {key: value for key, value in plan.to_dict().items() if key not in ("fleet", "choices")}
    for part, keys in ADDED.items():
        record[part] = [{key: line[key] for key in line if key not in keys} for line in record[part]]
    (folder / "plan.json").write_text(json.dumps(record))
    return folder / "plan.json"


def walks(plan):
    return [
        (line["status"], line["am_trip"], line["pm_trip"], round(line["walk_m"]))
        for line in plan.to_dict()["students"]
    ]


def test_its_walks_are_measured_as_they_were(county, highway_file, tmp_path):
    checked = geobus.check(as_older(county[1], tmp_path), osm=highway_file)
    assert (walks(checked), checked.broken_limits) == (walks(county[1]), ())


def test_a_students_own_street_limit_and_session_are_worked_out(tmp_path):
    town = offices.town()
    town.address((1215, 1230), 390, "Park Street")  # Nearer to Dogwood Avenue than to its own street.
    town.address((1500, 1640), 490, "Lake Street")
    osm = town.write(tmp_path / "town.osm")
    roster = pd.DataFrame(
        {
            "address": ["390 Park Street", "490 Lake Street"],
            "max_walk": ["", "2km"],
            "session": ["both", "AM"],
        }
    )
    stops = pd.DataFrame({"address": ["306 Park Street"]})
    plan = geobus.plan(students=roster, stops=stops, school="Central School", dismiss="15:00", osm=osm)
    checked = geobus.check(as_older(plan, tmp_path), osm=osm)
    assert walks(plan)[1][3] > 400
    assert (walks(checked), checked.is_complete) == (walks(plan), True)
