import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.inputs import Where
from geobus.tables import read_locations, read_stops, read_students
from tests.tables.files import PLAIN, csv_text, reasons, roster, student, text_file


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Current Grade Level", "PK", "grade", -1),
        ("Grade", "09", "grade", 9),
        ("Klasse", "3a", "grade", 3),
        ("student.grade", "4K", "grade", -1),
        ("Grade", "3.0", "grade", 3),
        ("Bus Session", "PM only", "sessions", ("pm",)),
        ("Bus Session", "AM/PM", "sessions", ("am", "pm")),
        ("Bus Session", "Both", "sessions", ("am", "pm")),
        ("PM Bus", "No", "sessions", ("am",)),
        ("Family ID", "031", "household", "031"),
        ("Family ID", "0", "household", ""),
        ("Wheelchair?", "X", "wheelchair", True),
        ("Pickup Type", "d2d", "door_to_door", True),
        ("Pickup Type", "corner", "door_to_door", False),
        ("Door-to-door", "yes", "door_to_door", True),
        ("Curb Side", "N", "curb_side", False),
        ("max_walk", "0.25 mi", "max_walk_m", 402.336),
        ("Max Walk (km)", "0,5", "max_walk_m", 500),
        ("max_walk_m", "1.200", "max_walk_m", 1200),
        ("max_walk_m", "402.336", "max_walk_m", 402.336),
        ("MaxWalkFeet", "1,000", "max_walk_m", 304.8),
        ("max_walk", "0", "max_walk_m", 0),
        ("Student", "Student 0001", "name", "Student 0001"),
        ("Student", "0001", "id", "0001"),
        ("ID Number", "1001.0", "id", "1001"),
        ("School", "St. Mary’s\xa0 School", "school", "St. Mary's School"),
    ],
)
def test_a_students_needs_are_read(tmp_path, caplog, header, cell, field, value):
    assert getattr(student(tmp_path, {"address": "1 Oak St", header: cell}), field) == value
    assert not caplog.records


@pytest.mark.parametrize(
    ("header", "cell", "field", "value", "warning"),
    [
        ("Maximum Walk Distance", "0.5", "max_walk_m", 804.672, "read as miles"),
        ("max_walk", "400", "max_walk_m", 400, "read as metres"),
        ("grade", "UG", "grade", None, "youngest"),
        ("Status", "Reduced lunch", "id", "R2", "taken as active"),
        ("Withdrawal Date", "2031-01-01", "id", "R2", "withdrawal date"),
    ],
)
def test_what_is_assumed_is_told(tmp_path, caplog, header, cell, field, value, warning):
    assert getattr(student(tmp_path, {"address": "1 Oak St", header: cell}), field) == value
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("header", "cell", "reason"),
    [
        ("Status", "Withdrawn", "withdrawn"),
        ("Status", "I", "withdrawn"),
        ("Enroll_Status", "2", "withdrawn"),
        ("Active", "0", "withdrawn"),
        ("Bus Session", "None", "neither"),
        ("Bus Session", "Tuesdays", "AM, PM or both"),
        ("wheelchair", "sometimes", "neither yes nor no"),
        ("max_walk", "3 blocks", "not a distance"),
    ],
)
def test_a_student_who_cannot_be_planned_is_named_and_frees_the_id(tmp_path, header, cell, reason):
    table = roster(tmp_path, f"id,address,{header}\n7,1 Oak St,{cell}\n7,2 Oak St,\n")
    assert [(bad.row, bad.id) for bad in table.bad_rows] == [(2, "7")]
    assert reason in reasons(table)[2]
    assert [child.row for child in table.records] == [3]


def test_all_bad_rows_are_reported_at_once(tmp_path):
    text = "id,address,city\n1,1 Oak St,\n1,2 Oak St,\n2,,Town\n3,N/A,\n1.23457E+11,4 Oak St,\n"
    found = reasons(roster(tmp_path, text))
    assert list(found) == [3, 4, 5, 6]
    assert "also in row 2" in found[3]
    assert "rounded" in found[6]


CELLS = [
    "",
    "1",
    "2",
    "R3",
    "-1",
    "1e999",
    "0",
    "K",
    "n/a",
    "#N/A",
    "1 Oak St",
    "39,5",
    "y",
    "²",
    ".",
    "9" * 400,
]


@given(st.lists(st.lists(st.sampled_from(CELLS) | st.text("1.,-m °'", max_size=5), min_size=8, max_size=8)))
def test_every_row_is_accounted_for_once(tmp_path_factory, rows):
    header = ["name", "id", "address", "house_number", "grade", "wheelchair", "max_walk", "session", "status"]
    text = csv_text([header, *(["Student", *row] for row in [[""] * 8, *rows])])
    table = roster(tmp_path_factory.getbasetemp(), text)
    assert sorted(row.row for row in (*table.records, *table.bad_rows)) == list(range(2, len(rows) + 3))
    assert len({child.id for child in table.records}) == len(table.records)


def test_a_stop_may_be_only_a_name(tmp_path, caplog):
    path = text_file(tmp_path, "Bus Stop\nOak St & Elm Ave\n")
    read_stops(path, PLAIN, approved=True)
    assert not caplog.records
    (stop,) = read_stops(path, PLAIN).records
    assert (stop.id, stop.where, stop.students) == ("S2", Where("Oak St & Elm Ave"), 1)
    assert "1 student is assumed" in caplog.text


@pytest.mark.parametrize("counts", [",", "-1,", "2.5,", "many,", "1.000,", "1e9,", "2,3"])
def test_an_unusable_count_is_a_bad_row(tmp_path, counts):
    table = read_stops(text_file(tmp_path, f"name,students,wheelchairs\nA,{counts}\nB,0,\nC,2,yes\n"), PLAIN)
    assert list(reasons(table)) == [2]
    assert [(stop.students, stop.wheelchairs) for stop in table.records] == [(0, 0), (2, 1)]


def test_a_stop_may_be_called_total(tmp_path):
    text = "name,lat,lon,students\nTotal,39.501,-76.7,3\nPool,39.5,-76.7,2\nTotal,79.001,-153.4,5\n"
    assert [stop.row for stop in read_stops(text_file(tmp_path, text), PLAIN).records] == [2, 3]


def test_a_made_up_id_avoids_the_given_ones(tmp_path):
    table = read_stops(text_file(tmp_path, "id,name\n,A\nS2,B\n"), PLAIN)
    assert [stop.id for stop in table.records] == ["S2-2", "S2"]


def test_a_roster_given_as_stops_is_warned_of(tmp_path, caplog):
    read_stops(text_file(tmp_path, "name,address,grade\nStudent 0001,1 Oak St,3\n"), PLAIN)
    assert "--students" in caplog.text


def test_locations_keep_every_column_and_never_look_up_a_child(tmp_path):
    table = read_locations(
        text_file(tmp_path, "name,address,x1\nStudent 0001,1 Oak St,07\nStudent 0002\n"), PLAIN
    )
    assert table.header == ("name", "address", "x1")
    assert table.rows[0] == (2, ("Student 0001", "1 Oak St", "07"), Where("1 Oak St"), "", "")
    assert (table.rows[1].where, "no address" in table.rows[1].fault) == (Where(), True)


@pytest.mark.parametrize("header", ["name", "stop_name,address", "name,address,students"])
def test_locations_of_stops_may_be_names(tmp_path, header):
    assert read_locations(text_file(tmp_path, f"{header}\nLibrary\n"), PLAIN).rows[0].where == Where(
        "Library"
    )


@pytest.mark.parametrize(
    ("header", "cell", "warning"),
    [("Equipment", "Wheel chair", "row 2: Equipment is not used")],
)
def test_an_unread_column_that_bears_on_the_ride_is_pointed_out(tmp_path, caplog, header, cell, warning):
    read_students(text_file(tmp_path, f"id,address,{header}\n1,12 Oak St,{cell}\n"), PLAIN)
    assert warning in caplog.text
    assert cell not in caplog.text


@pytest.mark.parametrize(
    "header",
    [
        "Hausnr.;Straße;PLZ;Wohnort",
        "N°;Rue;Code postal;Commune",
        "Número;Rua;Código Postal;Localidade",
        "House #;contactSummary.street;Zip+4;Town",
    ],
)
def test_no_part_of_a_split_address_is_lost(tmp_path, header):
    [student] = read_students(text_file(tmp_path, f"{header}\n12;Oak;9490;Ayton\n"), PLAIN).records
    assert student.where.text == "12 Oak, Ayton, 9490"


def test_a_header_that_names_no_coordinate_is_not_offered_as_one(tmp_path, caplog):
    read_students(text_file(tmp_path, "id,address,Transportation\n1,12 Oak St,bus\n"), PLAIN)
    assert "Transportation" not in caplog.text


@pytest.mark.parametrize("header", ["id", "Student_Number", "Stop Code"])
def test_locations_keep_their_ids(tmp_path, caplog, header):
    [row] = read_locations(text_file(tmp_path, f"address,{header}\n12 Oak St,007\n"), PLAIN).rows
    assert row.id == "007"
    assert "not used" not in caplog.text
