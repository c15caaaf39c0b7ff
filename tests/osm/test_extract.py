import bz2
import gzip
import shutil
import subprocess
import sys

import osmium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobus.folders import data_path
from geobus.model.errors import InputError
from geobus.model.geometry import Bounds
from geobus.osm import extract, find_in_extract, read_extract
from tests.tiny_maps import TinyMap, at, box, grid_town, write_osm, xy

HELSINKI = data_path("helsinki.osm.pbf")
TOWN = grid_town(3)


def lines_of(street_map):
    return [
        [xy((street_map.node_lat[node], street_map.node_lon[node])) for node in street_map.nodes_of(way)]
        for way in range(len(street_map.way_ids))
    ]


def test_the_demo_map_has_streets_addresses_and_schools():
    street_map = read_extract(HELSINKI)
    assert len({address[:2] for address in street_map.addresses}) > 550
    assert sum(place.kind == "amenity=school" for place in street_map.places) == 3
    assert street_map.country == "FI"


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_xml_is_read_packed_or_not_whatever_its_name(tmp_path, pack):
    (tmp_path / "map").write_bytes(pack(TOWN.write(tmp_path / "town.osm").read_bytes()))
    assert read_extract(tmp_path / "map").digest == TOWN.build().digest


@settings(max_examples=15)
@given(st.permutations(grid_town(2).elements))
def test_the_order_of_the_file_does_not_matter(tmp_path_factory, elements):
    path = write_osm(elements, tmp_path_factory.mktemp("maps") / "shuffled.osm")
    assert read_extract(path).digest == grid_town(2).build().digest


@settings(max_examples=30)
@given(st.text(st.sampled_from('a ,=@%20\n"<&é道😀'), min_size=1))
def test_any_text_in_a_tag_survives(tmp_path_factory, name):
    town = TinyMap()
    town.way((0, 0), (100, 0), name=name)
    assert read_extract(town.write(tmp_path_factory.mktemp("maps") / "a.osm")).way_tags[0]["name"] == name


def test_an_editors_negative_ids_are_read(tmp_path):
    nodes = [{"type": "node", "id": -n, **at(100 * n, 0)._asdict()} for n in (1, 2)]
    way = {"type": "way", "id": -3, "nodes": [-1, -2], "tags": {"highway": "service"}}
    street_map = read_extract(write_osm([way, *nodes], tmp_path / "edited.osm"))
    assert lines_of(street_map) == [[(100, 0), (200, 0)]]
    assert street_map.way_ids.tolist() == [-3]


def test_a_clipped_way_is_kept_in_pieces_with_no_jump_over_the_gap(tmp_path):
    town = TinyMap()
    way = town.way(*((x, 0) for x in range(0, 700, 100)))
    del town.nodes[at(200, 0)], town.nodes[at(500, 0)]
    street_map = read_extract(town.write(tmp_path / "clipped.osm"))
    assert lines_of(street_map) == [[(0, 0), (100, 0)], [(300, 0), (400, 0)]]
    assert street_map.way_ids.tolist() == [way, way]


def test_within_keeps_only_the_area_but_does_not_cut_its_ways(tmp_path):
    area = Bounds.around([at(0, 0), at(200, 200)], 20)
    street_map = read_extract(TOWN.write(tmp_path / "town.osm"), within=area)
    assert len(street_map.way_ids) == 8
    assert [(200, 0), (400, 0)] in lines_of(street_map)
    assert {address.number[0] for address in street_map.addresses} == {"1"}


def test_an_area_off_the_map_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no streets between 1\.000,1\.000"):
        read_extract(TOWN.write(tmp_path / "town.osm"), within=Bounds(1, 1, 2, 2))


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (None, "does not exist"),
        (b"", "is empty"),
        (b"id,address\n1,12 Main St\n", "not OpenStreetMap data"),
        (b"<html><body>Not found</body></html>", "not OpenStreetMap data"),
        (gzip.compress(b"id,address"), "not OpenStreetMap data"),
        (b'<osm version="0.6"><node id="1" lat="1" lon="1"/>', "cut short"),
        (b'<osm version="0.6"><node id="x" lat="north" lon="1"/></osm>', "damaged"),
        (HELSINKI.read_bytes()[:300_000], "cut short"),
        (b'<osm version="0.6"><node id="1"/></osm>', "no streets"),
    ],
    ids=range(9),
)
def test_a_bad_file_gets_one_message_that_names_it(tmp_path, contents, message):
    if contents is not None:
        (tmp_path / "bad.osm.pbf").write_bytes(contents)
    with pytest.raises(InputError, match=rf"bad\.osm\.pbf.*{message}"):
        read_extract(tmp_path / "bad.osm.pbf")


def test_the_cache_gives_the_same_map_and_follows_the_contents(tmp_path, empty_cache, monkeypatch):
    first = read_extract(HELSINKI)
    path = tmp_path / "copy.pbf"
    path.write_bytes(HELSINKI.read_bytes())
    with monkeypatch.context() as patch:
        patch.delattr(extract, "read_elements")
        again = read_extract(path)
    for part in ("node_tags", "way_tags", "restrictions", "addresses", "places", "country", "digest"):
        assert getattr(again, part) == getattr(first, part)
    assert lines_of(again) == lines_of(first)
    assert read_extract(TOWN.write(path)).digest == TOWN.build().digest


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[:900], lambda data: data.replace(b"Main", b"Pain")]
)
def test_a_damaged_cache_is_rebuilt(tmp_path, empty_cache, damage):
    path = TOWN.write(tmp_path / "town.osm")
    first = read_extract(path)
    (cached,) = (empty_cache / "maps").iterdir()
    cached.write_bytes(damage(cached.read_bytes()))
    assert read_extract(path).addresses == first.addresses


def test_an_unwritable_cache_is_only_a_warning(tmp_path, empty_cache, caplog):
    empty_cache.write_text("a file where the folder should be")
    assert read_extract(TOWN.write(tmp_path / "town.osm")).digest == TOWN.build().digest
    assert "cannot be cached" in caplog.text


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_cache_that_fills_up_gives_the_same_map(empty_cache):
    expected = read_extract(HELSINKI).digest
    shutil.rmtree(empty_cache)
    script = f"""
import pathlib, resource
from geobus.osm import read_extract
resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
print(read_extract(pathlib.Path({str(HELSINKI)!r})).digest)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == expected
    assert "is full or cannot be written" in run.stderr
    assert not list((empty_cache / "maps").iterdir())


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_xml_that_unpacks_to_gigabytes_is_refused(tmp_path, pack):
    (tmp_path / "map").write_bytes(pack(b'<osm version="0.6">') + pack(b" " * 10**7) * 500)
    with pytest.raises(InputError, match="unpacks to over 100 times its size"):
        read_extract(tmp_path / "map")


def test_a_pbf_that_unpacks_to_far_too_much_is_refused(tmp_path):
    tags = {f"key{number}": "value" for number in range(50)}
    with osmium.SimpleWriter(tmp_path / "map.pbf") as writer:
        for number in range(8000):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=(1, 1), tags=tags))
    (tmp_path / "map.pbf").write_bytes((tmp_path / "map.pbf").read_bytes() * 1000)
    with pytest.raises(InputError, match="unpacks to over 100 times its size"):
        read_extract(tmp_path / "map.pbf")


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("ecole elem", (0, 0)),
        ("Lincoln Middle School, Farville 19000", (50_000, 0)),
        ("12 Oak Rd", (300, 0)),
        ("99 Unmapped Lane, Farville, PA", (50_500, 0)),
        ("Lincoln Middle School", None),
        ("Unknown Academy", None),
    ],
)
def test_a_district_is_found_by_a_school_or_an_address(tmp_path, where, expected):
    state = TinyMap()
    state.relation(
        [("outer", "way", state.area(box(0, 0, 50, 50)))], amenity="school", name="École Elementary"
    )
    state.place((100, 0), "Lincoln Middle School")
    state.place(box(50_000, 0, 50_100, 100), "Lincoln Middle School")
    state.place((50_500, 0), "Farville", "place=town")
    state.address((300, 0), "12", "Oak Road")
    found = find_in_extract(state.write(tmp_path / "state.osm"), [where])
    assert found == (expected and Bounds.around([at(*expected)]))
