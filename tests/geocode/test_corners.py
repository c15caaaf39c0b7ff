import pytest

from tests.geocode.towns import add_street, lies_at, locate, one_street
from tests.tiny_maps import TinyMap, box, grid_town


@pytest.mark.parametrize(
    "text",
    [
        "Birch Ave & Church St",
        "church street and birch avenue",
        "BIRCH AVE @ CHURCH ST nb",
        "Birch at Church",
        "Birch/Church",
        "Corner of Birch Ave. and Church St., Tinytown PA 19000",
        "NE corner of Birch & Church",
        "BIRCH & CHURCH opp fs sb",
        "Birch & Church (far side)",
        "Library/Birch & Church",
        "Birch & Chapel/Church",
        "Birch Ave & Chruch St",
        "Birch Ave & Church Rd",
        "Ecke Birch und Church",
        "Birch Ave - Church St",
        "NB Birch FS Church",
        "On Birch Ave NB at Church St",
        "Stop 12: Birch Ave &amp; Church St",
        "Birch Ave (at Church St)",
        "Birch Ave corner of Church St",
        "Birch Ave before Church St",
        "Birch \\ Church",
        "Kreuzung Birch - Church",
        "Cruzamento da Birch com a Church",
    ],
)
def test_a_corner_is_found_however_it_is_written(text):
    located = locate(grid_town(), text)
    assert located.match == "intersection"
    assert lies_at(located, (200, 200))


def crossed(name, *crossings):
    town = TinyMap()
    town.way(*sorted({(0, 0), (2000, 0), *((x, 0) for _, x in crossings)}), name=name)
    for cross, x in crossings:
        town.way((x, 0), (x, 200), name=cross)
    return town


def test_one_direction_serves_both_streets():
    town = crossed("Northeast Broadway", ("Northeast 21st Avenue", 500))
    add_street(town, "Northwest 21st Avenue", 900)
    assert lies_at(locate(town, "NE Broadway & 21st"), (500, 0))
    assert locate(town, "NE Broadway & NW 21st").trusted_point is None
    assert locate(town, "NE Broadway & 22nd").trusted_point is None


def test_a_quadrant_after_a_lettered_street_serves_both():
    town = crossed("E Street Northwest", ("7th Street Northwest", 500))
    assert lies_at(locate(town, "7th & E NW"), (500, 0))


def test_a_bare_number_is_the_avenue_and_not_the_drive():
    town = crossed("Vermont Street", ("35th Avenue", 500), ("35th Drive", 900))
    assert lies_at(locate(town, "Vermont & 35th"), (500, 0))
    assert lies_at(locate(town, "Vermont & 35th Dr"), (900, 0))


def test_a_missing_type_is_doubtful_where_both_streets_meet_the_other():
    town = crossed("Main Street", ("Oak Court", 500), ("Oak Road", 1500))
    assert locate(town, "Main & Oak").match == "street"


def test_a_divided_road_has_one_corner_in_its_middle():
    town = TinyMap()
    town.way((0, 15), (200, 15), (400, 15), name="Grand Boulevard", oneway="yes")
    town.way((400, -15), (200, -15), (0, -15), name="Grand Boulevard", oneway="yes")
    town.way((200, -200), (200, -15), (200, 15), (200, 200), name="Oak Street")
    assert lies_at(locate(town, "Grand Blvd & Oak St"), (200, 0))


def test_streets_that_meet_twice_are_doubtful_and_each_corner_is_suggested():
    located = locate(crossed("Main Street", ("Oak Circle", 300), ("Oak Circle", 900)), "Main St & Oak Cir")
    assert located.match == "street"
    assert len(set(located.suggestions)) == 2


def test_streets_that_meet_at_a_roundabout_are_found():
    town = TinyMap()
    town.way((20, 0), (0, 20), (-20, 0), (0, -20), (20, 0), junction="roundabout")
    town.way((20, 0), (300, 0), name="Main Street")
    town.way((0, 20), (0, 300), name="Oak Street")
    assert lies_at(locate(town, "Main & Oak"), (0, 0), within_m=25)


def test_streets_that_do_not_meet_say_so():
    located = locate(grid_town(), "Main St & Church St")
    assert located.match == "none"
    assert "do not meet" in located.note


def test_two_names_of_one_road_make_no_corner():
    assert locate(one_street("Main Street", ref="MD 140"), "Main St & MD 140").trusted_point is None


def test_the_town_picks_between_two_corners_of_one_name():
    town = TinyMap()
    for y, city in ((0, "Ayton"), (5000, "Beeton")):
        add_street(town, "Main Street", y, (2,), city=city)
        town.way((200, y), (200, y + 200), name="Oak Street")
    assert lies_at(locate(town, "Main & Oak, Beeton"), (200, 5000))
    assert locate(town, "Main & Oak").match == "street"


def test_a_landmark_is_placed_on_its_street():
    assert lies_at(locate(grid_town(), "Ash Ave at Central School"), (0, 100))


def test_a_street_is_found_without_the_remark_in_its_mapped_name():
    town = crossed("Rua do Amial (Antiga EN 14)", ("Rua de Diu", 300))
    assert lies_at(locate(town, "Rua do Amial & Rua de Diu"), (300, 0))


def test_a_landmark_with_wide_grounds_is_found_from_the_street_that_passes_them():
    town = crossed("Main Street")
    town.area(box(400, 20, 800, 500), amenity="school", name="Forest School")
    assert lies_at(locate(town, "Main St & Forest School"), (600, 0))


def test_a_street_that_is_not_drawn_meets_another_at_its_houses():
    town = crossed("Main Street")
    for number, y in ((1, 30), (3, 55), (5, 90)):
        town.address((700, y), number, "Oak Road")
    located = locate(town, "Oak Rd & Main St")
    assert lies_at(located, (700, 0))
    assert "placed by its houses" in located.note


def test_houses_all_along_a_street_make_no_corner_with_it():
    town = crossed("Main Street")
    for number in range(1, 9):
        town.address((100 * number, 50), number, "Oak Road")
    assert locate(town, "Oak Rd & Main St").trusted_point is None


def test_a_guessed_street_must_truly_join_the_other():
    town = crossed("Main Street")
    town.way((500, 40), (500, 300), name="Camp Road")
    assert locate(town, "Main St & Camp Rd").match == "intersection"
    assert locate(town, "Main St & Lamp Rd").trusted_point is None
