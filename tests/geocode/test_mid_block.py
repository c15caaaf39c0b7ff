import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.inputs import Where
from geobus.model.units import METRES_PER_UNIT
from tests.geocode.towns import geocoder, lies_at, locate
from tests.tiny_maps import TinyMap, grid_town

GRID = geocoder(grid_town())


def country():
    """County Road 19 runs 2 km north from North Road, then 2 km east, and also 1 km south."""
    town = TinyMap()
    town.way((0, -1000), (0, 0), (0, 2000), (2000, 2000), name="County Road 19")
    town.way((-500, 0), (0, 0), (500, 0), name="North Road")
    return town


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("N/B Birch Ave @ Mill St", (200, 400)),
        ("Northbound on Birch Ave at Mill St", (200, 400)),
        ("NW corner Mill St & Birch Ave", (200, 400)),
        ("Southeast corner of Mill St and Birch Ave", (200, 400)),
        ("Mill St jct Birch Ave", (200, 400)),
        ("Mill St & Birch Ave (east side)", (200, 400)),
        ("Mill St & Birch Ave, east side", (200, 400)),
        ("Mill St btwn Birch Ave and Cedar Ave", (300, 400)),
        ("Mill St (between Birch & Cedar)", (300, 400)),
        ("Mill Street west of Birch Avenue", (100, 400)),
        ("Mill St E/O Birch Ave (north side)", (300, 406)),
        ("Mill St just E of Birch Ave, Tinytown", (300, 400)),
        ("Birch Avenue, 70 m south of Mill Street (west side)", (194, 330)),
        ("Birch Ave 1,000 ft north of Mill St", (200, 705)),
        ("Birch Ave, 0,3 km north of Mill St", (200, 700)),
        ("Mill St 100' west of Birch Ave", (169.5, 400)),
        ("Mill St (west of Birch Ave)", (100, 400)),
        ("between Birch Ave and Cedar Ave on Mill St", (300, 400)),
        ("E/B Mill St far side Birch Ave", (200, 400)),
        ("1/4 mile south of Park St on Birch Ave", (200, 198)),
        ("101 Main St, east of Ash Ave", (40, 15)),
    ],
)
def test_a_stop_is_found_by_its_wording(text, position):
    assert lies_at(GRID.locate([Where(text)])[0], position)


def test_a_distance_follows_the_roads_bends():
    located = locate(country(), "County Road 19, 1.8 mi north of North Road (south side)")
    assert lies_at(located, (897, 1994))
    assert (located.street, located.note) == ("County Road 19", "")


COUNTRY = geocoder(country())


@given(st.integers(-990, 1990).filter(lambda y: abs(y) > 30), st.sampled_from(["mi", "ft", "km", "m"]))
def test_a_place_is_found_again_from_its_name_in_any_unit(y, unit):
    text = f"CR 19, {abs(y) / METRES_PER_UNIT[unit]:.4f} {unit} {'north' if y > 0 else 'south'} of North Rd"
    assert lies_at(COUNTRY.locate([Where(text)])[0], (0, y))


def test_a_name_may_say_which_of_two_junctions_it_means():
    town = country()
    town.way((0, 0), (300, -500), (0, -1000), name="Loop Lane")
    assert lies_at(locate(town, "County Road 19 & Loop Lane (south junction) (east side)"), (0, -1000))
    assert lies_at(locate(town, "County Road 19, 100 m north of Loop Lane (north junction)"), (0, 100))
    assert "several places" in locate(town, "County Road 19, 100 m north of Loop Lane").note


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("County Road 19 north of North Road", "add a distance"),
        ("County Road 19, 3 km south of North Road", "does not run that way or that far"),
        ("County Road 19, 100 m west of North Road", "does not run that way or that far"),
        ("County Road 19, 2 blocks north of North Road", "does not count blocks"),
        ("County Road 19, 300 m from North Road", "more than one branch"),
        ("County Road 19, 100 m north of Quince Street", "no street named 'quince street'"),
    ],
)
def test_a_wording_that_fits_no_one_place_says_why(text, cause):
    located = locate(country(), text)
    assert located.trusted_point is None
    assert cause in located.note


def test_the_names_on_the_signs_decide_where_one_street_also_bears_the_others_name():
    town = TinyMap()
    town.way((0, 0), (900, 0), name="Vida Drive", name_1="County Road 69")
    town.way((0, -500), (0, 0), (0, 500), name="Autauga County 69")
    assert lies_at(locate(town, "Vida Drive & Autauga County 69 (south side)"), (0, 0))
    assert lies_at(locate(town, "Vida Drive, 300 m east of Autauga County 69"), (300, 0))


@pytest.mark.parametrize("text", ["Mill St 200 ft west of Quince Ave", "Mill St 200' west of Quince Ave"])
def test_a_distance_is_never_a_house_number(text):
    assert GRID.locate([Where(text)])[0].trusted_point is None
