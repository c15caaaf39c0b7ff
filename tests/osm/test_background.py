from geobus.model.geometry import Bounds, decode_line
from geobus.osm import backdrop
from tests.tiny_maps import TinyMap, at, xy


def test_streets_are_merged_simplified_and_clipped_and_paths_left_out():
    town = TinyMap()
    town.way((0, 0), (100, 0), name="Main St", highway="primary")
    town.way((100, 0), (200, 1), (900, 0), name="Main St", highway="primary")
    town.way((100, 0), (100, 90), highway="footway")
    town.way((800, 0), (800, 90), name="Far Lane")
    (street,) = backdrop(town.build(), Bounds.around([at(-50, -50), at(300, 300)]))
    assert (street.name, street.rank) == ("Main St", 1)
    assert [round(xy(point)[0]) for point in decode_line(street.line)] == [0, 300]


def test_an_area_with_no_streets_has_no_backdrop():
    town = TinyMap()
    town.way((0, 0), (100, 0))
    assert backdrop(town.build(), Bounds(1, 1, 2, 2)) == ()
