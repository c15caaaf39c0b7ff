import pytest

from geobus.tables import read_fleet, read_routes, read_schools, read_stops, read_students
from tests.tables.files import PLAIN, csv_text, text_file

NEEDED = {
    read_students: {"address": "1 Oak St"},
    read_stops: {"name": "Pool", "students": "3"},
    read_routes: {"bus": "7", "name": "Pool", "students": "3"},
    read_schools: {"name": "Hill"},
    read_fleet: {"seats": "60"},
}


def read_with(folder, read, more):
    fields = NEEDED[read] | more
    read(text_file(folder, csv_text([fields.keys(), fields.values()])), PLAIN)


@pytest.mark.parametrize(
    ("read", "header", "cell", "default"),
    [
        (read_students, "Secondary Address", "Mill Cottage", "home address serves both rides"),
        (read_students, "Daycare Address", "9 Elm St", "home address serves both rides"),
        (read_students, "Father", "Bahnhofstraße 9", "home address serves both rides"),
        (read_students, "Custom 1", "Mon, Wed", "one usual day"),
        (read_students, "Custom 2", "7:15", "bells of the schools table"),
        (read_students, "Custom 3", "Hill Elementary", "one school"),
        (read_students, "Custom 4", "Oak St & Elm Ave", "chooses the stops"),
        (read_students, "Turno", "Tarde", "both the morning and the afternoon"),
        (read_students, "Mode", "Walker", "outside the walk zone"),
        (read_students, "Class", "Mrs Example", "youngest"),
        (read_students, "Max Ride", "30", "limits in the settings"),
        (read_students, "Comments", "to gran on Fridays", "row 2: Comments seems to speak of the ride"),
        (read_stops, "Not before", "7:15 AM", "works out each stop's time"),
        (read_routes, "Thursday Time", "1:55", "set the order"),
        (read_schools, "Wednesday Dismissal", "1:30", "`start` and `end`"),
        (read_fleet, "Free from", "8:30", "free all day"),
        (read_fleet, "Parked at", "9 Elm St", "`depot`"),
    ],
)
def test_a_column_with_a_rule_is_named_with_what_stands_in(tmp_path, caplog, read, header, cell, default):
    read_with(tmp_path, read, {header: cell})
    (warning,) = caplog.messages
    assert header in warning
    assert default in warning
    assert cell not in warning


def test_an_ordinary_export_gets_no_warning(tmp_path, caplog):
    more = {
        "Grade": "3",
        "School": "Hill",
        "Gender": "F",
        "Code": "M",
        "Middle Name": "Sunday",
        "Home Room": "12",
        "DOB": "2015-01-02",
        "Entry Date": "2024-08-20",
        "School Year": "2024",
        "Next School": "Lake Middle School",
        "School Address": "9 Elm St",
        "Mailing Address": "5 Ash Rd",
        "Guardian Address": "1 Oak St, Town",
        "Guardian Email Address": "a@example.org",
        "IP Address": "10.0.0.1",
        "Lunch Status": "R",
        "Notes": "Allergic to nuts",
        "Daycare Address": "",
    }
    read_with(tmp_path, read_students, more)
    assert caplog.messages == []
