import json
import shutil

import geopandas
import pytest
import shapely

from geobus.model.errors import InputError
from geobus.model.inputs import Where
from tests.geocode.towns import geocoder, lies_at
from tests.tiny_maps import at, grid_town

HOUSE = at(50, 15)
STATE_PLANE_FEET = "EPSG:2272"


def locate_with(path, text, town=None, **settings):
    finder = geocoder(town or grid_town(houses=False), address_files=[path], **settings)
    return finder.locate([Where(text)])[0]


def write_gis(path, shape, crs, **fields):
    frame = geopandas.GeoDataFrame([fields], geometry=[shape], crs="EPSG:4326")
    frame.to_crs(crs).to_file(path)
    return path


@pytest.mark.parametrize(("encoding", "delimiter"), [("utf-8", ","), ("utf-8-sig", ","), ("cp1252", ";")])
def test_an_openaddresses_csv_supplies_houses(tmp_path, encoding, delimiter):
    path = tmp_path / "county.csv"
    rows = [
        "LON,LAT,NUMBER,STREET,UNIT,CITY,DISTRICT,REGION,POSTCODE,ID,HASH",
        f"{HOUSE.lon},{HOUSE.lat},101,MAIN ST,,Bärville,,PA,01900,,a1",
        f"{HOUSE.lon + 1},{HOUSE.lat},101,MAIN ST,,Faraway,,PA,01999,,a2",
        ",,103,MAIN ST,,,,,,,a3",
    ]
    path.write_text("\n".join(rows).replace(",", delimiter), encoding=encoding)
    located = locate_with(path, "101 Main Street")
    assert (located.match, located.street) == ("exact", "Main Street")
    assert located.matched_address == "101 MAIN ST, Bärville"
    assert lies_at(located, (50, 15))


def test_openaddresses_line_by_line_geojson_is_read(tmp_path):
    path = tmp_path / "county.geojson"
    point = {"type": "Point", "coordinates": [HOUSE.lon, HOUSE.lat]}
    lines = [
        {"type": "Feature", "properties": {"number": n, "street": "Main St"}, "geometry": point} for n in "79"
    ]
    path.write_text("\n".join(map(json.dumps, lines)))
    assert lies_at(locate_with(path, "9 Main St"), (50, 15))


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("points.gpkg", {"Add_Number": 101.0, "St_PreDir": None, "St_Name": "Main", "St_PosTyp": "Street"}),
        ("points.gpkg", {"ADDRNUM": 101, "FULLNAME": "Main St", "ST_TYPE": "St"}),
        ("points.shp", {"SITE_ADDR": "101 MAIN ST APT 2"}),
    ],
)
def test_a_county_file_in_state_plane_feet_is_read(tmp_path, name, fields):
    parcel = shapely.Point(HOUSE.lon, HOUSE.lat).buffer(0.0001)
    located = locate_with(write_gis(tmp_path / name, parcel, STATE_PLANE_FEET, **fields), "101 Main St")
    assert lies_at(located, (50, 15))
    assert not located.note


def test_unusual_columns_are_listed_and_can_be_named(tmp_path):
    path = write_gis(
        tmp_path / "a.gpkg", shapely.Point(HOUSE.lon, HOUSE.lat), "EPSG:3857", HN=7, RD="Main St"
    )
    with pytest.raises(InputError, match=r"address_columns.*It has: HN, RD"):
        locate_with(path, "7 Main St")
    assert locate_with(path, "7 Main St", address_columns={"number": "HN", "street": "RD"}).match == "exact"


def test_a_house_in_both_the_file_and_the_map_is_one_house(tmp_path):
    path = tmp_path / "county.csv"
    path.write_text(f"number,street,lat,lon\n101,Main St,{HOUSE.lat},{HOUSE.lon}\n")
    assert lies_at(locate_with(path, "101 Main St", grid_town()), (50, 15), within_m=15)


@pytest.fixture(params=[("LFROMHN LTOHN RFROMHN RTOHN"), ("LFROMADD LTOADD RFROMADD RTOADD")])
def tiger(request, tmp_path):
    """Main Street's first block, drawn westward, so that its left side is the south."""
    line = shapely.LineString([at(200, 0)[::-1], at(0, 0)[::-1]])
    numbers = dict(zip(request.param.split(), ("198", "100", "199", "101"), strict=True))
    (folder := tmp_path / "tiger").mkdir()
    write_gis(
        folder / "edges.shp", line, "EPSG:4269", FULLNAME="Main St", ZIPL="19000", ZIPR="19000", **numbers
    )
    return shutil.make_archive(tmp_path / "edges", "zip", folder)


def test_tiger_ranges_place_each_number_on_its_own_side(tiger):
    even, odd = locate_with(tiger, "124 Main St, Tinytown PA 19000"), locate_with(tiger, "175 Main St")
    assert even.match == odd.match == "interpolated"
    assert lies_at(even, (50, -12), within_m=2)
    assert lies_at(odd, (150, 12), within_m=2)
    assert locate_with(tiger, "300 Main St").match == "street"
    assert locate_with(tiger, "124 Main St 60601").trusted_point is None


def test_a_mapped_house_beats_a_range(tiger):
    town = grid_town(houses=False)
    town.address((70, -20), 124, "Main Street", "Tinytown")
    assert lies_at(locate_with(tiger, "124 Main St 19000", town), (70, -20))


@pytest.mark.parametrize(
    ("name", "contents", "cause"),
    [
        ("absent.csv", None, "does not exist"),
        ("broken.gpkg", "not a database", "cannot be read"),
        ("plain.csv", "number,street\n1,Main St\n", "no coordinates"),
        ("feet.csv", "number,street,x,y\n1,Main St,2700000,250000\n", "no address within the map"),
    ],
)
def test_an_unusable_file_names_the_cause(tmp_path, name, contents, cause):
    if contents:
        (tmp_path / name).write_text(contents)
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        locate_with(tmp_path / name, "1 Main St")
