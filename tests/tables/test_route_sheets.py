"""Route sheets as offices keep them, and lists of students that are given as routes or stops."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.errors import InputError
from geobus.model.units import format_clock
from geobus.tables import read_routes, read_stops
from geobus.tables.times import parse_days
from tests.tables.files import PLAIN, text_file, workbook


def visits(folder, text):
    table = read_routes(text_file(folder, text), PLAIN)
    assert table.bad_rows == ()
    return table.records


def timetable(rows):
    return [(row.session, format_clock(row.time_s)[:5]) for row in rows]


@pytest.mark.parametrize(
    "header",
    [
        "AM Time,PM Time",
        "Pickup Time,Drop-off Time",
        "AM,PM",
        "Time,PM Time",
        "Aller,Retour",
        "AM Pickup,PM Drop Off",
    ],
)
def test_two_time_columns_give_two_visits(tmp_path, header):
    rows = visits(tmp_path, f"Bus,Stop,{header},Students\n7,Pool,7:30,2:55,20\n7,Lake,,3:05,10\n")
    assert timetable(rows) == [("am", "07:30"), ("pm", "14:55"), ("pm", "15:05")]
    assert rows[0].stop == rows[1].stop


def test_a_drop_off_at_school_is_no_afternoon(tmp_path):
    rows = visits(tmp_path, "Bus,Stop,Pickup Time,Dropoff Time\n7,Pool,7:30,7:55\n7,Pool,2:45,3:05\n")
    assert timetable(rows) == [("am", "07:30"), ("pm", "15:05")]


def test_each_session_may_have_its_own_bus_and_count(tmp_path):
    rows = visits(tmp_path, "Stop,AM Bus,PM Bus,AM Riders,PM Riders\nPool,7,9,20,12\nLake,7,,5,\n")
    assert [(r.session, r.bus, r.stop.students) for r in rows] == [
        ("am", "7", 20),
        ("pm", "9", 12),
        ("am", "7", 5),
    ]


def test_an_afternoon_without_times_runs_back(tmp_path):
    rows = visits(tmp_path, "Bus,Stop,Order,Time,AM/PM\n7,Pool,1,7:10,both\n7,Lake,2,7:20,both\n")
    afternoon = sorted((row for row in rows if row.session == "pm"), key=lambda row: row.order)
    assert [(row.stop.name, row.time_s) for row in afternoon] == [("Lake", None), ("Pool", None)]


@pytest.mark.parametrize(
    "names",
    [
        "101 AM,101 PM",
        "101-A,101-P",
        "101A,101P",
        "AM-101,PM-101",
        "101 (morning),101 (afternoon)",
        "101 ida,101 vuelta",
    ],
)
def test_the_session_in_a_routes_name(tmp_path, names):
    rows = visits(
        tmp_path, "route,stop,students\n" + "".join(f"{name},Pool,20\n" for name in names.split(","))
    )
    assert [(row.bus, row.session) for row in rows] == [("101", "am"), ("101", "pm")]


def test_a_series_of_letters_is_no_session(tmp_path):
    rows = visits(tmp_path, "route,stop\n1A,Pool\n1B,Lake\n")
    assert [(row.bus, row.session) for row in rows] == [("1A", "am"), ("1B", "am")]


def test_bare_times_are_in_the_school_day(tmp_path):
    rows = visits(tmp_path, "bus,stop,time\n7,A,5:50\n7,B,04:55:00\n7,C,5:05\n8,D,5:55\n")
    assert timetable(rows) == [("am", "05:50"), ("pm", "16:55"), ("pm", "17:05"), ("am", "05:55")]


@pytest.mark.parametrize("header", ["stop", "Stop ID", "Stop No"])
def test_stop_numbers_that_restart_are_the_order(tmp_path, header):
    rows = visits(tmp_path, f"route,{header},location\n1,2E+00,Pool\n1,1.0,Lake\n2,1,Mill\n2,2,Pool\n")
    assert [(row.order, row.stop.id) for row in rows] == [(2, "S2"), (1, "S3"), (1, "S4"), (2, "S2")]


@pytest.mark.parametrize(("header", "cells"), [("order", "1 2 1 2"), ("time", "6:50 7:00 8:10 8:20")])
def test_a_bus_that_starts_again_has_another_trip(tmp_path, caplog, header, cells):
    lines = "".join(f"7,{stop},{cell}\n" for stop, cell in zip("ABCD", cells.split(), strict=True))
    assert [row.trip for row in visits(tmp_path, f"bus,stop,{header}\n{lines}")] == ["", "", "2", "2"]
    assert "row 4: taken as the start of another trip" in caplog.text


def test_a_bus_written_once_serves_the_rows_below(tmp_path):
    rows = visits(tmp_path, "Route,Stop\n1 AM,Pool\n,Lake\n1 PM,Lake\n,Pool\n")
    assert [(row.bus, row.session) for row in rows] == [("1", "am"), ("1", "am"), ("1", "pm"), ("1", "pm")]


@pytest.mark.parametrize(
    "text",
    [
        "Bus,Day,Stop\n7,M T W F,Pool\n7,R,Pool\n7,,Lake\n",
        "Bus,Days,Stop\n7,except Mon,Pool\n7,Monday only,Pool\n7,daily,Lake\n",
        "Route,Stop\n7,Pool\n7 (Wed),Pool\n7,Lake\n",
        "Route,Stop\n7 Mon-Thu,Pool\n7 Early Release,Pool\n7,Lake\n",
        "Bus,Stop,M,T,W,Th,F\n7,Pool,x,x,,x,x\n7,Pool,,,x,,\n7,Lake,x,x,x,x,x\n",
    ],
)
def test_only_the_usual_day_is_checked(tmp_path, caplog, text):
    assert [(row.bus, row.stop.row) for row in visits(tmp_path, text)] == [("7", 2), ("7", 4)]
    assert "row 3: left aside as another day's" in caplog.text


@given(
    st.sets(st.integers(0, 4), min_size=1),
    st.sampled_from(
        ["M T W R F", "M Tu W Th F", "Mon Tue Wed Thu Fri", "Mo Di Mi Do Fr", "lun mar mer jeu ven"]
    ),
    st.sampled_from([" ", ", ", "/"]),
)
def test_any_list_of_weekdays(days, names, between):
    assert parse_days(between.join(names.split()[day] for day in sorted(days))) == days


@pytest.mark.parametrize(
    ("text", "days"), [("MTWTF", "01234"), ("TTh", "13"), ("M-W-F", "024"), ("M-Th", "0123")]
)
def test_weekdays_in_short(text, days):
    assert parse_days(text) == set(map(int, days))


def test_a_stop_may_be_edited_in_one_row_of_our_own_workbook(tmp_path):
    text = "bus,trip,session,school,order,stop,name,time,students,lat,lon\n"
    text += (
        "1 AM,T1,am,Hill,1,1,Pool,07:05:00,4,39.5,-76.7\n1 AM,T2,pm,Hill,1,1,Red barn,15:05:00,4,39.6,-76.7\n"
    )
    found = [(row.bus, row.stop.id, row.stop.name) for row in visits(tmp_path, text)]
    assert found == [("1 AM", "1", "Pool"), ("1 AM", "1", "Red barn")]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Name,Grade", "Dora Lind,4"),
        ("Student Name,Riders", "Dora Lind,1"),
        ("Name,ID", "Dora Lind,Dora"),
        ("Students,x", "Dora Lind,"),
        ("Nom,Prénom", "Lind,Dora"),
    ],
)
@pytest.mark.parametrize("read", [read_stops, read_routes])
def test_a_list_of_students_gives_homes_with_no_names(tmp_path, read, header, cells):
    table = read(text_file(tmp_path, f"{header},Address,Bus\n{cells},1 Oak St,7\n"), PLAIN)
    stop = getattr(table.records[0], "stop", table.records[0])
    assert (stop.is_home, stop.where.text, stop.students) == (True, "1 Oak St", 1)
    assert "Dora" not in repr(table)


def test_a_list_of_students_with_their_stops_loses_their_homes(tmp_path):
    rows = visits(
        tmp_path, "Name,Grade,Address,Bus,Bus Stop\nDora Lind,4,1 Oak St,7,Pool\nBo,2,2 Oak St,7,Pool\n"
    )
    assert {(row.stop.id, row.stop.where.text, row.stop.is_home) for row in rows} == {("S2", "Pool", False)}


def test_a_students_stop_at_a_house_is_a_home(tmp_path):
    (row,) = visits(tmp_path, "Student Name,Bus,Stop\nDora Lind,7,1 Oak St\n")
    assert (row.stop.id, row.stop.name, row.stop.is_home) == ("S2", "", True)


@pytest.mark.parametrize(
    "text", ["name,address\nTown Hall,1 Oak St\n", "name,address,grade,students\nRed Barn,1 Oak St,K-5,12\n"]
)
def test_a_table_of_stops_keeps_its_names(tmp_path, text):
    (stop,) = read_stops(text_file(tmp_path, text), PLAIN).records
    assert stop.name in ("Town Hall", "Red Barn")


def test_the_students_of_all_stops_have_a_limit(tmp_path):
    with pytest.raises(InputError, match=r"200,000.*limit is 100,000 students"):
        read_stops(text_file(tmp_path, "address,students\n" + "1 Oak St,10000\n" * 20), PLAIN)


def test_headings_give_the_route_and_the_session(tmp_path):
    text = (
        "Route 12\nStop,Students\nPool,3\nTotal,3\nAfternoon\nPool,2\n\nBus #14 AM\nStop,Students\nLake,4\n"
    )
    found = [(row.stop.row, row.bus, row.session) for row in visits(tmp_path, text)]
    assert found == [(3, "12", "am"), (6, "12", "pm"), (10, "14", "am")]


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Bus 1": [["Stop"], ["Pool"]], "Bus 2": [["Stop"], ["Lake"]]}, [("Bus 1", "am"), ("Bus 2", "am")]),
        (
            {"AM": [["Bus", "Stop"], [1, "Pool"]], "PM": [["Bus", "Stop"], [1, "Pool"]]},
            [("1", "am"), ("1", "pm")],
        ),
    ],
)
def test_a_sheet_for_each_bus_or_session(tmp_path, caplog, sheets, expected):
    rows = read_routes(workbook(tmp_path, **sheets), PLAIN).records
    assert [(row.bus, row.session) for row in rows] == expected
    assert [row.stop.row for row in rows] == [1002, 2002]
    assert "Row 2014 means row 14 of the second" in caplog.text


def test_two_years_of_routes_are_not_added_up(tmp_path):
    rows = [["Bus", "Stop"], [1, "Pool"]]
    with pytest.raises(InputError, match="several sheets"):
        read_routes(workbook(tmp_path, Old=rows, New=rows), PLAIN)


def test_an_empty_afternoon_cell_takes_the_plain_one(tmp_path):
    text = "Bus,PM Bus,Stop,Address,PM Stop,AM Time,PM Time\n"
    text += "7,9,Pool,1 Oak St,Lake,7:10,3:00\n7,,Mill,,,7:20,2:50\n"
    found = [(row.bus, row.stop.where.text) for row in visits(tmp_path, text)]
    assert found == [("7", "1 Oak St"), ("9", "Lake"), ("7", "Mill"), ("7", "Mill")]


def test_sessions_and_days_are_known_by_their_cells(tmp_path):
    text = "Bus,Stop,Kind,Runs on,Service\n7,Pool,Pickup,Mon-Fri,Regular\n7,Pool,Dropoff,Mon-Thu,Regular\n"
    rows = visits(tmp_path, text + "7,Pool,Dropoff,Fri,Special\n")
    assert [(row.stop.row, row.session) for row in rows] == [(2, "am"), (3, "pm")]


def test_the_schools_own_row_counts_nobody(tmp_path):
    rows = visits(
        tmp_path, "Bus,School,Stop,Students\n7,Hill,Pool,3\n7,Hill,Hill,3\n8,Hill,Arrive at Hill,4\n"
    )
    assert [row.stop.name for row in rows] == ["Pool"]


def test_a_load_that_only_grows_is_warned_of(tmp_path, caplog):
    visits(tmp_path, "Bus,Stop,Load\n7,A,3\n7,B,9\n7,C,12\n")
    assert "If it is the number on board" in caplog.text


def test_names_that_may_be_students_are_warned_of(tmp_path, caplog):
    read_stops(text_file(tmp_path, "name,lat,lon\nDora Lind,39.5,-76.7\n"), PLAIN)
    assert "'name' is shown on the map" in caplog.text


@pytest.mark.parametrize(
    "text", ["Name,Stop,Bus\nDora Lind,Oak & Elm,7\n", "Name,lat,lon,Bus\nDora Lind,39.5,-76.7,7\n"]
)
def test_routes_never_keep_names_that_may_be_students(tmp_path, text):
    (row,) = visits(tmp_path, text)
    assert "Dora" not in repr(row)


def test_routes_beside_a_roster_need_no_counts(tmp_path, caplog):
    read_routes(text_file(tmp_path, "bus,stop\n7,Pool\n"), PLAIN, counted=False)
    assert not caplog.records
