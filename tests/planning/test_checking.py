import openpyxl
import pandas as pd
import pytest

import geobus
from tests import offices

PRESENT = pd.DataFrame(
    {
        "route": ["7", "7", "7", "12", "12"],
        "order": [2, 1, 3, 1, 2],
        "address": [
            "302 Park Street",
            "504 Hill Street",
            "103 Church Street",
            "502 Main Street",
            "302 Main Street",
        ],
        "students": [10, 12, 9, 4, 5],
    }
)


@pytest.fixture
def check(town_file):
    return lambda routes, **options: geobus.check(routes, osm=town_file, **options)


@pytest.fixture(scope="module")
def district(town_file):
    fleet = pd.DataFrame([{"id": "Type C", "seats": 24, "count": 9, "yard": "506 Hill Street"}])
    tables = {
        "students": offices.roster(120, schools=3),
        "schools": pd.DataFrame(offices.SCHOOLS),
        "fleet": fleet,
    }
    return geobus.plan(osm=town_file, walk_zone="300m", **tables, **offices.QUICK)


def edited_workbook(plan, folder, edit):
    """Save the plan, and pass the rows of its `stops` sheet to `edit`, as cells by heading."""
    plan.save(folder)
    workbook = openpyxl.load_workbook(folder / "routes.xlsx")
    header, *rows = workbook["stops"].iter_rows()
    edit([{title.value: cell for title, cell in zip(header, row, strict=True)} for row in rows])
    workbook.save(folder / "routes.xlsx")
    return folder / "routes.xlsx"


def test_present_routes_are_timed_in_their_own_order(check):
    plan = check(PRESENT, school="Central School").to_dict()
    names = {stop["id"]: stop["name"] for stop in plan["stops"]}
    routes = {trip["bus"]: [names[visit["stop"]] for visit in trip["stops"]] for trip in plan["trips"]}
    assert routes == {"7": list(PRESENT.address[[1, 0, 2]]), "12": list(PRESENT.address[3:])}
    assert offices.faults(plan) == []


def test_every_broken_limit_is_listed(check):
    broken = check(PRESENT, school="Central School", seats=30, max_ride=9, buses=1).broken_limits
    assert [("Bus 7" in text, "31 seats" in text, "ride limit" in text) for text in broken[:2]] == [
        (True, True, False),
        (True, False, True),
    ]
    assert "2 buses are used" in broken[-1]


def test_a_bus_that_cannot_make_its_second_bell_is_named(check):
    schools = pd.DataFrame(
        [{**school, "start": start} for school, start in zip(offices.SCHOOLS, ("7:20", "7:30"), strict=False)]
    )
    routes = PRESENT.assign(route="7", students=2, school=["Central School"] * 3 + ["North School"] * 2)
    [broken] = check(routes, schools=schools).broken_limits
    assert "coming from Central School, the bus misses the bell" in broken


def test_afternoon_routes_need_a_last_bell(check):
    with pytest.raises(geobus.InputError, match="--dismiss"):
        check(PRESENT.assign(session="pm"), school="Central School")


def test_a_plan_shows_what_it_saves_over_the_present_routes(check, town_file):
    present = check(PRESENT, school="Central School")
    planned = geobus.plan(stops=PRESENT[["address", "students"]], school="Central School", osm=town_file)
    assert list(present.compare(planned).loc["buses"]) == [2, 1]


def test_an_untouched_workbook_and_its_plan_check_clean_and_unchanged(check, district, tmp_path):
    for routes in (edited_workbook(district, tmp_path, lambda _: None), tmp_path / "plan.json"):
        checked = check(routes).to_dict()
        for part in ("trips", "stops", "students", "buses", "unplanned"):
            assert checked[part] == district.to_dict()[part]
        assert checked["changes"] == []


@pytest.mark.parametrize("column", ["bus", "trip"])
def test_a_stop_moved_by_hand_takes_its_students_along(check, district, tmp_path, column):
    move = {}

    def edit(rows):
        first = rows[0]
        alike = (
            row for row in rows if all(row[key].value == first[key].value for key in ("school", "session"))
        )
        other = next(row for row in alike if row["bus"].value != first["bus"].value)
        first[column].value = other[column].value
        move.update(stop=first["stop"].value, bus=str(other["bus"].value))

    checked = check(edited_workbook(district, tmp_path, edit)).to_dict()
    riders = {student: ride for student, ride in offices.service(checked).items() if ride[0] == move["stop"]}
    assert {morning for _, morning, _ in riders.values()} == {move["bus"]}
    assert {change["id"] for change in checked["changes"] if "bus" in change["what"]} == set(riders)


def test_students_of_a_deleted_row_are_not_lost(check, district, tmp_path):
    lost = []

    def edit(rows):
        lost.append(rows[0]["students"].value)
        for cell in rows[0].values():
            cell.value = None

    checked = check(edited_workbook(district, tmp_path, edit))
    assert len(checked.unplanned) == lost[0]
    assert all("no am route" in reason for reason in checked.unplanned.reason)
