import datetime
import json
import re
from urllib.parse import unquote
from xml.etree import ElementTree

import folium
import geopandas as gpd
import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from geobus.model.plan import PlanRecord
from geobus.model.settings.outputs import OutputSettings
from geobus.model.settings.tables import TableSettings
from geobus.model.text import unguard_cell
from geobus.outputs import draw_map, frames, write_outputs
from geobus.outputs.gis import gpx
from geobus.outputs.render_context import RenderContext
from geobus.tables import read_routes
from tests.outputs.reading import files_in, sheet, students_csv
from tests.outputs.sample_plans import ALL_HOSTILE, HILL, at, basic_fields, district, only, with_text

GPX = {"": "http://www.topografix.com/GPX/1/1"}


def test_the_overview_links_to_every_file(written):
    links = re.findall(r'<a href="([^"#]+)', (written / "overview.html").read_text("utf-8"))
    assert set(map(unquote, links)) == files_in(written).keys() - {"overview.html", ".geobus-files.json"}


def test_the_overview_says_why_the_schools_buses_do_not_add_up(written):
    assert "counts for both, and once in all" in (written / "overview.html").read_text("utf-8")


def test_equal_plans_give_equal_pages(written, tmp_path):
    for path in write_outputs(district(), tmp_path, OutputSettings()):
        if path.suffix not in (".xlsx", ".gpkg"):
            assert path.read_bytes() == (written / path.relative_to(tmp_path)).read_bytes(), path.name


@pytest.mark.parametrize("pattern", ["*.html", "*.gpx"])
def test_every_page_says_that_riders_are_made_up_and_that_limits_are_broken(flawed, written, pattern):
    warnings = re.compile("riders are made up.*breaks 1 limit", re.DOTALL)
    assert {bool(warnings.search(path.read_text("utf-8"))) for path in flawed.rglob(pattern)} == {True}
    assert not any("made up" in path.read_text("utf-8") for path in written.rglob(pattern))


@pytest.mark.parametrize(
    ("record", "driver_pages"),
    [(PlanRecord(**basic_fields()), 1), (district(students=()), 2), (PlanRecord(stops=(), trips=()), 0)],
    ids=["basic fields", "no roster", "no trips"],
)
def test_a_plan_that_lacks_parts_gets_the_hand_outs_that_it_can(tmp_path, record, driver_pages):
    write_outputs(record, tmp_path, OutputSettings())
    assert len(list(tmp_path.glob("private/drivers/*"))) == driver_pages
    assert (tmp_path / "private/family-notices").exists() == bool(record.students)


def test_skipped_hand_outs_are_not_left_over_from_the_run_before(tmp_path):
    write_outputs(district(), tmp_path, only("drivers"))
    written = write_outputs(district(), tmp_path, only(), extra={"review.csv": b"x"})
    assert [path.name for path in written] == ["plan.json", "map.html", "overview.html", "review.csv"]
    assert not (tmp_path / "private").exists()


def test_the_map_is_a_folium_map_with_a_layer_for_each_bus():
    drawn = draw_map(district(), OutputSettings())
    layers = [
        child.layer_name for child in drawn._children.values() if isinstance(child, folium.FeatureGroup)
    ]
    assert isinstance(drawn, folium.Map)
    assert layers == ["Bus 1", "Bus 2"]
    assert drawn.get_bounds() == [list(at(0, 0)), list(at(8, 6))]
    assert "<iframe" in drawn._repr_html_()


def test_tiles_are_an_option_of_the_shared_map_alone():
    def has_tiles(tiles, office):
        page = draw_map(district(), OutputSettings(tiles=tiles), office=office).get_root().render()
        return "tile.openstreetmap.org" in page

    assert (has_tiles("", False), has_tiles("osm", False), has_tiles("osm", True)) == (False, True, False)


def test_the_workbook_has_its_sheets_with_real_times_and_numbers(written):
    assert openpyxl.load_workbook(written / "routes.xlsx").sheetnames == [
        "summary", "trips", "stops", "students", "problems", "safety",
    ]  # fmt: skip
    assert sheet(written, "summary")[2]["Distance (km)"] == 15.4
    assert sheet(written, "trips")[0]["ends"] == datetime.time(7, 30)
    assert sheet(written, "problems")[0].items() >= {"kind": "Not planned", "row": 16, "id": "ID7015"}.items()


@pytest.mark.parametrize("clock", [12, 24])
def test_the_stops_sheet_reads_back_as_routes(tmp_path, clock):
    write_outputs(district(), tmp_path, only("workbook", clock=clock))
    table = read_routes(tmp_path / "routes.xlsx", TableSettings())
    read = {
        (row.bus, row.trip, row.session, row.order, row.stop.id, row.stop.students) for row in table.records
    }
    assert read == {
        (trip.bus, trip.id, trip.session, order, visit.stop, visit.students)
        for trip in district().trips
        for order, visit in enumerate(trip.stops, 1)
    }


def test_the_students_file_follows_the_units_and_the_clock(tmp_path):
    write_outputs(district(), tmp_path, only("students", units="mi", clock=12))
    first, *_, last = students_csv(tmp_path)
    assert (
        first.items() >= {"am_bus": "1", "am_time": "7:24 AM", "pm_time": "2:34 PM", "walk_ft": "164"}.items()
    )
    assert (last["status"], last["note"]) == ("unplanned", "915 Home Lane is far from any street.")


def test_no_cell_of_a_spreadsheet_is_a_formula(hostile):
    cells = [cell for tab in openpyxl.load_workbook(hostile / "routes.xlsx") for row in tab for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert sheet(hostile, "students")[0]["name"] == ALL_HOSTILE + "Student 0001"
    rows = students_csv(hostile)
    assert not any(cell.startswith("=") for row in rows for cell in row.values())
    assert unguard_cell(rows[0]["name"]) == ALL_HOSTILE + "Student 0001"


def test_control_characters_and_broken_unicode_stop_no_output(tmp_path):
    record = with_text("a\x00\x0b\x1b\ufffe\u2028")
    write_outputs(record.model_copy(update={"title": "a\ud800"}), tmp_path, OutputSettings())
    assert sheet(tmp_path, "students")[0]["name"] == "a    \u2028Student 0001"


def test_hostile_names_make_files_only_where_they_belong(hostile, written):
    def folders(root):
        return sorted(path.parent.relative_to(root) for path in files_in(root).values())

    assert folders(hostile) == folders(written)


@pytest.mark.parametrize("path", ["gis/plan.gpkg", "gis/plan-stops.geojson"])
def test_gis_files_put_longitude_first_and_keep_text(hostile, path):
    stops = gpd.read_file(hostile / path, layer="stops" if path.endswith("gpkg") else None)
    assert (stops.crs.to_epsg(), stops.geometry[0].y, stops.geometry[0].x) == (4326, *at(1, 5))
    assert stops["name"][0] == ALL_HOSTILE + "Birch Avenue & Sixth Street"


def test_a_student_with_no_known_home_is_still_a_feature(tmp_path):
    write_outputs(PlanRecord(**basic_fields()), tmp_path, only("homes"))
    features = json.loads((tmp_path / "private/student-homes.geojson").read_bytes())["features"]
    assert [(each["geometry"], each["properties"]["am_bus"]) for each in features] == [(None, "1")] * 2


@settings(max_examples=20)
@given(st.text(max_size=8))
@example(ALL_HOSTILE)
def test_gpx_is_well_formed_whatever_the_names(text):
    record = with_text(text)
    root = ElementTree.fromstring(gpx(RenderContext(record, OutputSettings()), record.trips[0]))
    assert [point.findtext("type", namespaces=GPX) for point in root.findall("wpt", GPX)] == [
        "stop",
        "stop",
        "school",
    ]
    assert tuple(map(float, root.findall(".//trkpt", GPX)[-1].attrib.values())) == at(4, 3)


def test_frames_hold_the_plan_in_wgs84():
    stops, trips, students = (
        frame(district()) for frame in (frames.stops_frame, frames.trips_frame, frames.students_frame)
    )
    assert {frame.crs.to_epsg() for frame in (stops, trips, students)} == {4326}
    assert stops["at_home"].sum() == 1
    assert trips.to_crs(32618).length.tolist() == pytest.approx(trips["distance_m"].tolist(), rel=0.01)
    assert students.loc[0, ["school", "am_time"]].tolist() == [HILL, "07:24:30"]
    assert frames.unplanned_frame(district())["row"].tolist() == [16]


def test_empty_frames_keep_their_columns():
    for frame in (frames.stops_frame, frames.trips_frame, frames.students_frame, frames.unplanned_frame):
        assert list(frame(PlanRecord(stops=(), trips=()))) == list(frame(district()))
