import pytest

from geobus.model.errors import NoPlanError
from geobus.model.geometry import LatLon
from geobus.model.positions import UNREACHABLE_S, SnapFailure, SnapRequest
from tests.roads.driving import EAST, WEST, corners, drive, headings, ring, roads_of, snap, whole
from tests.tiny_maps import TinyMap, at


def test_a_stop_goes_on_the_nearest_street_and_not_the_nearest_junction():
    town = ring()
    town.way((0, 1000), (250, 110))
    position = snap(roads_of(town), (250, 30))
    assert (whole(position.point), position.street, position.snap_m) == (
        (250, 0),
        "South Street",
        pytest.approx(30, abs=0.1),
    )
    assert headings(position) == [EAST, WEST]


def with_side_road(**tags):
    """Add a road that runs 55 m north of South Street, so that (250, 40) is nearer to it."""
    town = ring()
    town.way((0, 0), (100, 55), (400, 55), (500, 0), **{"name": "Side Road", **tags})
    return roads_of(town)


def test_the_nearer_street_wins():
    assert snap(with_side_road(), (250, 40)).street == "Side Road"


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "motorway"},
        {"highway": "primary_link"},
        {"highway": "trunk", "motorroad": "yes"},
        {"tunnel": "yes"},
        {"bridge": "viaduct"},
        {"junction": "roundabout"},
        {"highway": "service"},
        {"highway": "service", "service": "driveway"},
        {"highway": "service", "service": "parking_aisle"},
    ],
    ids=str,
)
def test_a_stop_keeps_off_roads_that_are_unfit_for_it(tags):
    assert snap(with_side_road(**tags), (250, 40)).street == "South Street"


def test_the_addresss_own_street_is_preferred_however_it_is_written():
    assert snap(with_side_road(), (250, 40), street="SOUTH ST.").street == "South Street"


def test_the_own_street_is_given_up_when_it_is_far():
    assert snap(with_side_road(), (250, 40), street="Ring Road").street == "Side Road"


def test_a_corner_stop_goes_on_the_through_street():
    town = ring()
    town.way((500, 0), (500, -200), name="Dead End")
    assert snap(roads_of(town), (500, 0), street="Dead End").street == "South Street"


def test_a_home_in_a_gated_estate_is_served():
    town = ring()
    town.way((500, 0), (500, -20), (500, -700), access="private", name="Manor Drive")
    town.node((500, -20), barrier="gate", access="private")
    roads = roads_of(town)
    position = snap(roads, (510, -600))
    assert whole(position.point) == (500, -600)
    assert roads.travel_s(snap(roads, (100, 0)).approaches, position.approaches).min() < 300


def test_a_depot_is_reached_in_its_yard():
    roads = with_side_road(highway="service", service="parking_aisle")
    assert snap(roads, (250, 50), "depot").street == "Side Road"


@pytest.mark.parametrize(
    ("tags", "settings", "wish", "expected"),
    [
        ({}, {}, None, [EAST, WEST]),
        ({}, {}, True, [EAST]),
        ({}, {"curb_side": "always"}, None, [EAST]),
        ({"highway": "primary"}, {}, None, [EAST]),
        ({"maxspeed": "45 mph"}, {}, None, [EAST]),
        ({"lanes": "4"}, {}, None, [EAST]),
        ({"highway": "primary"}, {"driving_side": "left"}, None, [WEST]),
        ({"highway": "primary"}, {"curb_side": "never"}, None, [EAST, WEST]),
        ({"highway": "primary"}, {}, False, [EAST, WEST]),
        ({"oneway": "-1"}, {}, None, [WEST]),
    ],
    ids=str,
)
def test_curb_side(tags, settings, wish, expected):
    assert headings(snap(roads_of(ring(**tags), **settings), (250, -20), curb_side=wish)) == expected


def test_facing_homes_on_a_busy_road_are_not_served_in_one_pass():
    roads = roads_of(ring(highway="primary"))
    south, north = (snap(roads, (250, y)).approaches for y in (-20, 20))
    assert roads.travel_s(south, north)[0, 0] > 200


def test_a_home_on_the_wrong_side_of_a_busy_one_way_is_served_on_its_own_side():
    town = ring(highway="primary", oneway="yes")
    town.way((1000, 0), (1000, -30), (100, -30), name="Far Side")
    town.way((0, 1000), (250, 120), name="Near Side")
    assert snap(roads_of(town), (250, 10)).street == "Near Side"


@pytest.mark.parametrize(
    ("origin", "tags", "on_left"),
    [
        (LatLon(40, -75), {}, False),
        (LatLon(52, -1), {}, True),
        (LatLon(50.95, 1.86), {}, False),
        (LatLon(-33.9, 151.2), {}, True),
        (LatLon(40, -75), {"driving_side": "left"}, True),
        (LatLon(40, -75), {"maxspeed": "GB:nsl_single"}, True),
    ],
    ids=["United States", "England", "Calais", "Sydney", "tagged", "country"],
)
def test_the_driving_side_comes_from_the_map(origin, tags, on_left):
    town = TinyMap(origin)
    town.way((0, 0), (100, 0), **tags)
    assert roads_of(town).drives_on_left == on_left


@pytest.mark.parametrize(
    ("point", "reason"),
    [
        (LatLon(0, 0), "outside the map; check"),
        (LatLon(-75, 40), "swapped"),
        (
            at(500, 500),
            "500 m from the nearest street where a bus may stop, and max_snap under [roads] is 100 m",
        ),
        (at(3000, 10), "no way in or out"),
        (at(500, -400), "no way in or out"),
        (at(250, 20), "door on this side"),
    ],
    ids=["outside", "swapped", "far", "island", "one-way stub", "wrong side"],
)
def test_a_refusal_gives_its_reason(point, reason):
    town = ring(highway="primary", oneway="yes")
    town.way((2900, 0), (3100, 0))
    town.way((500, 0), (500, -500), oneway="yes")
    refused, served = roads_of(town, max_snap="100m").snap([SnapRequest(point), SnapRequest(at(0, 500))])
    assert reason in refused.reason
    assert served.street == "Ring Road"


def test_a_map_of_one_one_way_serves_nobody():
    town = TinyMap()
    town.way((0, 0), (100, 0), oneway="yes")
    roads = roads_of(town)
    assert all("no way in or out" in snap(roads, (50, 5), purpose).reason for purpose in ("stop", "school"))


def test_each_large_part_of_a_map_is_a_network():
    town = ring()
    town.way((3000, 0), (4000, 0), (4000, 1000), (3000, 1000), (3000, 0))
    roads = roads_of(town)
    west, east = snap(roads, (250, 0)), snap(roads, (3500, 0))
    assert (roads.travel_s(west.approaches, east.approaches) == UNREACHABLE_S).all()
    with pytest.raises(NoPlanError, match="no road connects"):
        roads.drive([[west.approaches[0], east.approaches[0]]])
    narrowed = roads.serving([east])
    assert isinstance(snap(narrowed, (250, 0)), SnapFailure)
    assert snap(narrowed, (3500, 0)) == east


def with_far_piece(**tags):
    """Add a piece that no road joins to the ring: a small block with a dead end, and a yard beside it."""
    town = ring(5000)
    town.way((7000, 0), (7200, 0), (7200, 200), (7000, 200), (7000, 0), **tags)
    town.way((7200, 0), (7500, 0), **tags)
    town.way((7050, -50), (7150, -50), highway="service")
    return roads_of(town)


def test_a_school_in_a_small_piece_of_the_map_is_served_within_it():
    roads = with_far_piece()
    school = snap(roads, (7100, -45), "school")
    assert whole(school.point) == (7100, 0)
    assert roads.restore(school.point, school.osm_way, headings(school)).approaches == school.approaches
    narrowed = roads.serving([school])
    assert roads.travel_s(snap(narrowed, (7400, 20)).approaches, school.approaches).max() < 400
    assert isinstance(snap(narrowed, (250, 0)), SnapFailure)


def test_a_stop_in_a_small_piece_keeps_off_its_dead_ends_too():
    roads = with_far_piece()
    narrowed = roads.serving([snap(roads, (7100, -45), "school")])
    assert whole(snap(narrowed, (7215, 10)).point) == (7200, 10)


def test_a_school_among_cut_off_service_roads_is_refused():
    assert "no way in or out" in snap(with_far_piece(highway="service"), (7100, -45), "school").reason


def test_a_stored_position_survives_a_renumbered_way_but_not_a_new_one_way():
    roads = roads_of(ring(oneway="yes"))
    assert headings(roads.restore(at(250, 0), 12345, [EAST])) == [EAST]
    assert isinstance(roads.restore(at(250, 0), 0, [WEST]), SnapFailure)


def test_a_position_at_a_junction_stands_back_from_it():
    assert corners(drive(roads_of(ring()), ((0, 0), EAST), ((1000, 0), EAST))) == [(5, 0), (500, 0), (995, 0)]


def test_nothing_asked_gives_nothing():
    roads = roads_of(ring())
    some = snap(roads, (250, 0)).approaches
    assert roads.snap([]) == roads.drive([]) == roads.restore_all([]) == []
    assert (roads.travel_s([], some).shape, roads.travel_s(some, []).shape) == ((0, 2), (2, 0))


def test_a_stop_given_on_a_centre_line_stays_there():
    town = ring()
    town.way((500, 0), (500, -100), highway="service", name="School Lane")
    roads = roads_of(town)
    assert [snap(roads, (x, -20)).street for x in (500, 503)] == ["School Lane", "South Street"]
