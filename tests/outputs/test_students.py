"""Every row of the roster, and every ride, in every hand-out."""

import geopandas as gpd
import openpyxl
import pytest

from geobus.model.plan import Change, PlanRecord, Unplanned
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs import frames, write_outputs
from geobus.outputs.families import notify_rows
from geobus.outputs.plan_file import read_plan
from geobus.outputs.render_context import RenderContext
from geobus.outputs.summary import summarise
from tests.outputs.reading import notices_to, sheet, students_csv, words_of
from tests.outputs.sample_plans import (
    at,
    basic_fields,
    district,
    only,
    with_second_homes,
    with_untidy_roster,
)


@pytest.fixture(scope="module")
def untidy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("untidy")
    write_outputs(with_untidy_roster(), folder, OutputSettings())
    return folder


def test_each_roster_row_is_listed_once_with_its_name(untidy):
    for rows in (students_csv(untidy), sheet(untidy, "students")):
        assert [int(row["row"]) for row in rows] == list(range(2, 19))
        assert [(row["id"], row["name"], row["status"], row["note"]) for row in rows[-2:]] == [
            ("ID7001", "Repeat Row", "unplanned", "row 2 has this id"),
            ("ID7099", "Gone Away", "withdrawn", "status is Left"),
        ]
        assert (rows[0]["am_bus"], rows[0]["note"] or "", rows[-2]["am_bus"] or "") == ("1", "", "")
    assert frames.students_frame(with_untidy_roster())["name"].tolist()[-2:] == ["Repeat Row", "Gone Away"]


def test_a_withdrawn_student_gets_no_notice_and_a_rejected_one_is_told(untidy):
    assert notices_to(untidy, "Gone Away") == []
    assert "No bus is arranged yet" in notices_to(untidy, "Repeat Row")[0]
    assert "Afternoon No bus is arranged yet" in notices_to(untidy, "Student 0009")[0]


def test_a_row_that_was_typed_twice_does_not_tell_a_rider_that_there_is_no_bus(tmp_path):
    students = district().students
    twice = students[2].model_copy(
        update={"row": 30, "status": "unplanned", "am_trip": None, "pm_trip": None}
    )
    write_outputs(district(students=(*students, twice)), tmp_path, only("families"))
    (notice,) = notices_to(tmp_path, twice.name)
    assert "No bus" not in notice


def test_the_count_of_those_not_planned_agrees_with_the_list(untidy):
    listed = [row["name"] for row in sheet(untidy, "problems") if row["kind"] == "Not planned"]
    assert listed == ["Student 0015", "Repeat Row", "Student 0009"]
    assert sheet(untidy, "summary")[2]["Not planned"] == 3
    assert "Not planned: 3." in words_of((untidy / "overview.html").read_text("utf-8"))
    assert summarise(PlanRecord(**basic_fields()))[-1].unplanned == 1


def test_a_stops_tables_row_is_not_taken_for_the_student_with_its_number():
    stop_row = Unplanned(row=2, id="ID7001", reason="not found", file="stops.csv", students=0)
    record = district(unplanned=(*district().unplanned, stop_row))
    assert (summarise(record)[-1].unplanned, frames.students_frame(record)["note"][0]) == (1, "")


def test_a_change_goes_to_the_right_one_of_two_rows_with_one_id():
    change = Change(id="ID7001", name="Student 0001", what=("bus",))
    record = with_untidy_roster().model_copy(update={"changes": (change,)})
    _, row = notify_rows(RenderContext(record, OutputSettings()))
    assert row[2:6] == ["ID7001", "Student 0001", "Hill School", "901 Home Lane"]


def test_a_plan_with_second_homes_loads_back(two_homes):
    assert read_plan(two_homes) == with_second_homes()


def test_the_lists_show_each_ride_at_its_own_stop(two_homes):
    columns = ("status", "stop", "am_bus", "pm_bus", "pm_stop", "pm_stop_name", "pm_walk_m")
    assert [[row[name] for name in columns] for row in students_csv(two_homes)[1:5]] == [
        ["rides", "S1", "1", "1", "", "", ""],
        ["rides", "S1", "1", "2", "S4", "Ginkgo Avenue & Fifth Street", "70"],
        ["rides", "", "", "2", "S4", "Ginkgo Avenue & Fifth Street", "70"],
        ["unplanned", "S2", "", "", "", "", ""],
    ]


def test_the_layers_have_the_second_home_and_its_walk(two_homes):
    path = two_homes / "private/student-homes.gpkg"
    homes, walks = (gpd.read_file(path, layer=name) for name in ("afternoon_homes", "walks"))
    assert (homes["id"].tolist(), homes.geometry[0].y) == (["ID7003", "ID7004"], at(6.3, 4.1)[0])
    assert walks[["id", "session", "stop"]][1:5].to_numpy().tolist() == [
        ["ID7002", "all day", "S1"], ["ID7003", "am", "S1"], ["ID7003", "pm", "S4"], ["ID7004", "pm", "S4"],
    ]  # fmt: skip


def test_drivers_have_each_child_only_on_the_trips_that_they_ride(two_homes):
    one, two = ((two_homes / f"private/drivers/bus-{bus}.html").read_text("utf-8") for bus in "12")
    counts = [(one.count(f"Student 000{n}"), two.count(f"Student 000{n}")) for n in (2, 3, 4, 5)]
    assert counts == [(2, 0), (1, 1), (0, 1), (0, 0)]


def test_a_notice_gives_each_session_its_own_stop_and_map(two_homes):
    (both,), (afternoon,), (none,) = (notices_to(two_homes, f"Student 000{number}") for number in (3, 4, 5))
    assert "A Birch Avenue & Sixth Street A walk of about 150 m from home." in both
    assert "B Ginkgo Avenue & Fifth Street A walk of about 70 m to 77 Daycare Way." in both
    assert "Morning No bus: home is within the school's walk zone. Afternoon Bus 2" in afternoon
    assert "No bus is arranged yet" in none


def test_id_cells_and_the_empty_cells_below_them_are_text(written):
    book = openpyxl.load_workbook(written / "routes.xlsx")
    ids = {"stops": {"bus", "trip", "stop"}, "students": {"id", "stop", "pm_stop", "am_bus", "pm_bus"}}
    for name, headings in ids.items():
        columns = [column for column in book[name].columns if column[0].value in headings]
        assert len(columns) == len(headings)
        assert {cell.number_format for column in columns for cell in column[1:]} == {"@"}
        assert {book[name].column_dimensions[each[0].column_letter].number_format for each in columns} == {
            "@"
        }
    assert book["stops"]["E2"].number_format == "General"


def test_the_workbook_marks_the_columns_that_can_be_edited(written):
    book = openpyxl.load_workbook(written / "routes.xlsx")
    marked = {
        tab.title: [cell.value for cell in tab[1] if cell.fill.fgColor.rgb == "00FFD54F"] for tab in book
    }
    assert {name: headings for name, headings in marked.items() if headings} == {
        "stops": ["bus", "trip", "order", "name", "lat", "lon"],
        "students": ["stop", "am_bus", "pm_bus", "pm_stop"],
        "safety": ["accepted"],
    }
    hints = {str(rule.sqref)[0]: rule.prompt for rule in book["stops"].data_validations.dataValidation}
    assert (book["stops"]["H1"].value, "computes" in hints["H"]) == ("time", True)
