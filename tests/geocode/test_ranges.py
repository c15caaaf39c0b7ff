import pytest

from geobus.model.inputs import Where
from tests.geocode.towns import geocoder, lies_at, write_ranges
from tests.tiny_maps import TinyMap, box

EAST = ((0, 0), (1000, 0))


@pytest.fixture
def locate(tmp_path):
    def with_ranges(town, text, *ranges):
        path = write_ranges(tmp_path / "ranges.geojson", *ranges)
        return geocoder(town, address_files=[path]).locate([Where(text)], kind="home")[0]

    return with_ranges


def road(**tags):
    town = TinyMap()
    town.way(*EAST, **tags)
    return town


@pytest.mark.parametrize("street", ["Kingston Rd", "County Road 40", "CR 40", "Old Selma Road"])
def test_a_range_has_every_name_of_its_way_and_a_clean_match_has_no_note(locate, street):
    town = road(name="Old Selma Road", name_1="County Road 40")
    located = locate(town, f"150 {street}", ("Kingston Rd", 100, 200, "36067", (0, 8), (1000, 8)))
    assert lies_at(located, (500, -4))
    assert not located.note


@pytest.mark.parametrize("line", [((500, 0), (500, 30)), ((0, 20), (1000, 20))], ids=["across", "beside"])
def test_a_range_of_another_street_is_not_borrowed(locate, line):
    town = road(name="Oak Road")
    if line[0][1]:
        town.way(*line, name="Frontage Lane")
    assert locate(town, "150 Oak Rd", ("Frontage Ln", 100, 200, "36067", *line)).match == "street"


def test_a_roads_own_range_beats_one_that_it_shares(locate):
    town = road(name="Main Street", ref="US 82")
    town.way((1000, 0), (3000, 0), ref="US 82")
    ranges = ("Main St", 100, 200, "36067", *EAST), ("US Hwy 82", 100, 200, "36067", (2000, 0), (3000, 0))
    assert lies_at(locate(town, "150 US 82", *ranges), (2500, -12))


def test_a_very_long_range_and_overlapping_ranges_are_noted(locate):
    town = road(name="Oak Road")
    assert "5.0 km long" in locate(town, "150 Oak Rd", ("Oak Rd", 100, 200, "", (0, 0), (5000, 0))).note
    halves = [("Oak Rd", 100, 200, "", (x, 0), (x + 500, 0)) for x in (0, 500)]
    assert "several address ranges" in locate(town, "150 Oak Rd", *halves).note


@pytest.mark.parametrize("where", ["Ayton", "Ayton, AL 36067", "36067"])
def test_a_postal_town_reaches_past_its_border(locate, where):
    town = road(name="Oak Road")
    town.way((0, 9000), (1000, 9000), name="Main Street")
    town.place(box(-100, 8000, 1100, 9900), "Ayton", "boundary=administrative", admin_level=8)
    ranges = ("Oak Rd", 10, 90, "36067", *EAST), ("Main St", 2, 98, "36067", (0, 9000), (1000, 9000))
    located = locate(town, f"50 Oak Rd, {where}", *ranges)
    assert lies_at(located, (500, -12))
    assert not located.note


def test_a_number_in_another_postcode_is_named_as_such(locate):
    ranges = ("Oak Rd", 2, 98, "36067", (0, 0), (500, 0)), ("Oak Rd", 100, 198, "36003", (500, 0), (1000, 0))
    located = locate(road(name="Oak Road"), "150 Oak Rd, 36067", *ranges)
    assert (located.match, located.suggestions) == ("street", ("150 Oak Road, 36003",))


def test_a_direction_picks_the_half_of_a_numbered_road(locate):
    town = road(name="County Road 40", name_1="County Road 40 East")
    town.way((0, 0), (-3000, 0), name="County Road 40")
    east = ("Autauga County 40", 100, 400, "36067", *EAST)
    west = ("Autauga County 40", 100, 200, "36067", (-2000, 0), (-3000, 0))
    assert lies_at(locate(town, "250 CR 40 E, 36067", east, west), (500, -12))
    assert lies_at(locate(town, "150 CR 40 E, 36067", east, west), (169, -12))
    assert lies_at(locate(town, "150 CR 40 W, 36067", east, west), (-2500, 12))
    assert locate(town, "250 CR 40 W, 36067", east, west).trusted_point is None
    assert locate(town, "150 CR 40, 36067", east, west).trusted_point is None


@pytest.mark.parametrize("number", ["54-60", "54 60"])
def test_a_range_of_hyphenated_numbers(locate, number):
    block = ("221st St", "54-20", "54-100", "", *EAST)
    assert lies_at(locate(road(name="221st Street"), f"{number} 221st St", block), (500, -12))
