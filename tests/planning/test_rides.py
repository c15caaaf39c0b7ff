"""A ride is one student in one session, and every row of the roster is accounted for."""

import pandas as pd
import pytest

import geobus
from tests import offices
from tests.tiny_maps import at, xy


@pytest.fixture
def plan(town_file):
    options = {"school": "Central School", "osm": town_file, "dismiss": "15:00", "walk_zone": "300m"}
    return lambda rows, **more: geobus.plan(students=pd.DataFrame(rows), **options | offices.QUICK | more)


def stop_positions(plan):
    return {stop["id"]: xy((stop["lat"], stop["lon"])) for stop in plan.to_dict()["stops"]}


@pytest.mark.parametrize(
    "rows",
    [
        [{"id": "1", "address": "507 Hill Street", "PM Address": "503 Main Street"}],
        [
            {"id": "1", "address": "507 Hill Street", "session": "AM"},
            {"id": "1", "address": "503 Main Street", "session": "PM"},
        ],
    ],
)
def test_a_child_goes_to_another_home_in_the_afternoon(plan, town_file, rows):
    made = plan(rows)
    [line], positions = made.to_dict()["students"], stop_positions(made)
    assert (positions[line["stop"]][1], positions[line["pm_stop"]][1]) == (2000, 0)
    assert (xy((line["pm_lat"], line["pm_lon"]))[1], line["pm_walk_m"] < 400) == (15, True)
    assert offices.faults(made.to_dict()) == []
    assert geobus.check(made, osm=town_file).to_dict()["students"] == [line]
    assert plan(rows, previous=made).changes.empty


@pytest.mark.parametrize("walked", ["am", "pm"])
def test_a_child_walks_to_one_home_and_rides_to_the_other(plan, town_file, tmp_path, walked):
    homes = ["100 Main Street", "507 Hill Street"][:: 1 if walked == "am" else -1]
    plan([{"id": "1", "address": homes[0], "PM Address": homes[1]}], out=tmp_path, walk_zone="500m")
    [line] = geobus.check(tmp_path / "plan.json", osm=town_file).to_dict()["students"]
    assert (line["status"], line["walks_in"], line[f"{walked}_trip"]) == ("rides", [walked], None)
    assert offices.read_json(tmp_path / "plan.json")["students"] == [line]


def test_an_afternoon_rider_at_a_school_with_no_last_bell_is_told_so(plan, tmp_path):
    rows = offices.roster(3).assign(session=["PM", "both", "AM"], address="507 Hill Street")
    made = plan(rows, dismiss=None, out=tmp_path)
    assert list(made.students.status) == ["unplanned", "rides", "rides"]
    assert "--dismiss" in made.unplanned.reason[0]


def test_a_rejected_row_keeps_its_name_and_a_withdrawn_one_is_no_error(plan):
    rows = pd.DataFrame(
        {
            "id": ["1", "1", "3", "4"],
            "name": ["Ada", "Ben", "Carl", "Dora"],
            "address": ["507 Hill Street", "503 Main Street", "503 Main Street", ""],
            "status": ["active", "active", "withdrawn", "active"],
        }
    )
    made = plan(rows).to_dict()
    assert [(s["name"], s["status"]) for s in made["students"]] == [
        ("Ada", "rides"),
        ("Ben", "unplanned"),
        ("Dora", "unplanned"),
    ]
    assert ([s["name"] for s in made["withdrawn"]], [u["row"] for u in made["unplanned"]]) == (
        ["Carl"],
        [3, 5],
    )
    assert plan(rows.loc[[0, 2]]).is_complete


def test_ids_that_lost_their_zeros_are_the_same_students(plan, caplog):
    roster = offices.roster(20)
    first = plan(roster)
    again = plan(roster.assign(id=roster.id.astype(int)), previous=first)
    assert (again.changes.empty, list(again.students.id)) == (True, list(roster.id))
    plan(roster.assign(id="X" + roster.id), previous=first)
    assert "almost no id is in the earlier plan" in caplog.text


def test_a_roster_names_a_stop_by_id_name_or_place(plan):
    approved = pd.DataFrame(
        {"id": ["007", "B"], "name": ["Barn", "Well"], "address": ["303 Hill Street", "503 Hill Street"]}
    )
    stops = ["7", "barn", "Hill Street & Elm Avenue", "The moon", ""]
    made = plan(offices.roster(5).assign(address="501 Hill Street", grade=9, stop=stops), stops=approved)
    got, positions = list(made.students.stop), stop_positions(made)
    assert (got[:2], got[3:], positions[got[2]]) == (
        ["007", "007"],
        [got[4]] * 2,
        pytest.approx((1600, 2000), abs=15),
    )
    [notice] = (notice for notice in made.to_dict()["notices"] if notice["kind"] == "edit")
    assert "row 5" in notice["message"]


def test_bells_come_from_the_roster_where_the_school_has_none(plan, caplog):
    rows = offices.roster(3).assign(
        address="507 Hill Street", **{"Start Time": ["9:30", "9:30", "12:15"], "End Time": "3:40"}
    )
    [school] = plan(rows, dismiss=None).to_dict()["schools"]
    assert (school["arrive"], school["depart"]) == ("09:25:00", "15:45:00")
    assert "row 4: the start differs" in caplog.text


@pytest.mark.parametrize("fault", [{"lat": 41.0, "lon": -75.0}, {"start": "soon"}])
def test_a_school_that_cannot_be_used_stops_the_run_only_if_someone_attends_it(plan, caplog, fault):
    schools = pd.DataFrame([offices.SCHOOLS[0], {**offices.SCHOOLS[1], **fault}])
    assert plan(offices.roster(5), school=None, schools=schools).is_complete
    assert "No student attends" in caplog.text
    with pytest.raises(geobus.InputError, match="row 3"):
        plan(offices.roster(9, schools=2), school=None, schools=schools)


def test_a_misspelt_school_among_approved_stops_costs_only_that_row(plan):
    approved = pd.DataFrame(
        {"address": ["303 Hill Street", "503 Hill Street"], "school": ["Nroth", "North School"]}
    )
    made = plan(
        offices.roster(9, schools=2), school=None, schools=pd.DataFrame(offices.SCHOOLS), stops=approved
    )
    assert (list(made.unplanned.row), "unplanned" in set(made.students.status)) == ([2], False)


BOTH_SIDES = pd.DataFrame(
    [{"id": "N", "grade": 0, **at(1000, 825)._asdict()}, {"id": "S", "grade": 1, **at(1000, 775)._asdict()}]
)
CENTRE_LINE = pd.DataFrame([{"id": "A", "name": "Highway stop", **at(1000, 800)._asdict()}])


def headings(plan):
    """Return the ways that the bus faces for each student, in the morning and the afternoon."""
    record = plan.to_dict()
    visits = {(t["id"], v["stop"]): v["heading_deg"] for t in record["trips"] for v in t["stops"]}
    return {
        s["id"]: {visits[s[trip], s["stop"]] for trip in ("am_trip", "pm_trip")} for s in record["students"]
    }


def test_an_approved_stop_on_a_highway_is_served_from_each_childs_side(plan, highway_file):
    made = plan(BOTH_SIDES, stops=CENTRE_LINE, osm=highway_file)
    assert (headings(made), made.is_complete) == ({"N": {270}, "S": {90}}, True)
    assert all(stop["listed"] for stop in made.to_dict()["stops"])
    assert plan(BOTH_SIDES[::-1], stops=CENTRE_LINE, osm=highway_file, previous=made).changes.empty


def test_a_check_lists_a_door_on_the_wrong_side_as_a_broken_limit(highway_file):
    checked = geobus.check(
        CENTRE_LINE.assign(bus=1), students=BOTH_SIDES, school="Central School", osm=highway_file
    )
    [notice] = (notice for notice in checked.to_dict()["notices"] if notice["kind"] == "broken_limit")
    assert (notice["code"], notice["private"], checked.unplanned.empty) == ("wrong_side", True, True)


def test_a_stored_plan_meets_a_newer_map_and_a_revision_mends_it(plan, town_file, highway_file):
    before = plan(BOTH_SIDES.assign(household="F"), osm=town_file)
    assert len(before.stops) == 1
    assert geobus.check(before, osm=highway_file).broken_limits
    mended = plan(BOTH_SIDES.assign(household="F"), osm=highway_file, previous=before)
    assert (mended.is_complete, headings(mended), mended.changes.empty) == (
        True,
        {"N": {270}, "S": {90}},
        False,
    )


def test_a_plans_own_stops_serve_everyone_as_approved_stops(county):
    options, first = county
    approved = first.stops[["id"]].assign(lat=first.stops.geometry.y, lon=first.stops.geometry.x)
    again = geobus.plan(stops=approved, **options)
    assert (again.is_complete, set(again.stops.id) - set(approved.id)) == (True, set())
