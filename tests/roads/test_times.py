import pytest

from tests.roads.driving import EAST, NORTH, SOUTH, WEST, ShortCut, drive, roads_of
from tests.tiny_maps import grid_town

PLAIN_S = 60  # 400 m at 80% of 30 km/h


def seconds(town, heading_deg=EAST, **settings):
    return town.cross(heading_deg, **settings).leg_s[0]


@pytest.mark.parametrize(
    ("tags", "settings", "time_s"),
    [
        ({}, {}, PLAIN_S),
        ({"maxspeed": "0"}, {}, PLAIN_S),
        ({"maxspeed": "60"}, {}, 45),
        ({"maxspeed": "15", "maxspeed:forward": "60"}, {}, 45),
        ({"maxspeed": "90", "maxspeed:bus": "60"}, {}, 45),
        ({"maxspeed": "90", "surface": "gravel"}, {}, 56),
        ({"maxspeed": "120"}, {"top_speed": "48km/h"}, 45),
        ({"highway": "secondary"}, {"speed_limits": {"residential": "30km/h", "secondary": "60km/h"}}, 45),
        ({}, {"speed_limits": {"residential": "60km/h"}}, 30),
        ({}, {"speed_factor": 0.4}, 120),
        ({}, {"time_factor": 1.5}, 90),
    ],
    ids=str,
)
def test_driving_time(tags, settings, time_s):
    assert seconds(ShortCut(**tags), **settings) == time_s


def test_the_quicker_road_beats_the_shorter():
    town = ShortCut(maxspeed="5")
    town.ways[town.long_way]["tags"]["maxspeed"] = "100"
    assert not town.is_taken()


@pytest.mark.parametrize(
    ("tags", "eastward_s", "westward_s"),
    [
        ({"highway": "traffic_signals"}, 10, 10),
        ({"highway": "traffic_signals", "traffic_signals:direction": "backward"}, 0, 10),
        ({"highway": "traffic_signals", "traffic_signals": "blinker"}, 0, 0),
        ({"highway": "stop", "direction": "forward"}, 6, 0),
        ({"railway": "level_crossing"}, 6, 6),
    ],
    ids=str,
)
def test_controls_delay_the_traffic_that_they_face(tags, eastward_s, westward_s):
    town = ShortCut()
    town.node((100, 0), **tags)
    assert (seconds(town, EAST), seconds(town, WEST)) == (PLAIN_S + eastward_s, PLAIN_S + westward_s)


def test_a_stop_sign_beside_a_junction_stops_those_who_drive_towards_it():
    town = ShortCut()
    town.ways[town.middle]["nodes"].insert(2, town.node((190, 0), highway="stop"))
    assert (seconds(town, EAST), seconds(town, WEST)) == (PLAIN_S + 6, PLAIN_S)


def test_the_two_signals_of_a_wide_junction_count_once():
    town = ShortCut()
    town.node((100, 0), highway="traffic_signals")
    town.ways[town.middle]["nodes"].insert(2, town.node((120, 0), highway="traffic_signals"))
    assert seconds(town) == PLAIN_S + 10


def test_a_slow_signal_changes_the_route():
    town = ShortCut()
    town.node((100, 0), highway="traffic_signals")
    assert not town.is_taken(signal_s=300)


@pytest.mark.parametrize(("side", "left_s", "right_s"), [("right", 40, 35), ("left", 35, 40)])
def test_a_turn_across_traffic_takes_longer(side, left_s, right_s):
    roads = roads_of(grid_town(3, houses=False), driving_side=side)
    ends = ((200, 300), NORTH), ((200, 100), SOUTH)
    assert [drive(roads, ((100, 200), EAST), end).leg_s[0] for end in ends] == [left_s, right_s]
