import geopandas
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, Point

from geobus.model.errors import InputError
from geobus.model.inputs import Where
from geobus.tables import parse_where, read_students
from geobus.tables.coordinates import parse_coordinate
from tests.tables.files import PLAIN, reasons, roster, student

HOME = pytest.approx((39.5, -76.75), abs=1e-6)
NEIGHBOURS = "id,address,lat,lon\n1,,39.5,-76.7\n2,,39.6,-76.8\n3,,39.4,-76.6\n"


@pytest.mark.parametrize(
    "text",
    [
        "39.5,-76.75",
        "(39.5, −76.75)",
        "39.5 -76.75",
        "39,5; -76,75",
        "39.5N 76.75W",
        "N 39.5, W 76.75",
        "39°30'0\"N 76°45'0\"W",
        "39° 30′ N, 76° 45′ W",
        "POINT (-76.75 39.5)",
    ],
)
def test_a_point_may_stand_in_one_cell(tmp_path, text):
    assert parse_where(text).point == HOME
    assert student(tmp_path, {"Lat, Lon": text}).where.point == HOME
    assert student(tmp_path, {"address": text, "city": "Town"}).where == parse_where(text)


@pytest.mark.parametrize("text", ["12 N, 34 W", "100 200", "12 St. Paul St", "Oak & 5th", "3, 1. Stock"])
def test_an_address_is_not_taken_for_a_point(text):
    assert parse_where(f" {text} ") == Where(text)


@pytest.mark.parametrize(("text", "message"), [("0,0", "0,0"), ("-122.6,45.5", "swapped")])
def test_an_impossible_point_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_where(text)


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 599), st.sampled_from("EW"))
def test_degrees_minutes_and_seconds_equal_their_decimal(degrees, minutes, tenths, side):
    expected = (degrees + minutes / 60 + tenths / 36_000) * (1 if side == "E" else -1)
    for text in (f"{degrees}°{minutes}'{tenths / 10}\"{side}", f"{side} {degrees} {minutes} {tenths / 10}"):
        assert parse_coordinate(text, "ew") == pytest.approx(expected)
    assert parse_coordinate(f"{expected:.9f}".replace(".", ","), "ew") == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ("-76.7,39.5", "swapped"),
        ("39.5,76.7", "opposite sign"),
        ("395,-767", "out of range"),
        ("0,0", "0,0"),
        ("39.5,", "only one"),
        ("76.7W,39.5N", "not a coordinate"),
        ("inf,-76.7", "not a coordinate"),
    ],
)
def test_one_wrong_point_is_a_bad_row(tmp_path, cells, reason):
    table = roster(tmp_path, f"{NEIGHBOURS}4,,{cells}\n")
    assert len(table.records) == 3
    assert reason in reasons(table)[5]


@pytest.mark.parametrize("cells", ["0,0", "39.5,"])
def test_the_address_serves_where_the_point_is_missing(tmp_path, caplog, cells):
    assert roster(tmp_path, f"{NEIGHBOURS}4,1 Oak St,{cells}\n").records[3].where == Where("1 Oak St")
    assert "row 5" in caplog.text


def test_a_wholly_swapped_table_is_refused(tmp_path):
    with pytest.raises(InputError, match="swapped"):
        roster(tmp_path, "lat,lon\n-122.6,45.5\n-122.7,45.4\n")


def test_projected_coordinates_need_their_system(tmp_path):
    (feet,) = geopandas.GeoSeries([Point(-76.75, 39.5)], crs=4326).to_crs(2248)
    fields = {"X": f"{feet.x:,.2f}", "Y": feet.y}
    with pytest.raises(InputError, match=r"projected.*crs"):
        student(tmp_path, fields)
    with pytest.raises(InputError, match="no coordinate system"):
        student(tmp_path, fields, crs="Maryland feet?")
    assert student(tmp_path, fields, crs="EPSG:2248").where.point == HOME
    assert student(tmp_path, {"lat": 39.5, "lon": -76.75}, crs="EPSG:2248").where.point == HOME


def test_a_doubtful_point_from_locate_is_not_trusted(tmp_path):
    text = "address,Latitude,Longitude,lat,lon,match,matched_address\n"
    text += "1 Oak St,1,1,39.5,-76.75,exact,x\n2 Oak St,1,1,39.5,-76.7,street,x\n"
    found, doubtful = roster(tmp_path, text).records
    assert found.where.point == HOME
    assert doubtful.where == Where("2 Oak St")


@pytest.fixture
def homes():
    columns = {
        "Student_Number": ["007", "008", "009"],
        "Grade_Level": [3, None, 5],
        "home_lat": 1,
        "home_lon": 1,
    }
    shapes = [Point(-76.75, 39.5), Point(-76.7, 39.4), None]
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(2248)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["homes.geojson", "homes.gpkg", "homes.shp", "homes.shp.zip"])
def test_gis_files_read_as_their_frame(tmp_path, homes, name):
    homes.to_file(tmp_path / name)
    table = read_students(tmp_path / name, PLAIN)
    assert [(s.row, s.id, s.grade) for s in table.records] == [(2, "007", 3), (3, "008", None)]
    assert table.records[0].where.point == HOME
    assert table.records == read_students(homes, PLAIN).records
    assert list(reasons(table)) == [4]


def test_a_line_is_no_home(homes):
    homes.loc[2, "geometry"] = LineString([homes.geometry[0], homes.geometry[1]])
    assert "a line" in reasons(read_students(homes, PLAIN))[4]


def test_a_data_frame_gives_its_index_and_whole_numbers():
    frame = pd.DataFrame({"id": [1001.0, None], "address": "1 Oak St", "wheelchair": [True, pd.NA]})
    table = read_students(frame.set_index("id"), PLAIN)
    assert [(s.id, s.wheelchair) for s in table.records] == [("1001", True), ("R3", False)]
    with pytest.raises(InputError, match="not list"):
        read_students([], PLAIN)
