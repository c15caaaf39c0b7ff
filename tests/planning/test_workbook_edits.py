import openpyxl
import pandas as pd
import pytest

import geobus
from tests import offices
from tests.tiny_maps import at


@pytest.fixture
def check_edited(county, highway_file, tmp_path):
    """Save the plan, let `edit` change its sheets, as rows of cells by heading, and check the workbook."""

    def check(edit, plan=county[1]):
        plan.save(tmp_path)
        workbook = openpyxl.load_workbook(tmp_path / "routes.xlsx")
        rows = {
            s.title: [{t.value: c for t, c in zip(s[1], row, strict=True)} for row in s.iter_rows(min_row=2)]
            for s in workbook
        }
        edit(rows)
        workbook.save(tmp_path / "routes.xlsx")
        return geobus.check(tmp_path / "routes.xlsx", osm=highway_file)

    return check


def not_taken(plan):
    return [notice["message"] for notice in plan.to_dict()["notices"] if notice["kind"] == "edit"]


def riders(rows):
    return [row for row in rows["students"] if row["am_bus"].value and row["id"].value != "0001"]


def test_a_workbook_that_was_only_opened_and_saved_has_no_edits(county, check_edited):
    checked = check_edited(lambda _: None).to_dict()
    assert (checked["notices"], checked["choices"]) == tuple(
        county[1].to_dict()[key] for key in ("notices", "choices")
    )


def test_a_stops_name_and_a_students_stop_and_bus_are_taken(check_edited):
    wanted = {}

    def edit(rows):
        first, second, third = riders(rows)[:3]
        rows["stops"][0]["name"].value = "The red barn"
        first["stop"].value, second["pm_bus"].value = third["stop"].value, "Hand 9"
        wanted.update(
            renamed=rows["stops"][0]["stop"].value,
            first=first["id"].value,
            second=second["id"].value,
            stop=third["stop"].value,
        )

    checked = check_edited(edit)
    service = offices.service(checked.to_dict())
    assert checked.stops.set_index("id").name[wanted["renamed"]] == "The red barn"
    assert (service[wanted["first"]][0], service[wanted["second"]][2], not_taken(checked)) == (
        wanted["stop"],
        "Hand 9",
        [],
    )


@pytest.mark.parametrize(
    ("sheet", "column", "value", "cause"),
    [
        ("stops", "time", "05:30", "Times are computed"),
        ("stops", "students", 19, "Counts come from the roster"),
        ("stops", "lat", 41.0, "stays where it was"),
        ("students", "name", "Someone Else", "`name` was changed"),
        ("students", "stop", "S999", "no stop 'S999'"),
        ("students", "am_bus", None, "An empty cell"),
        ("trips", "bus", "9", "sheet is not read"),
        ("safety", "accepted", "perhaps", "yes or no"),
    ],
)
def test_an_edit_that_is_not_taken_is_named_with_its_row(check_edited, sheet, column, value, cause):
    def edit(rows):
        rows[sheet][0][column].value = value

    [message] = not_taken(check_edited(edit))
    assert f"sheet `{sheet}`, row 2" in message
    assert cause in message


def test_a_safety_item_is_accepted_in_the_workbook(check_edited):
    keys = []

    def edit(rows):
        rows["safety"][0]["accepted"].value = "yes"
        keys.append(rows["safety"][0]["key"].value)

    assert [notice["key"] for notice in check_edited(edit).to_dict()["notices"] if notice["accepted"]] == keys


def test_a_moved_stop_has_no_stale_walk_or_name(county, check_edited):
    moved = []

    def edit(rows):
        moved.append(rows["stops"][0]["stop"].value)
        rows["stops"][0]["lat"].value, rows["stops"][0]["lon"].value = at(200, 790)

    checked = check_edited(edit)
    assert checked.stops.set_index("id").name[moved[0]].startswith("Mill Street")
    assert any(f"stop {moved[0]} " in text for text in checked.broken_limits)
    before, after = (
        set(plan.students.walk_m[plan.students.stop == moved[0]]) for plan in (county[1], checked)
    )
    assert not before & after


def test_a_bus_number_that_lost_its_zero_is_the_fleets_bus(county, check_edited):
    fleet = pd.DataFrame({"id": ["007", "012"], "seats": 40, "wheelchairs": 1})
    plan = geobus.plan(**county[0] | {"fleet": fleet, "students": county[0]["students"][:4]})

    def edit(rows):
        for row in rows["stops"]:
            row["bus"].value = 12

    checked = check_edited(edit, plan)
    assert (set(checked.trips.bus), checked.broken_limits) == ({"012"}, ())


def test_a_revision_says_that_the_workbook_beside_its_plan_was_edited(county, check_edited, tmp_path):
    def edit(rows):
        rows["stops"][0]["bus"].value = "Hand 9"

    check_edited(edit)
    [message] = not_taken(geobus.plan(previous=tmp_path / "plan.json", **county[0]))
    assert "run `geobus check`" in message
