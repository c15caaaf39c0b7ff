import pytest

from tests.roads.driving import EAST, NORTH, WEST, ShortCut, corners, drive, headings, roads_of, snap
from tests.tiny_maps import TinyMap


def banned(kind="no_straight_on", **tags):
    town = ShortCut()
    town.restriction(
        kind, town.west, (0, 0), town.long_way if kind and "only" in kind else town.middle, **tags
    )
    return town


@pytest.mark.parametrize(
    ("kind", "tags"),
    [
        ("no_straight_on", {}),
        ("only_left_turn", {}),
        ("no_straight_on", {"except": "bicycle"}),
        (None, {"restriction:bus": "no_straight_on"}),
        (None, {"restriction:motor_vehicle": "no_straight_on"}),
        (None, {"restriction:conditional": "no_straight_on @ (Mo-Fr 07:00-09:00)"}),
    ],
    ids=str,
)
def test_a_restriction_binds(kind, tags):
    assert not banned(kind, **tags).is_taken()


@pytest.mark.parametrize(
    ("kind", "tags"),
    [
        ("no_straight_on", {"except": "bicycle;psv"}),
        ("only_left_turn", {"except": "bus"}),
        ("no_right_turn_on_red", {}),
        (None, {"restriction:hgv": "no_straight_on"}),
        (None, {"restriction:conditional": "no_straight_on @ (Sa,Su)"}),
    ],
    ids=str,
)
def test_a_restriction_for_others_does_not_bind(kind, tags):
    town = banned(kind, **tags)
    assert town.is_taken()
    assert roads_of(town).warnings == ()


def test_an_exception_for_public_buses_can_be_given_up():
    assert not banned(except_="psv").is_taken(transit_roads=False)


def test_a_restriction_binds_one_direction_only():
    assert banned().is_taken(WEST)


def test_no_entry_may_have_several_from_ways():
    town = ShortCut()
    sources = [("from", "way", town.long_way), ("from", "way", town.west)]
    members = [*sources, ("via", "node", town.node((0, 0))), ("to", "way", town.middle)]
    town.relation(members, type="restriction", restriction="no_entry")
    assert not town.is_taken()


def test_malformed_restrictions_are_skipped_and_counted():
    town = ShortCut()
    first = town.restriction("only_left_turn", town.west, (0, 0), town.east)
    town.restriction("only_left_turn", town.west, (0, 0), 999)
    town.restriction("give_way", town.west, (0, 0), town.middle)
    town.relation(
        [("from", "way", town.west), ("to", "way", town.middle)], type="restriction", restriction="no_entry"
    )
    (warning,) = roads_of(town).warnings
    assert "Skipped 4 of the map's 4" in warning
    assert f"relation {first}," in warning
    assert town.is_taken()


def test_a_compulsory_turn_that_the_bus_does_not_fit_frees_no_other():
    town = banned("only_left_turn")
    town.ways[town.long_way]["tags"]["maxheight"] = "2"
    town.way((-200, 0), (-200, -900), (400, -900), (400, 0))
    assert headings(snap(roads_of(town), (-100, 0))) == [WEST]


class DividedRoad(TinyMap):
    """Two one-way carriageways, joined at both ends and by a crossover in two pieces."""

    def __init__(self):
        super().__init__()
        self.eastbound = self.way((0, 0), (200, 0), oneway="yes")
        self.way((200, 0), (900, 0), (900, 60), (200, 60), oneway="yes")
        self.westbound = self.way((200, 60), (0, 60), oneway="yes")
        self.way((0, 60), (0, 0), oneway="yes")
        self.crossover = [self.way((200, 0), (200, 30)), self.way((200, 30), (200, 60))]
        self.north = self.way((200, 60), (200, 900))
        self.south = self.way((200, -300), (200, 0))
        self.node((200, 900), highway="turning_circle")
        self.node((200, -300), highway="turning_circle")


START, BACK = ((100, 0), EAST), ((100, 60), WEST)


@pytest.mark.parametrize("order", [1, -1])
def test_a_via_way_ban_forbids_the_whole_sequence_and_no_part(order):
    town = DividedRoad()
    assert drive(roads_of(town), START, BACK).leg_m == (pytest.approx(260, abs=1),)
    town.restriction("no_u_turn", town.eastbound, town.crossover[::order], town.westbound)
    roads = roads_of(town)
    assert drive(roads, START, BACK).leg_m[0] > 800
    assert drive(roads, START, ((200, 160), NORTH)).leg_m == (pytest.approx(260, abs=1),)
    assert drive(roads, ((200, -100), NORTH), BACK).leg_m == (pytest.approx(260, abs=1),)


def test_a_stop_inside_a_via_way_ban_does_not_lift_it():
    town = DividedRoad()
    town.restriction("no_u_turn", town.eastbound, town.crossover, town.westbound)
    assert sum(drive(roads_of(town), START, ((200, 45), NORTH), BACK).leg_m) > 800


def test_a_via_way_that_only_its_ban_leads_into_is_still_served():
    town = DividedRoad()
    del town.ways[town.south]
    for way in town.crossover:
        town.ways[way]["tags"]["oneway"] = "yes"
    town.restriction("no_u_turn", town.eastbound, town.crossover, town.westbound)
    path = drive(roads_of(town), START, ((200, 45), NORTH), BACK)
    assert path.leg_m[0] == pytest.approx(145, abs=1)
    assert (200, 900) in corners(path)


def test_only_via_ways_forbids_leaving_the_sequence():
    town = DividedRoad()
    town.restriction("only_u_turn", town.eastbound, town.crossover, town.westbound)
    town.way((0, 60), (0, 900), (200, 900))
    assert (0, 60) in corners(drive(roads_of(town), START, ((200, 160), NORTH)))
