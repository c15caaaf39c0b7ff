import pytest

from tests.roads.driving import EAST, WEST, headings, ring, roads_of, snap, whole
from tests.tiny_maps import at, box

GROUNDS = tuple(at(*corner) for corner in box(300, -300, 700, -10))


def school(town, position=(500, -150), outline=GROUNDS, **settings):
    return snap(roads_of(town, **settings), position, "school", outline=outline)


@pytest.mark.parametrize(("side", "heading_deg"), [("right", EAST), ("left", WEST)])
def test_on_a_street_the_door_faces_the_school(side, heading_deg):
    position = school(ring(), (400, -50), driving_side=side)
    assert (whole(position.point), headings(position)) == ((400, 0), [heading_deg])


@pytest.mark.parametrize("outline", [GROUNDS, ()], ids=["outlined", "a point"])
def test_a_school_is_reached_on_its_loop(outline):
    town = ring()
    town.way((0, 0), (400, -60), (600, -60), (1000, 0), highway="service", name="Loop")
    position = school(town, (500, -100), outline)
    assert (position.street, headings(position)) == ("Loop", [EAST])


def test_a_loop_beats_a_nearer_road_that_needs_reversing():
    town = ring()
    town.way((500, 0), (500, -40), (500, -140), highway="service", name="Deliveries")
    town.way((500, -40), (400, -80), (400, -40), (500, -40), highway="service", name="Loop")
    assert school(town).street == "Loop"


def test_a_signed_bus_loop_beats_the_parents_loop():
    town = ring()
    town.way((500, 0), (480, -120), (520, -120), (500, 0), highway="service", name="Parents")
    town.way((500, 0), (600, -90), (640, -60), (500, 0), highway="service", bus="designated", name="Buses")
    assert school(town).street == "Buses"


def test_a_school_is_reached_at_its_main_entrance():
    town = ring()
    town.way((650, -30), (650, -60), highway="footway")
    town.node((650, -30), entrance="main")
    assert whole(school(town).point) == (650, 0)


def test_buses_do_not_drive_far_round_to_the_back_of_a_school():
    town = ring()
    town.way((1000, 0), (3000, -900), (600, -200), (400, -200), name="Back Lane")
    town.node((400, -200), highway="turning_circle")
    assert school(town, outline=()).street == "South Street"


def test_large_grounds_count_from_their_edge():
    campus = tuple(at(*corner) for corner in box(0, -1400, 1000, -10))
    assert school(ring(), (500, -700), campus).snap_m == pytest.approx(700, abs=1)
