import openpyxl
import pandas as pd
import pytest

import geobus
from tests import offices
from tests.tiny_maps import at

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


def test_a_stop_moved_in_one_row_moves_for_the_whole_day_and_its_families_are_told(check, district, tmp_path):
    stops = []

    def edit(rows):
        stops.append(rows[0]["stop"].value)
        rows[0]["lat"].value, rows[0]["lon"].value = at(1000, 1200)

    checked = check(edited_workbook(district, tmp_path, edit))
    told = {change.id for change in checked.changes.itertuples() if "stop" in change.what}
    assert checked.unplanned.empty
    assert told == set(district.students.query("stop == @stops[0]").id)


def test_a_door_stop_that_is_moved_keeps_its_address_off_the_shared_map(check, town_file, tmp_path):
    roster = pd.DataFrame({"id": ["1"], "address": ["507 Hill Street"], "wheelchair": ["yes"]})
    plan = geobus.plan(students=roster, school="Central School", osm=town_file)

    def edit(rows):
        rows[0]["name"].value = "507 Hill Street"
        rows[0]["lat"].value, rows[0]["lon"].value = at(1800, 1850)

    checked = check(edited_workbook(plan, tmp_path, edit), out=tmp_path / "checked").to_dict()
    assert [stop["at_home"] for stop in checked["stops"]] == [True]
    assert "507 Hill" not in (tmp_path / "checked" / "map.html").read_text(encoding="utf-8")


def test_a_row_that_is_copied_to_a_new_bus_splits_the_stop_by_its_counts(check, district, tmp_path):
    rows = pd.read_excel(
        edited_workbook(district, tmp_path, lambda _: None), "stops", engine="openpyxl", dtype={"bus": str}
    )
    fullest = rows.students.idxmax()
    rows.loc[fullest, "students"] -= 1
    rows = pd.concat([rows, rows.loc[[fullest]].assign(bus="99", students=1)], ignore_index=True)
    checked = check(rows, plan=district)
    assert checked.is_complete
    assert sum("bus" in what for what in checked.changes.what) == 1


def test_a_shared_stop_that_loses_one_of_its_rows_has_those_students_named(check, town_file, tmp_path):
    stops = pd.DataFrame({"id": ["A"], "address": ["507 Hill Street"], "students": [30]})
    plan = geobus.plan(stops=stops, school="Central School", osm=town_file, seats=20)
    rows = pd.read_excel(edited_workbook(plan, tmp_path, lambda _: None), "stops", engine="openpyxl")
    checked = check(rows[:1], plan=plan)
    assert list(checked.unplanned.students) == [rows.students[1]]
    assert check(rows, plan=checked).is_complete


def test_a_row_with_no_order_follows_the_row_above_it(check):
    plan = check(PRESENT[:3].assign(order=[2, 1, None]), school="Central School").to_dict()
    names = {stop["id"]: stop["name"] for stop in plan["stops"]}
    assert [names[visit["stop"]] for visit in plan["trips"][0]["stops"]] == list(PRESENT.address[[1, 2, 0]])


@pytest.mark.parametrize("count", [1, 2])
def test_present_routes_get_the_buses_of_the_fleet_that_suit_them(check, count):
    fleet = pd.DataFrame({"id": ["Large", "Van"], "seats": [40, 10], "count": [1, count]})
    checked = check(PRESENT, school="Central School", fleet=fleet)
    assert checked.is_complete
    assert {bus["id"]: bus["seats"] for bus in checked.to_dict()["buses"]} == {"7": 40, "12": 10}


def test_seats_given_anew_replace_the_stored_fleet(check, district):
    assert any("the bus has 5" in text for text in check(district, seats=5).broken_limits)


def test_a_check_does_not_write_over_the_plan_in_the_settings_files_folder(check, district, tmp_path):
    (tmp_path / "settings.toml").write_text('out = "out"')
    check(district, settings=tmp_path / "settings.toml", out=None)
    assert not (tmp_path / "out").exists()


def test_a_sheet_with_both_times_gives_both_trips_or_says_that_it_needs_a_last_bell(check, caplog):
    routes = (
        PRESENT[:3]
        .drop(columns="order")
        .assign(**{"AM Time": ["7:20", "7:10", "7:30"], "PM Time": ["3:10", "3:30", "3:20"]})
    )
    plan = check(routes, school="Central School", dismiss="15:00").to_dict()
    assert [[visit["students"] for visit in trip["stops"]] for trip in plan["trips"]] == [
        [12, 10, 9],
        [10, 9, 12],
    ]
    assert list(check(routes, school="Central School").trips.session) == ["am"]
    assert "Only its morning is checked" in caplog.text


def test_a_list_of_students_given_as_routes_keeps_their_names_and_homes_out_of_shared_files(check, tmp_path):
    rows = pd.DataFrame({"Name": ["Dora Lind"], "Grade": [4], "Address": ["507 Hill Street"], "Bus": [7]})
    check(rows, school="Central School", out=tmp_path)
    shared = [tmp_path / "map.html", tmp_path / "overview.html", *tmp_path.glob("gis/**/*.*")]
    assert not [path for path in shared for text in (b"Dora", b"507 Hill") if text in path.read_bytes()]
