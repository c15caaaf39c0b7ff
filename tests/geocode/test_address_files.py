import json
import logging
import shutil

import geopandas
import pytest
import shapely

from geobus.geocode.address_columns import find_columns
from geobus.geocode.address_files import read_address_files
from geobus.model.errors import InputError
from geobus.model.geometry import Bounds
from geobus.model.inputs import Where
from geobus.model.settings.geocoding import GeocodingSettings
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


def read_rows(tmp_path, header, *rows, name="county.csv", **settings):
    path = tmp_path / name
    path.write_text("\n".join([f"{header},LON,LAT", *(f"{row},{HOUSE.lon},{HOUSE.lat}" for row in rows)]))
    settings = GeocodingSettings(address_files=[path], **settings)
    points, _ = read_address_files(settings, Bounds.around([HOUSE], 100))
    return [f"{point.number} {point.street}" for point in points]


@pytest.mark.parametrize(
    ("header", "row", "address"),
    [
        ("ST_NUMBER,ST_PREFIXDIR,ST_NAME,ST_TYPE", "1200,W,JOPPA,RD", "1200 W JOPPA RD"),
        ("HOUSE_NBR,DIR,STR_NAME,SUFFIX,QUAD,STATE", "12,N,OAK,AVE,SW,CT", "12 N OAK AVE SW"),
        ("SITUS_NO,SITUS_PRE,SITUS_STREET,SITUS_TYP,SITUS_SUF", "12.0,N,OAK,AVE,E", "12 N OAK AVE E"),
        ("ADDRNUM,PD,PT,SN,ST,SD", "12,,CR,40,,W", "12 CR 40 W"),
        ("HSE_NUM,HSE_FRAC,C1,RD_NAME,C2,ACTIVE", "12,1/2,E,OAK,LN,N", "12 1/2 E OAK LN"),
        ("ADDRESS,STREET_TYPE,STREET,TYPE,SIDE", "12,DR,OAK,Residential,W", "12 OAK DR"),
        ("NUMBER,PREDIR,STREET,STTYPE", "12,N,OAK ST,ST", "12 N OAK ST"),
        ("ADDR_NUM,FULL_NAME", "12,12 OAK ST", "12 OAK ST"),
        ("NUM,NAME,SITE_ADDR", "7,STUDENT ONE,12 OAK ST", "12 OAK ST"),
        ("STREETNUM,STREETNAME,MAIL_DIR,OWNER_STREET", "12,OAK ST,W,ELM ST", "12 OAK ST"),
        ("AddNum_Pre,Add_Number,St_Name,St_PosTyp", "37-,2,Main,Street", "37-02 Main Street"),
        ("AddNum_Pre,Add_Number,St_Name,St_PosTyp", "N64W,235,Main,Street", "N64W235 Main Street"),
        (
            "Add_Number,St_PreMod,St_Name,St_PosTyp,St_PosMod",
            "20,Old,Court,Road,Spur",
            "20 Old Court Road Spur",
        ),
        ("Add_Number,StN_PreTyp,StN_PreSep,StreetName", "50,Avenue,of the,Elms", "50 Avenue of the Elms"),
        ("Add_Number,AddNo_Full,St_Name,StNam_Full", "2,37-02,Point,Old Point Road", "37-02 Old Point Road"),
    ],
)
def test_every_part_of_a_number_and_a_name_is_kept(tmp_path, header, row, address):
    assert read_rows(tmp_path, header, row) == [address]


@pytest.mark.parametrize(
    "header", ["Numéro,Nom de la voie,POINT_Y_COORD,POINT_X_COORD", "House #,Street Name,Latitude,Longitude"]
)
def test_headers_are_compared_as_in_the_offices_other_tables(header):
    assert find_columns(header.split(","), {}) == dict(
        zip(("number", "street", "lat", "lon"), header.split(","), strict=True)
    )


def test_a_txt_file_is_read_and_its_columns_are_reported(tmp_path, caplog):
    with caplog.at_level(logging.INFO):
        assert read_rows(tmp_path, "HOUSENO,PREDIR,STNAME", "7,W,Elm St", name="nad.txt") == ["7 W Elm St"]
    assert "direction_before = PREDIR" in caplog.text


def test_each_part_can_be_named_and_a_name_that_no_file_has_is_reported(tmp_path, caplog):
    named = {"number": "A", "street": "B", "type_after": "C", "direction_before": "D", "city": "E"}
    assert read_rows(tmp_path, "A,B,C,D", "7,Elm,Wynd,W", address_columns=named) == ["7 W Elm Wynd"]
    assert "No address file has a column E" in caplog.text


@pytest.mark.parametrize(
    "ends",
    [
        "L_F_ADD L_T_ADD R_F_ADD R_T_ADD",
        "FromAddr_L ToAddr_L FromAddr_R ToAddr_R",
        "LEFTLOW LEFTHIGH RIGHTLOW RIGHTHIGH",
    ],
)
def test_a_countys_street_lines_give_ranges(tmp_path, ends):
    line = shapely.LineString([at(0, 0)[::-1], at(200, 0)[::-1]])
    numbers = dict(zip(ends.split(), (101, 199, 100, 198), strict=True))
    path = write_gis(tmp_path / "roads.gpkg", line, STATE_PLANE_FEET, NAME="Main", TYPE="St", **numbers)
    assert lies_at(locate_with(path, "124 Main St"), (50, -12), within_m=2)
