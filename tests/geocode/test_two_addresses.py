import pytest

from geobus.model.inputs import Where
from tests.geocode.towns import add_street, geocoder
from tests.tiny_maps import grid_town

TOWN = grid_town()
add_street(TOWN, "Landstrasse", 1000, (12, 14), city="Vaduz", postcode="9490")
add_street(TOWN, "7 Mile Road", 1200, (12,))
add_street(TOWN, "County Road 40", 1400, (12,))
GRID = geocoder(TOWN)


@pytest.mark.parametrize(
    "text",
    [
        "Mom: 401 Lake Street / Dad: 303 Mill Street",
        "401 Lake Street (AM) 303 Mill Street (PM)",
        "401 Lake St/303 Mill St, Tinytown, PA 19000",
        "401 Lake St, Tinytown PA 19000; 303 Mill St, Tinytown PA 19000",
        "401 Lake St 303 Mill St",
        "401 Lake or 303 Mill",
        "401 Lake St Apt 2 and 303 Mill St",
        "401 Lake St (Fridays: 303 Mill St)",
        "401 Lake St, 9 Unmapped Rd",
        "9 Unmapped Rd / 401 Lake St",
        "401 or 303 Lake St",
        "12 CR 40 / 303 Mill St",
        "Landstrasse 12 / Bachweg 3",
        "Landstrasse 12, 9490 Vaduz; Landstrasse 14",
        "Mom: Main St & Ash Ave / Dad: Lake St & Elm Ave",
        "401 Lake St or Central School",
        "101 Main St; Lake St & Elm Ave",
    ],
)
def test_two_addresses_go_to_review_with_both_as_suggestions(text):
    [located] = GRID.locate([Where(text)], kind="home")
    assert located.match == "none"
    assert "two addresses" in located.note
    assert len(located.suggestions) == 2


@pytest.mark.parametrize(
    "text",
    [
        "401 Lake St, 401 Lake Street",
        "401 Lake St / Elm Ave",
        "401 Lake St (next to 403 Lake St)",
        "401 Lake St (Dogwood Ave & Lake St)",
        "Apt 3, 401 Lake St, 2nd floor, Tinytown, PA 19000",
        "3/401 Lake St",
        "PO Box 12, 401 Lake St",
        "12 7 Mile Rd",
        "12 County Road 40 Lot 14",
        "Landstrasse 12, 9490 Vaduz",
    ],
)
def test_one_address_with_other_numbers_is_one(text):
    assert GRID.locate([Where(text)], kind="home")[0].match == "exact"


def test_a_second_street_without_a_number_is_named_in_the_note():
    assert GRID.locate([Where("401 Lake St, Mill St")])[0].note == "ignored 'mill st'"
