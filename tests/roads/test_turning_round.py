import pytest

from tests.roads.driving import EAST, NORTH, SOUTH, WEST, corners, drive, ring, roads_of, whole
from tests.tiny_maps import TinyMap, grid_town

OUT_AND_BACK = ((200, 0), EAST), ((200, 0), WEST)


def reversals(path):
    return [(whole((place.lat, place.lon)), place.kind, place.street) for place in path.turnarounds]


def lane():
    town = TinyMap()
    town.way((0, 0), (300, 0), (600, 0), name="Long Lane")
    return town


def test_a_bus_drives_round_the_block_rather_than_reverse():
    path = drive(roads_of(grid_town(3, houses=False)), ((100, 0), EAST), ((100, 0), WEST))
    assert path.turnarounds == ()
    assert path.leg_m[0] == pytest.approx(1000, abs=1)


def test_a_bus_reverses_at_a_junction_once_the_way_round_is_too_long():
    roads = roads_of(grid_town(3, houses=False), reverse_s=30, reverse_detour_s=60)
    path = drive(roads, ((100, 0), EAST), ((100, 0), WEST))
    assert reversals(path) == [((200, 0), "junction", "Main Street")]
    assert path.leg_s == (30 + 30,)


def test_reversing_at_a_dead_end_takes_time_and_is_listed():
    path = drive(roads_of(lane()), *OUT_AND_BACK)
    assert reversals(path) == [((600, 0), "dead_end", "Long Lane")]
    assert path.leg_s == (120 + 120,)


@pytest.mark.parametrize("place", ["turning_circle", "turning_loop", "mini_roundabout"])
def test_a_turning_place_needs_no_reversing(place):
    town = lane()
    town.node((300, 0), highway=place)
    path = drive(roads_of(town), *OUT_AND_BACK)
    assert (corners(path), path.turnarounds) == ([(200, 0), (300, 0), (200, 0)], ())


def test_a_loop_needs_no_reversing():
    town = lane()
    town.way((600, 0), (640, 30), (640, -30), (600, 0))
    path = drive(roads_of(town), *OUT_AND_BACK)
    assert path.turnarounds == ()
    assert (640, 30) in corners(path)


@pytest.mark.parametrize(
    "add",
    [
        lambda town: town.node((300, 0), highway="traffic_signals"),
        lambda town: town.way((300, 0), (300, 40), highway="footway"),
        lambda town: town.way((300, 0), (300, 40), highway="service", service="driveway"),
    ],
    ids=["signal", "footway", "driveway"],
)
def test_a_bus_never_turns_in_mid_block(add):
    town = lane()
    add(town)
    assert (600, 0) in corners(drive(roads_of(town), *OUT_AND_BACK))


def test_a_bus_does_not_turn_where_two_ways_merely_join():
    town = TinyMap()
    town.way((0, 0), (300, 0))
    town.way((300, 0), (600, 0))
    assert (600, 0) in corners(drive(roads_of(town), *OUT_AND_BACK))


@pytest.mark.parametrize("tags", [{"barrier": "bollard"}, {"barrier": "gate", "access": "private"}], ids=str)
def test_a_barrier_makes_a_dead_end(tags):
    town = lane()
    town.node((300, 0), **tags)
    assert reversals(drive(roads_of(town), *OUT_AND_BACK)) == [((300, 0), "dead_end", "Long Lane")]


def test_a_street_that_leaves_the_map_as_a_one_way_is_served_up_to_there():
    town = ring()
    town.way((500, 0), (500, -200))
    town.way((500, -200), (500, -400), oneway="yes")
    path = drive(roads_of(town), ((500, -100), SOUTH), ((500, -100), NORTH))
    assert reversals(path) == [((500, -200), "dead_end", "")]


def test_no_u_turn_forbids_reversing():
    town = lane()
    first = town.way((300, 0), (300, 900))
    assert reversals(drive(roads_of(town), ((300, 50), SOUTH), ((300, 50), NORTH)))[0][0] == (300, 0)
    town.restriction("no_u_turn", first, (300, 0), first)
    assert reversals(drive(roads_of(town), ((300, 50), SOUTH), ((300, 50), NORTH)))[0][0] != (300, 0)
