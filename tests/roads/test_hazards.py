import pytest

from tests.roads.driving import EAST, NORTH, WEST, ShortCut, drive, facing, ring, roads_of, snap, whole
from tests.tiny_maps import TinyMap


def steps(path):
    return [(step.turn, step.street, round(step.distance_m)) for step in path.steps]


def hazards(path):
    return [(hazard.kind, whole(hazard.point), hazard.street) for hazard in path.hazards]


def line(*crossings_x, end_x=1000):
    town = TinyMap()
    town.way((0, 0), *((x, 0) for x in crossings_x), (end_x, 0), name="Mill Road")
    for x in crossings_x:
        town.node((x, 0), railway="level_crossing")
    return town


def along(town):
    return drive(roads_of(town), ((100, 0), EAST), ((900, 0), EAST))


def test_directions_stop_once_for_tracks_that_are_close_together():
    path = along(line(300, 305, 320, 700))
    assert steps(path) == [
        ("start", "Mill Road", 200),
        ("railway_crossing", "Mill Road", 400),
        ("railway_crossing", "Mill Road", 200),
    ]
    assert hazards(path) == [("railway_crossing", (x, 0), "Mill Road") for x in (300, 700)]


def test_a_crossing_is_one_place_and_a_stop_each_time_over_it():
    path = drive(roads_of(line(300, 305, end_x=315)), ((100, 0), EAST), ((100, 0), WEST))
    assert [(turn, metres) for turn, _, metres in steps(path)] == [
        ("start", 200),
        ("railway_crossing", 15),
        ("turn_round", 10),
        ("railway_crossing", 205),
    ]
    assert len(path.hazards) == 1


@pytest.mark.parametrize(
    ("track", "stops"),
    [
        ({"railway": "rail"}, 1),
        ({"railway": "rail", "bridge": "yes"}, 0),
        ({"railway": "abandoned"}, 0),
        ({"railway": "tram"}, 0),
    ],
    ids=str,
)
def test_a_track_drawn_over_the_road_is_a_crossing_without_a_tag(track, stops):
    town = line()
    town.way((400, -50), (400, 50), highway=None, **track)
    assert steps(along(town))[1:] == [("railway_crossing", "Mill Road", 500)] * stops


def test_a_crossing_behind_or_beyond_the_drive_is_not_listed():
    town = line()
    for x in (50, 950):
        town.way((x, -50), (x, 50), highway=None, railway="rail")
    assert along(town).hazards == ()


@pytest.mark.parametrize(("railway", "count"), [("rail", 1), ("light_rail", 1), ("tram", 0)])
def test_a_tagged_crossing_counts_once_unless_it_is_a_trams(railway, count):
    town = line(400)
    town.way((400, -50), (400, 0), (400, 50), highway=None, railway=railway)
    path = along(town)
    assert (len(path.hazards), len(path.steps)) == (count, 1 + count)


def test_a_crossing_goes_to_its_own_leg_and_keeps_the_turns_around_it():
    town = ring()
    town.node((500, 0), railway="level_crossing")
    path = drive(roads_of(town), ((100, 0), EAST), ((300, 0), EAST), ((1000, 200), NORTH))
    assert [(step.leg, step.turn, round(step.distance_m)) for step in path.steps] == [
        (0, "start", 200),
        (1, "start", 200),
        (1, "railway_crossing", 500),
        (1, "left", 200),
    ]


def test_a_ford_that_cannot_be_avoided_is_listed():
    town = line(400)
    town.node((400, 0), railway="no", ford="yes")
    assert hazards(along(town)) == [("ford", (400, 0), "Mill Road")]
    by_way = drive(roads_of(ShortCut(ford="yes")), ((-100, 0), EAST), ((150, 0), EAST))
    assert hazards(by_way) == [("ford", (100, 0), "")]


def island(**tags):
    town = ring(3000)
    town.way((3000, 0), (3200, 0), name="Pier Road")
    ferry = {"route": "ferry", "name": "Island Ferry", "motor_vehicle": "yes", "duration": "00:08"}
    town.way((3200, 0), (4200, 0), highway=None, **ferry | tags)
    town.way((4200, 0), (4800, 0), name="Slip Road")
    return town


def test_without_the_setting_the_ferry_is_named():
    reason = snap(roads_of(island()), (4700, 10)).reason
    assert "(Island Ferry); set ferries = true" in reason


@pytest.mark.parametrize(
    "tags", [{"motor_vehicle": "no"}, {"maxweight": "3.5"}, {"motor_vehicle": None, "foot": "yes"}], ids=str
)
@pytest.mark.parametrize("ferries", [False, True])
def test_a_ferry_that_takes_no_bus_is_named_as_such(tags, ferries):
    reason = snap(roads_of(island(**tags), ferries=ferries), (4700, 10)).reason
    assert "(Island Ferry) that does not take this bus" in reason


@pytest.mark.parametrize(("duration", "crossing_s"), [("00:08", 480), (None, 240)])
def test_a_ferry_takes_its_wait_and_its_crossing(duration, crossing_s):
    roads = roads_of(island(duration=duration), ferries=True, ferry_wait_s=300)
    path = drive(roads, ((3100, 0), EAST), ((4300, 0), EAST))
    assert path.leg_s == (15 + 300 + crossing_s + 15,)
    assert steps(path) == [
        ("start", "Pier Road", 100),
        ("ferry", "Island Ferry", 1000),
        ("straight", "Slip Road", 100),
    ]
    assert hazards(path) == [("ferry", (3700, 0), "Island Ferry")]


def test_a_bus_turns_round_at_the_pier_and_never_stops_on_the_ferry():
    roads = roads_of(island(), ferries=True)
    (path,) = roads.drive([[facing(roads, (3100, 0), heading) for heading in (EAST, WEST)]])
    assert path.leg_m == (pytest.approx(200, abs=1),)
    assert snap(roads, (3400, 5)).street == "Pier Road"


@pytest.mark.parametrize("visits", [1, 2])
def test_a_bus_that_does_not_move_meets_nothing(visits):
    path = drive(roads_of(line(300)), *[((100, 0), EAST)] * visits)
    assert (path.hazards, sum(path.leg_m), len(path.osm_nodes)) == ((), 0, 2)
