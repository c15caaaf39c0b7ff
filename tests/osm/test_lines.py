from geobus.model.geometry import Bounds
from geobus.osm import download_area, read_extract
from tests.osm.mock_services import MockServices
from tests.tiny_maps import TinyMap, at


def port():
    town = TinyMap()
    town.way((0, 0), (100, 0))
    town.way((900, 0), (1000, 0))
    town.way((100, 0), (500, 0), highway=None, route="ferry", name="Island Ferry")
    town.way((500, 0), (900, 0), highway=None, route="ferry", name="Island Ferry")
    town.way((100, 0), (100, 900), highway=None, route="ferry", name="Overseas")
    town.way((100, 900), (100, 90_000), highway=None, route="ferry", name="Overseas")
    town.way((50, -50), (50, 50), highway=None, railway="rail", name="Coast Line")
    town.way((50, 50), (50, 90), highway=None, railway="rail", tunnel="yes")
    town.way((60, -50), (60, 50), highway=None, railway="abandoned")
    town.way((70, -50), (70, 50), highway=None, railway="tram")
    town.way((500, -50), (500, 50), highway=None, waterway="river", name="Sound")
    town.node((0, 0), access__conditional="no @ winter")
    return town


def test_railways_in_use_and_rivers_are_kept():
    found = [(one.kind, one.name, one.on_ground, one.is_railway) for one in port().build().obstacles]
    assert found == [
        ("rail", "", False, True),
        ("rail", "Coast Line", True, True),
        ("river", "Sound", True, False),
    ]


def test_a_clipped_railway_does_not_jump_its_gap():
    town = port()
    town.way(*((x, 500) for x in range(0, 500, 100)), highway=None, railway="narrow_gauge")
    del town.nodes[at(200, 500)]
    lines = [one.line for one in town.build().obstacles if one.kind == "narrow_gauge"]
    assert lines == [(at(0, 500), at(100, 500)), (at(300, 500), at(400, 500))]


def test_only_ferries_between_the_maps_own_ways_are_kept():
    ferries = [tags["name"] for tags in port().build().way_tags if tags["highway"] == "ferry"]
    assert ferries == ["Island Ferry"] * 2


def test_a_node_with_only_a_condition_keeps_it():
    assert list(port().build().node_tags.values()) == [{"access:conditional": "no @ winter"}]


def test_the_download_the_file_and_the_cache_agree(tmp_path, empty_cache):
    town, path = port(), port().write(tmp_path / "port.osm")
    with MockServices(town.elements) as mock:
        downloaded = download_area(Bounds.around([at(0, 0), at(1000, 0)], 100), mock.settings())
    assert downloaded.digest == read_extract(path).digest
    assert read_extract(path).obstacles == downloaded.obstacles
