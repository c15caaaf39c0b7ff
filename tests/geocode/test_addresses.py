import logging
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.inputs import Where
from tests.geocode.towns import add_street, geocoder, lies_at, locate, one_street
from tests.tiny_maps import TinyMap, at, grid_town, xy


def two_towns(apart_m=3000):
    town = one_street("Landstrasse", (2, 4, 6, 10, 12), city="Vaduz", postcode="9490")
    add_street(town, "Landstrasse", apart_m, (2, 4, 8, 10, 90), city="Schaan", postcode="9494")
    add_street(town, "Bachweg", apart_m + 100, (3,), city="Schaan", postcode="9494")
    return town


@pytest.mark.parametrize("where", [", Schaan", " 9494", ", LI-9494 Schaan, Liechtenstein", " schaan"])
def test_the_town_or_postcode_picks_between_namesakes(where):
    assert lies_at(locate(two_towns(), f"Landstr. 2{where}"), (20, 2985))


@pytest.mark.parametrize("text", ["Landstrasse 2", "Landstrasse 6", "Landstrasse 2, 9490 Schaan"])
def test_a_street_in_two_towns_is_doubtful_without_one_clear_town(text):
    located = locate(two_towns(), text, near=at(0, 0))
    assert located.match == "street"
    assert {suggestion.split(", ")[1] for suggestion in located.suggestions} == {"Vaduz", "Schaan"}


def test_the_school_settles_a_tie_only_against_a_distant_town():
    located = locate(two_towns(40_000), "Landstrasse 2", near=at(0, 500))
    assert lies_at(located, (20, -15))
    assert "near the school" in located.note


def test_a_number_is_not_borrowed_from_the_other_town():
    assert lies_at(locate(two_towns(), "Landstrasse 8, Vaduz"), (70, -15))
    assert locate(two_towns(), "Landstrasse 90, Vaduz").trusted_point is None


@pytest.mark.parametrize("where", ["Vaduz", "Buchs", "9470 Buchs", "9470"])
def test_an_address_in_a_town_that_lacks_the_street_is_doubtful(where):
    located = locate(two_towns(), f"Bachweg 3, {where}")
    assert (located.match, located.suggestions) == ("street", ("Bachweg 3, Schaan",))


def test_place_names_tell_towns_apart_where_addresses_name_none():
    town = one_street("Main Street")
    add_street(town, "Main Street", 6000, (12,))
    town.place((0, 300), "Ayton", "place=village")
    town.place((0, 6300), "Beeton", "place=village")
    assert lies_at(locate(town, "12 Main St Beeton"), (20, 5985))


def test_a_namesake_without_numbers_in_the_stated_town_is_not_passed_over():
    town = one_street("Main Street", (120,), city="Ayton")
    add_street(town, "Main Street", 6000)
    town.place((0, 6300), "Beeton", "place=village")
    assert locate(town, "120 Main St, Beeton").trusted_point is None
    assert locate(town, "120 Main St").trusted_point is None
    assert locate(town, "120 Main St, Ayton").match == "exact"


def test_a_postal_town_may_differ_from_the_maps():
    town = one_street("Church Lane", (8, 4100), city="Pikesville", postcode="21208")
    assert locate(town, "8 Church Ln, Baltimore, MD 21208").match == "exact"
    assert "another town" in locate(town, "4100 Church Ln Baltimore MD").note
    assert locate(town, "4100 Church Ln, Chicago, IL 60601").trusted_point is None


def test_a_state_and_zip_are_not_read_as_a_street_and_number():
    town = one_street("Lamoine Road")
    add_street(town, "Maryland Avenue", 200, (12,))
    assert locate(town, "12 Lamosne Rd, Towson, Maryland 21204").street == "Lamoine Road"


def test_doors_of_one_building_are_one_address_but_distant_twins_are_not():
    town = one_street("Oak Road", (12, 12, 12, 14))
    town.address((900, 15), 14, "Oak Road")
    assert lies_at(locate(town, "12 Oak Rd"), (40, -15))
    assert locate(town, "14 Oak Rd").match == "street"


def test_interpolation_follows_a_bend_on_the_numbers_own_side():
    town = TinyMap()
    town.way((0, 0), (200, 0), (200, 200), name="Bend Road")
    town.address((0, -15), 2, "Bend Road")
    town.address((215, 200), 42, "Bend Road")
    even, odd = locate(town, "12 Bend Rd"), locate(town, "33 Bend Rd")
    assert even.match == odd.match == "interpolated"
    assert lies_at(even, (100, -15))
    assert lies_at(odd, (185, 110))


@given(st.sets(st.integers(1, 19), min_size=2), st.integers(1, 19))
def test_an_interpolated_house_stands_where_evenly_spaced_numbers_put_it(known, asked):
    town = one_street("Oak Road", ())
    for house in known:
        town.address((10 * house, -15), 2 * house, "Oak Road")
    located = locate(town, f"{2 * asked} Oak Rd")
    if min(known) <= asked <= max(known):
        assert located.trusted_point
    if located.trusted_point:
        assert lies_at(located, (10 * asked, -15))


def test_only_a_house_or_two_is_extrapolated():
    town = one_street("Oak Road", (2, 4, 6))
    assert lies_at(locate(town, "8 Oak Rd"), (80, -15))
    far = locate(town, "80 Oak Rd")
    assert far.match == "street"
    assert "the nearest on Oak Road is 6" in far.note


def test_a_long_gap_is_not_interpolated():
    town = one_street("Oak Road", (2,))
    town.address((1400, -15), 200, "Oak Road")
    assert locate(town, "100 Oak Rd").match == "street"


def test_an_unmapped_letter_is_placed_at_its_number():
    located = locate(one_street("Oak Road"), "12B Oak Rd")
    assert (located.match, located.note) == ("interpolated", "placed at number 12")


def test_hyphenated_numbers_interpolate_within_their_block():
    town = one_street("222nd Street", ("37-02", "37-20", "38-02"))
    assert lies_at(locate(town, "37-08 222 ST"), (26.7, -15))


def test_a_hundred_block_is_placed_in_its_middle():
    located = locate(grid_town(), "200 Block of Mill St")
    assert located.match == "interpolated"
    assert lies_at(located, (300, 400), within_m=30)


@pytest.mark.parametrize(
    ("text", "match", "cause"),
    [
        ("Main Street", "street", "only a street"),
        ("Main St, 19000", "street", "only a street"),
        ("12 Ash Ave", "street", "no house numbers"),
        ("Tinytown, PA", "none", "only a town"),
        ("PO Box 101, Tinytown", "none", "post box"),
        ("", "none", "no address"),
        ("101 Quince St", "none", "no street of that name"),
        ("x" * 301, "none", "shorten"),
    ],
)
def test_each_doubt_names_its_cause(text, match, cause):
    located = locate(grid_town(), text, kind="home")
    assert located.match == match
    assert cause in located.note


def test_an_unknown_street_gets_suggestions():
    assert locate(grid_town(), "101 Churchill St").suggestions == ("101 Church Street, Tinytown",)


def test_a_point_wins_and_still_names_its_street():
    [located] = geocoder(grid_town()).locate([Where("101 main st", at(5, 5))])
    assert (located.match, located.street) == ("given", "Main Street")
    assert math.dist(xy(located.point), (5, 5)) < 0.1


def test_points_alone_read_no_address_file(tmp_path):
    finder = geocoder(grid_town(), address_files=[tmp_path / "absent.csv"])
    assert finder.locate([Where(point=at(5, 5))])[0].match == "given"


def test_a_map_with_few_addresses_says_so_once_and_names_the_choices(caplog):
    finder = geocoder(grid_town(houses=False))
    with caplog.at_level(logging.WARNING):
        finder.locate([Where("101 Main St"), Where("103 Main St")])
        finder.locate([Where("105 Main St")])
    [warning] = caplog.messages
    assert all(choice in warning for choice in ("address_files", "TIGER", "census", "nominatim"))


def test_one_bad_number_does_not_blame_the_map(caplog):
    assert locate(grid_town(), "9101 Main St").match == "street"
    assert not caplog.messages


@pytest.mark.parametrize(
    "text", ["Schaan Landstrasse 2", "9494 Schaan Landstr. 2", "Landstrasse 2 in Schaan"]
)
def test_a_town_needs_no_comma_before_or_after_the_street(text):
    assert lies_at(locate(two_towns(), text), (20, 2985))


def test_a_house_mapped_with_a_postcode_alone_is_not_in_every_unknown_town():
    town = two_towns()
    town.address((130, 2985), 14, "Landstrasse", None, "9494")
    assert locate(town, "Landstrasse 14, Buchs").trusted_point is None


def test_streets_without_a_number_do_not_blame_the_map(caplog):
    assert locate(grid_town(houses=False), "Main St").match == "street"
    assert not caplog.messages


def test_only_an_estimate_between_distant_houses_has_a_note():
    town = one_street("Oak Road", (2, 6))
    town.address((390, -15), 40, "Oak Road")
    assert not locate(town, "4 Oak Rd").note
    assert "far apart" in locate(town, "20 Oak Rd").note


def test_a_missing_type_is_noted_unless_the_town_agrees_and_the_name_is_unique():
    town = one_street("Fairview Avenue", city="Ayton")
    assert not locate(town, "12 Fairview, Ayton").note
    assert "Fairview Avenue" in locate(town, "12 Fairview").note
    add_street(town, "Fairview Court", 300, (500, 502), city="Ayton")
    assert "Fairview Avenue" in locate(town, "12 Fairview, Ayton").note


def queens():
    town = one_street("142nd Street", ("60-54", "54-60", "97-41"))
    town.way((400, 0), (400, 300), name="58th Drive")
    add_street(town, "97th Avenue", 600, ("220-10",))
    return town


def test_a_corner_that_explains_every_word_beats_a_house():
    assert lies_at(locate(queens(), "142 ST/58 DR"), (400, 0))
    town = one_street("Mile Road", (7,))
    add_street(town, "7 Mile Road", 300)
    town.way((400, 300), (400, 600), name="Oak Street")
    assert lies_at(locate(town, "7 Mile Rd & Oak St"), (400, 300))


def test_a_block_and_a_house_are_no_span_of_numbers():
    assert locate(queens(), "58 142nd Street").match == "street"


def test_a_number_in_two_parts_is_joined_only_where_the_street_has_such():
    assert locate(queens(), "97 41 142nd St").matched_address == "97-41 142nd Street"
    assert locate(one_street("Oak Road", ("N64W235",)), "N64 W235 Oak Rd").match == "exact"
    assert locate(one_street("Oak Road", (3118, 3122)), "3 120 Oak Rd").trusted_point is None


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("улица Ленина, д. 12", "12"),
        ("Ленина ул., дом 12, кв. 5", "12"),
        ("улица Ленина 12 k3", "12 к3"),
        ("ул. Ленина, д. 12, корп. 3", "12 к3"),
        ("ул. Ленина 12с1", "12 стр. 1"),
        ("ул. Ленина 12к4", None),
    ],
)
def test_russian_houses_and_their_buildings(text, number):
    located = locate(one_street("улица Ленина", ("12", "12 к3", "12 стр. 1")), text)
    assert (located.trusted_point and located.matched_address) == (number and f"улица Ленина {number}")


@pytest.mark.parametrize(
    "text", ["下田市二丁目9-3", "静岡県下田市２丁目９番３号", "〒415-0022 下田市2-9-3-101"]
)
def test_a_japanese_house_is_found_by_its_block(text):
    town = one_street("Oak Road", ())
    for x, district in ((50, "二丁目"), (900, "十二丁目")):
        block = {"addr__neighbourhood": district, "addr__block_number": 9}
        town.node((x, 15), addr__city="下田市", addr__housenumber=3, **block)
    assert lies_at(locate(town, text), (50, 15))
    assert "block" in locate(town, "下田市二丁目9-4").note


def village():
    town = one_street("Church Lane", ())
    add_street(town, "High Street", 2000)
    add_street(town, "Mill Lane", 4000)
    for y in (15, 2015):
        town.node((100, y), addr__housename="Rose Cottage")
    return town


@pytest.mark.parametrize("text", ["Rose Cottage, High Street, CV35 9AB", "ROSE COTTAGE HIGH ST"])
def test_a_house_is_found_by_its_name_and_street(text):
    located = locate(village(), text, kind="home")
    assert (located.match, located.street) == ("exact", "High Street")
    assert lies_at(located, (100, 2015))


@pytest.mark.parametrize("text", ["Rose Cottage, Mill Lane", "Ivy House, Mill Lane, CV35 9AB"])
def test_a_named_house_that_the_street_lacks_is_named_as_the_cause(text):
    located = locate(village(), text, kind="home")
    assert located.match == "street"
    assert "no house or place named" in located.note
