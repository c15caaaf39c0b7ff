import pytest

from tests.stops.placing import District, resident
from tests.tiny_maps import grid_town


@pytest.fixture(scope="module")
def county():
    town = grid_town(3)
    town.way((400, 400), (400, 3300), (400, 9000), name="Long Road")
    town.way((400, 9000), (400, 9500), name="Longer Road")
    town.way((400, 3300), (900, 3300))
    town.way((0, 400), (0, 700), (200, 700), (200, 400), name="Loop Road")
    town.way((400, 0), (700, 0), (700, -600), name="Bent Lane")
    return town


def name(district, x, y, taken=None):
    return district.placer.name(district.approved("A", x, y).position, taken or {})


@pytest.mark.parametrize(
    ("place", "units", "expected"),
    [
        ((400, 410), "km", "Long Road & Mill Street"),
        ((400, 640), "km", "Long Road, 240 m north of Mill Street"),
        ((400, 640), "mi", "Long Road, 800 ft north of Mill Street"),
        ((400, 3350), "mi", "Long Road, 1.8 mi north of Mill Street"),
        ((400, 8900), "km", "Long Road, 8.5 km north of Mill Street"),
        ((700, -500), "km", "Bent Lane, 800 m south of Cedar Avenue"),
        ((600, 3300), "km", "Unnamed road, 200 m from Long Road (turn off 2.9 km north of Mill Street)"),
        ((400, 9300), "km", "Longer Road, 300 m from Long Road (turn off 8.6 km north of Mill Street)"),
        ((0, 500), "km", "Loop Road, 100 m north of Mill Street (west junction)"),
        ((200, 410), "km", "Loop Road & Mill Street (east junction)"),
    ],
)
def test_a_name_says_how_to_get_there_from_a_junction(county, place, units, expected):
    assert name(District(county, units=units), *place) == expected


def test_a_road_is_not_its_own_landmark_under_another_spelling():
    town = grid_town(3)
    town.way((400, 400), (400, 1400), name="Oak Rd")
    town.way((400, 1400), (900, 1400), name="Oak Road")
    assert name(District(town), 600, 1400) == "Oak Road, 1.2 km north of Mill Street"


def test_no_two_places_share_a_name_and_one_place_has_one(county):
    district, taken = District(county), {}
    places = [(400, 2000 + 3 * step) for step in range(8)] + [(200, 190), (200, 210)]
    for place in places:
        taken[name(district, *place, taken)] = district.approved("A", *place).position
    assert [name(district, *place, taken) for place in places] == list(taken)
    assert not any(one.endswith(")") and one[-2].isdigit() for one in taken)
    assert list(taken)[-1] == "Birch Avenue, 10 m north of Church Street"


def test_a_place_keeps_its_name_from_one_school_to_the_next(county):
    district = District(county)
    (first,) = district.place(resident(415, 2000, door_to_door=True))
    placed = district.place(resident(415, 2030, door_to_door=True), resident(415, 2000, door_to_door=True))
    other, same = district.placer.named([one.site for one in placed], [first.site])
    assert first.site.name == same.name == "Long Road, 1.6 km north of Mill Street (east side)"
    assert other.name == "Long Road, 1.63 km north of Mill Street (east side)"
