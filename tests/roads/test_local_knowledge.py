import geopandas as gpd
import pytest
import shapely

from geobus.model.errors import InputError
from geobus.roads.local_knowledge import read_local_roads
from tests.roads.driving import ShortCut, roads_of
from tests.tiny_maps import at, box


def lon_lat(*positions):
    return [at(*position)[::-1] for position in positions]


def table(tmp_path, text):
    path = tmp_path / "local.csv"
    path.write_text(text)
    return path


def shapes(path, shape, crs=4326, **columns):
    gpd.GeoDataFrame({name: [value] for name, value in columns.items()}, geometry=[shape], crs=4326).to_crs(
        crs
    ).to_file(path)
    return path


def test_a_street_is_closed_by_name(tmp_path):
    assert not ShortCut(name="Mill Road").is_taken(
        local_roads=table(tmp_path, "Street,Note\nmill rd,flooded\n")
    )


def test_a_way_is_slowed_by_id(tmp_path):
    town = ShortCut()
    assert town.cross(local_roads=table(tmp_path, f"osm_way,speed\n{town.middle},12km/h\n")).leg_s == (90,)


@pytest.mark.parametrize(
    ("name", "shape", "crs"),
    [
        ("area.geojson", shapely.Polygon(lon_lat(*box(120, -20, 140, 20))), 4326),
        ("area.gpkg", shapely.Polygon(lon_lat(*box(120, -20, 140, 20))), 2272),
        ("line.shp", shapely.LineString(lon_lat((-5, 4), (205, 6))), 32618),
        ("point.geojson", shapely.Point(lon_lat((130, 8))), 4326),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_shape_closes_the_road_under_it_and_no_other(tmp_path, name, shape, crs):
    path = ShortCut().cross(local_roads=shapes(tmp_path / name, shape, crs, note="works"))
    assert path.leg_m == (pytest.approx(1600, abs=1),)


def test_a_slow_area_slows_only_the_stretch_inside(tmp_path):
    area = shapes(tmp_path / "slow.geojson", shapely.Polygon(lon_lat(*box(110, -20, 160, 20))), speed="6km/h")
    assert ShortCut().cross(local_roads=area).leg_s[0] == pytest.approx(60 - 7.5 + 30, abs=0.6)


def test_an_entry_that_matches_nothing_gets_a_warning(tmp_path):
    roads = roads_of(
        ShortCut(name="Mill Road"), local_roads=table(tmp_path, "street\nMill Road\nMoon Street\n")
    )
    assert roads.warnings == (
        "local.csv, row 3: Moon Street matches no road that a bus may drive, so it has no effect.",
    )


def test_an_edited_file_takes_effect(tmp_path):
    town = ShortCut(name="Mill Road")
    assert not town.is_taken(local_roads=table(tmp_path, "street,speed\nMill Road,closed\n"))
    assert town.is_taken(local_roads=table(tmp_path, "street,speed\nMill Road,20km/h\n"))


def test_all_bad_rows_are_named(tmp_path):
    path = table(tmp_path, "street,osm_way,speed\nMill Road,,20\n,abc,\n,,closed\n")
    with pytest.raises(InputError, match=r"(?s)row 2: '20'.*row 3: 'abc'.*row 4: it names no road"):
        roads_of(ShortCut(), local_roads=path)


def test_speeds_can_be_ignored(tmp_path):
    (entry,) = read_local_roads(table(tmp_path, "street,speed\nMill Road,45\n"), speeds=False)
    assert (entry.street, entry.kmh) == ("Mill Road", 0)


def test_a_missing_or_damaged_file_is_refused(tmp_path):
    path = tmp_path / "local.geojson"
    with pytest.raises(InputError, match="does not exist"):
        roads_of(ShortCut(), local_roads=path)
    path.write_text("{")
    with pytest.raises(InputError, match="cannot be read as a GIS file"):
        roads_of(ShortCut(), local_roads=path)
