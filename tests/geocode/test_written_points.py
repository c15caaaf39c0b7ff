import pytest
from hypothesis import given
from hypothesis import strategies as st
from openlocationcode import openlocationcode

from geobus.model.inputs import Where
from tests.geocode.towns import geocoder, lies_at
from tests.tiny_maps import at, grid_town

GRID = geocoder(grid_town())
LAT, LON = at(300, 500)
CODE = openlocationcode.encode(LAT, LON)


def locate(text):
    return GRID.locate([Where(text)])[0]


@pytest.mark.parametrize(
    "text",
    [
        CODE,
        f"{CODE.lower()}, Tinytown, PA 19000",
        f"{CODE[4:]} Tinytown, PA",
        f"1 Unmapped Drive, {CODE[2:]}",
        f"https://plus.codes/{CODE}",
        f"https://www.google.com/maps/place/{CODE[4:].replace('+', '%2B')}+Tinytown",
        f"https://www.google.com/maps?q={LAT},{LON}",
        f"https://www.google.com/maps/search/?api=1&query={LAT}%2C{LON}, Tinytown, PA",
        f"google.com/maps/search/{LAT},+{LON}?entry=tts",
        f"https://www.google.com/maps/place/Home/@40.1,-75.1,12z/data=!3m1!4b1!8m2!3d{LAT}!4d{LON}!16s",
        f"https://www.google.com/maps/dir/40.2,-75.2/{LAT},{LON}/@40.1,-75.1,12z",
        f"https://maps.apple.com/?ll={LAT},{LON}&q=Dropped%20Pin",
        f"https://www.openstreetmap.org/?mlat={LAT}&mlon={LON}#map=12/40.1/-75.1",
        f"https://waze.com/ul?ll={LAT}%2C{LON}&navigate=yes",
        f"geo:{LAT},{LON};u=10",
        f"POINT ({LON} {LAT}), Tinytown",
        f"SRID=4326;POINT Z({LON} {LAT} 12)",
        f"MULTIPOINT (({LON} {LAT}))",
        f"Unnamed road at {LAT:.5f}, {LON:.5f} (east side)",
    ],
)
def test_a_written_point_is_given(text):
    located = locate(text)
    assert (located.match, located.note) == ("given", "")
    assert lies_at(located, (300, 500), within_m=10)


@given(st.integers(-20_000, 20_000), st.integers(-20_000, 20_000))
def test_a_short_plus_code_is_completed_on_either_side_of_a_whole_degree(x, y):
    assert lies_at(locate(openlocationcode.encode(*at(x, y))[4:]), (x, y), within_m=10)


@pytest.mark.parametrize(
    ("text", "caveat"),
    [
        (f"https://www.google.com/maps/@{LAT},{LON},17z", "no pin"),
        (f"https://www.openstreetmap.org/#map=18/{LAT}/{LON}", "no pin"),
        (f"https://www.bing.com/maps?cp={LAT}~{LON}&lvl=17", "no pin"),
        (f"{CODE[4:]} Faraway", "short Plus Code"),
    ],
)
def test_an_assumed_point_has_a_note(text, caveat):
    assert lies_at(locate(text), (300, 500), within_m=10)
    assert caveat in locate(text).note


def test_a_link_that_searches_for_an_address_is_that_address():
    assert locate("https://maps.google.com/?q=101+Main+St,+Tinytown").match == "exact"


@pytest.mark.parametrize(
    "text",
    [
        "101 Main St, https://maps.app.goo.gl/AbC123",
        "101 Main St (turn off at the church)",
        "101 Main St (2 blocks west of Cedar Ave)",
        "101 Main St (gate: ///filled.count.soap)",
        "RR 2 Box 15, 101 Main St",
    ],
)
def test_a_form_that_cannot_be_used_leaves_the_address_beside_it(text):
    assert lies_at(locate(text), (40, 15))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("https://maps.app.goo.gl/AbC123", "does not open links"),
        (f"https://www.google.com/maps/@{LAT},{LON},9z", "wide area"),
        (CODE[:9], "several streets"),
        ("///filled.count.soap", "what3words"),
        ("18T 500000 4427757", "UTM"),
        ("18TWK0000027757", "grid reference"),
        ("POINT (2700000 250000)", "out of range"),
        ("LINESTRING (-75 40, -74.9 40)", "one point"),
        (f"{CODE} / POINT (-75.1 40.1)", "two locations"),
        ("RR 2 Box 15, Tinytown", "rural route"),
        (f"Driveway, 200 m from Main Street (turn off at {LAT:.5f}, {LON:.5f})", "where to turn off"),
    ],
)
def test_a_form_that_cannot_be_used_is_named(text, cause):
    located = locate(text)
    assert located.match == "none"
    assert cause in located.note
