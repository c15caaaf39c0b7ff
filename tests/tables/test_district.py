import datetime

import pytest

from geobus.model.errors import InputError
from geobus.model.inputs import FleetRow, Where
from geobus.tables import read_fleet, read_routes, read_schools
from geobus.tables.cells import parse_money
from geobus.tables.times import parse_time_s
from tests.tables.files import PLAIN, reasons, text_file, workbook


@pytest.mark.parametrize("text", ["7:30", "7:30 AM", "7.30", "0730", "0.3125", "1899-12-30 07:30:00", "7h30"])
def test_times_are_read_as_people_write_them(text):
    assert parse_time_s(text) == 7.5 * 3600


@pytest.mark.parametrize("text", ["$100,000", "100.000 €", "100 000", "100,000.00", "100.000,00", "1e5"])
def test_costs_are_read_as_people_write_them(text):
    assert parse_money(text) == 100_000


def test_a_school_has_its_own_bells_and_limits(tmp_path):
    header = "School Code,School Name,Start Time,Dismissal,Unloading (s),Max Ride,Max Walk,Walk Zone (mi)"
    row = "01,Hill School,7:30,2:45,150,45,400m,1"
    (school,) = read_schools(text_file(tmp_path, f"{header}\n{row}\n{row}\n"), PLAIN).records
    assert (school.id, school.where) == ("01", Where("Hill School"))
    assert (school.start_s, school.end_s) == (7.5 * 3600, 14.75 * 3600)
    assert (school.unload_s, school.max_ride_s) == (150, 2700)
    assert (school.max_walk_m, school.walk_zone_m) == (400, 1609.344)


def test_a_bad_school_is_returned_with_its_name(tmp_path):
    text = "name,start,end\nHill,8:00,15:00\nhill,9:00,15:00\nLake,soon,\nPark,9:00,8:00\n,8:00,\n"
    table = read_schools(text_file(tmp_path, text), PLAIN)
    assert [school.name for school in table.records] == ["Hill"]
    assert [bad.name for bad in table.bad_rows] == ["hill", "Lake", "Park", ""]
    for bad, cause in zip(table.bad_rows, ["row 2", "'soon'", "not after", "no name"], strict=True):
        assert cause in bad.reason


def test_a_table_with_no_usable_school_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 2 \(Lake\).*'soon'"):
        read_schools(text_file(tmp_path, "name,start\nLake,soon\n"), PLAIN)


def test_a_fleet_of_types(tmp_path):
    text = 'Type,Qty,Seats,WC Places,Cost,Yard\nBig,3,66,,"$100,000",9 Elm St\n'
    text += 'Big,any,66,2,,"39.5,-76.7"\nOld,0,40,,,\n'
    assert read_fleet(text_file(tmp_path, text), PLAIN).records == (
        FleetRow(id="Big", row=2, seats=66, count=3, cost=100_000, depot=Where("9 Elm St")),
        FleetRow(id="Big-2", row=3, seats=66, count=None, wheelchairs=2, depot=Where(point=(39.5, -76.7))),
    )


def test_a_named_type_may_stand_at_two_yards(tmp_path):
    path = text_file(tmp_path, "name,count,seats,yard\nBig,3,60,North\nBig,2,60,South\n")
    assert [(row.id, row.count) for row in read_fleet(path, PLAIN).records] == [("Big", 3), ("Big-2", 2)]


def test_a_fleet_of_single_buses(tmp_path, caplog):
    text = "Bus ID,Bus Capacity,Bus Latitude,Bus Longitude,Bus Type,Bus Yard,Bus Yard Address,Status\n"
    text += "B1,60,39.5,-76.7,Full,North,9 Elm St,\nB2,60,39.5,-76.7,Full,North,9 Elm St,Out of service\n"
    (bus,) = read_fleet(text_file(tmp_path, text), PLAIN).records
    assert bus == FleetRow(id="B1", row=2, seats=60, depot=Where("9 Elm St", (39.5, -76.7)))
    assert "row 3: left out" in caplog.text


def test_all_bad_buses_are_listed(tmp_path):
    with pytest.raises(InputError, match=r"(?s)row 3.*duplicate.*row 4.*one seat"):
        read_fleet(text_file(tmp_path, "bus,seats\n1,60\n1,60\n2,0\n"), PLAIN)


def test_our_own_workbook_is_read_from_its_sheet_of_stops(tmp_path, caplog):
    header = ["bus", "trip", "session", "school", "order", "stop", "name", "time", "students", "lat", "lon"]
    calls = [
        ["1", "T1", "am", "Hill", 1, "Oak corner", "'=Oak", datetime.time(7, 5, 30), 4, 39.5, -76.7],
        ["1", "T2", "pm", "Hill", 1, "Oak corner", "'=Oak", datetime.time(15, 5), 0, 39.5, -76.7],
    ]
    others = [["bus", "name", "stop"], ["1", "Student 0001", "S1"]]
    table = read_routes(workbook(tmp_path, safety=others, stops=[header, *calls], students=others), PLAIN)
    assert [(call.trip, call.session, call.time_s, call.stop.students) for call in table.records] == [
        ("T1", "am", 25_530, 4),
        ("T2", "pm", 54_300, 0),
    ]
    assert {(call.stop.id, call.stop.name) for call in table.records} == {("Oak corner", "=Oak")}
    assert not caplog.records


def test_an_offices_stop_numbers_restart_on_each_route(tmp_path):
    text = "Route,Stop #,Stop,Time,AM/PM\n12,1,Oak & Elm,7:05,AM\n12,2,Pool,7:10,AM\n14,1,Pool,2:50,PM\n"
    calls = read_routes(text_file(tmp_path, text), PLAIN).records
    assert [(call.bus, call.order, call.stop.id) for call in calls] == [
        ("12", 1, "S2"),
        ("12", 2, "S3"),
        ("14", 1, "S3"),
    ]
    assert calls[2].time_s == 14 * 3600 + 50 * 60


def test_a_call_needs_its_bus_and_one_place_for_its_id(tmp_path):
    table = read_routes(
        text_file(tmp_path, "bus,stop id,address\n1,A,1 Oak St\n,B,2 Oak St\n2,A,9 Elm St\n"), PLAIN
    )
    assert "bus" in reasons(table)[3]
    assert "another place in row 2" in reasons(table)[4]


@pytest.mark.parametrize(
    ("header", "cells", "hours"),
    [
        ("start,end", "1:00,3:45", (13, 15.75)),
        ("start,end", "01:00:00,05:30:00", (13, 17.5)),
        ("start,end", "19:00,10:30", (19, 22.5)),
        ("Hora de entrada,Hora de salida", "9h,17h", (9, 17)),
        ("School Hours", "8:00 - 2:45", (8, 14.75)),
    ],
)
def test_bells_are_in_the_school_day(tmp_path, header, cells, hours):
    (school,) = read_schools(text_file(tmp_path, f"name,{header}\nHill,{cells}\n"), PLAIN).records
    assert (school.start_s / 3600, school.end_s / 3600) == hours


@pytest.mark.parametrize(("header", "cell"), [("start", "1:00 AM"), ("start", "0:00"), ("max_walk", "400mi")])
def test_a_senseless_value_is_named(tmp_path, header, cell):
    with pytest.raises(InputError, match=cell):
        read_schools(text_file(tmp_path, f"name,{header}\nHill,{cell}\n"), PLAIN)


def test_schools_have_a_limit(tmp_path):
    with pytest.raises(InputError, match="2,000 schools"):
        read_schools(text_file(tmp_path, "name\n" + "".join(f"School {n}\n" for n in range(2001))), PLAIN)


def test_buses_may_belong_to_schools_and_be_numbered_for_each(tmp_path):
    text = "school_id,bus_id,capacity\nN,1,24\nS,1,40\nN; S,2,40\nany,3,40\n"
    found = [(bus.id, bus.schools) for bus in read_fleet(text_file(tmp_path, text), PLAIN).records]
    assert found == [("N-1", ("N",)), ("S-1", ("S",)), ("2", ("N", "S")), ("3", ())]
