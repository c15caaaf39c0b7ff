import re

import pytest

from tests.stops.placing import District, headings, line_xy, position_xy, resident, split_town
from tests.tiny_maps import at, grid_town, xy

FAST = {"maxspeed": "55 mph"}


def to_school(town, **walking):
    """Place a student who lives 220 m from the school by Oak Ave, across Main St."""
    return District(town, **walking).place(resident(510, 100, zone_m=1000), school=(510, -100))[0]


def hazards(placement):
    return [(one.kind, tuple(map(round, xy(one.point))), one.street) for one in placement.walk.hazards]


def across_oak_ave(*, joined=True, **tags):
    """Return a quiet town with a line along y = 50, which runs over all three avenues."""
    town = split_town(highway="residential")
    if joined:
        oak = next(way for way in town.ways.values() if way["tags"]["name"] == "Oak Ave")
        oak["nodes"].insert(2, town.node((500, 50)))
    town.way((-2000, 50), *[(500, 50)] * joined, (3000, 50), highway=None, **tags)
    return town


@pytest.mark.parametrize("tags", [FAST, {"highway": "tertiary", "ref": "County Road 19"}])
def test_nobody_walks_along_a_road_that_is_mapped_or_estimated_as_fast(tags):
    town = split_town(**tags)
    first, second = District(town).place(resident(2000, 20), resident(2300, 20))
    assert [position_xy(first), position_xy(second)] == [(2000, 0), (2300, 0)]
    assert (headings(first), first.walk.hazards) == ([270], ())


@pytest.mark.parametrize(
    ("tags", "walking", "listed"),
    [({"sidewalk": "left"}, {}, False), ({}, {"walk_along_fast_roads": True}, True)],
)
def test_a_fast_road_is_walked_on_a_sidewalk_or_by_leave(tags, walking, listed):
    first, second = District(split_town(**FAST, **tags), **walking).place(
        resident(2000, 20), resident(2300, 20)
    )
    assert first.site == second.site
    along = [one for walk in (first.walk, second.walk) for one in walk.hazards]
    assert {(one.kind, one.street) for one in along} == (
        {("along_busy_road", "Main St")} if listed else set()
    )
    assert sum(one.length_m for one in along) == pytest.approx(300 * listed, abs=2)


def test_next_door_neighbours_on_a_fast_road_share_a_stop():
    first, second = District(split_town(**FAST)).place(resident(2000, 20), resident(2015, 25))
    assert first.site == second.site


@pytest.mark.parametrize("lane", [{"highway": "track"}, {"highway": "service", "service": "driveway"}, {}])
def test_a_student_waits_where_their_lane_meets_a_fast_road(lane):
    town = split_town(**FAST)
    town.way((250, 0), (250, 100), (100, 150), **lane)
    (placement,) = District(town).place(resident(110, 150, walk_m=300))
    x, y = position_xy(placement)
    assert (abs(x - 250) <= 15, y, headings(placement)) == (True, 0, [270])
    assert [one.length_m <= 15 for one in placement.walk.hazards] == [True]


@pytest.mark.parametrize(
    ("tags", "status"),
    [
        *(
            ({"traffic_signals": kind}, "walks")
            for kind in ("signal", "traffic_lights", "pedestrian_crossing")
        ),
        *(
            ({"traffic_signals": kind}, "rides")
            for kind in (
                "blinker",
                "blink_mode",
                "emergency",
                "ramp_meter",
                "continuous_green",
                "bus_priority",
            )
        ),
        ({"traffic_signals": "blinker", "crossing": "traffic_signals"}, "rides"),
        ({"traffic_signals": "blinker", "crossing": "marked"}, "walks"),
        ({"railway": "level_crossing"}, "rides"),
    ],
)
def test_a_signal_is_a_crossing_only_if_it_stops_traffic(tags, status):
    town = split_town(**FAST)
    town.node((500, 0), highway="traffic_signals", **tags)
    placement = to_school(town, allow_level_crossings=True)
    assert placement.status == status
    assert hazards(placement) == [("across_busy_road", (500, 0), "Main St")] * (status == "walks")


@pytest.mark.parametrize("highway", ["path", "service", "residential"])
@pytest.mark.parametrize(
    ("tags", "status"),
    [
        ({"locked": "no"}, "walks"),
        ({"locked": "yes"}, "rides"),
        ({"locked": "yes", "foot": "yes"}, "rides"),
        ({"locked__conditional": "yes @ (23:00-03:00)"}, "walks"),
        ({"locked__conditional": "yes @ (20:00-09:00)"}, "rides"),
        ({"ford": "yes"}, "rides"),
    ],
)
def test_no_walk_passes_a_locked_gate_or_a_ford(highway, tags, status):
    town = grid_town(3)
    town.way((0, 0), (100, 100), (200, 200), highway=highway)
    town.node((100, 100), barrier="gate", **tags)
    assert District(town).place(resident(205, 205, zone_m=320), school=(-5, -5))[0].status == status


def test_a_gate_that_is_drawn_on_a_junction_closes_only_the_path():
    town = split_town(highway="residential")
    town.way((500, 0), (600, 100), highway="path")
    town.node((500, 0), barrier="gate", locked="yes")
    assert to_school(town).walk_m == pytest.approx(220, abs=0.2)


@pytest.mark.parametrize("joined", [True, False])
def test_a_level_crossing_is_walked_only_by_leave_and_is_then_listed(joined):
    town = across_oak_ave(joined=joined, railway="rail")
    barred = to_school(town)
    assert barred.status == "rides"
    assert min(y for _, y in line_xy(barred)) > 50
    assert to_school(town, allowed_level_crossings=[at(0, 50)]).status == "rides"
    for walking in ({"allow_level_crossings": True}, {"allowed_level_crossings": [at(505, 60)]}):
        placement = to_school(town, **walking)
        assert (placement.status, hazards(placement)) == ("walks", [("level_crossing", (500, 50), "Oak Ave")])


def test_a_walk_that_ends_short_of_an_allowed_crossing_does_not_list_it():
    district = District(across_oak_ave(joined=False, railway="rail"), allow_level_crossings=True)
    near, far = (district.approved("A", 500, y) for y in (100, 20))
    walks = district.placer.walks([resident(510, 200)] * 2, [near, far])
    assert [len(walk.hazards) for walk in walks] == [0, 1]


def test_a_map_with_no_railway_lines_still_has_its_level_crossings():
    town = split_town(highway="residential")
    town.node((500, 0), railway="level_crossing")
    assert to_school(town).status == "rides"


@pytest.mark.parametrize(
    "tags",
    [
        {"railway": "rail", "bridge": "yes"},
        {"railway": "rail", "tunnel": "yes"},
        {"railway": "abandoned"},
        {"waterway": "river"},
    ],
)
def test_a_street_passes_under_a_railway_and_over_a_river(tags):
    placement = to_school(across_oak_ave(joined=False, **tags))
    assert (placement.status, hazards(placement)) == ("walks", [])


@pytest.mark.parametrize(("bridge", "status"), [("yes", "walks"), (None, "rides")])
def test_a_path_needs_a_bridge_over_a_river(bridge, status):
    town = grid_town(3)
    town.way((0, 0), (200, 200), highway="path", bridge=bridge)
    town.way((50, 150), (150, 50), highway=None, waterway="river")
    assert District(town).place(resident(205, 205, zone_m=320), school=(-5, -5))[0].status == status


@pytest.mark.parametrize("tags", [{"railway": "rail"}, {"waterway": "river"}, {"waterway": "canal"}])
@pytest.mark.parametrize("fields", [{}, {"door_to_door": True}])
def test_the_step_from_the_door_crosses_no_railway_or_river(tags, fields):
    (placement,) = District(across_oak_ave(**tags)).place(resident(250, 70, **fields))
    assert min(y for _, y in line_xy(placement)) > 50


def test_a_home_behind_a_railway_is_told_which_crossing_to_allow():
    town, student = across_oak_ave(railway="rail"), resident(2000, 100)
    (refused,) = District(town).place(student)
    assert (refused.status, "a railway lies between" in refused.note) == ("unplanned", True)
    point = re.search('"(.*)"', refused.note)[1]
    (placement,) = District(town, allowed_level_crossings=[point]).place(student)
    assert hazards(placement) == [("level_crossing", (2000, 50), "")]


def test_a_home_on_a_track_over_a_railway_is_told_of_the_tracks_own_crossing():
    town = across_oak_ave(railway="rail")
    town.way((750, 0), (750, 100), (900, 100), highway="track")
    town.way((990, 55), (990, 295), (0, 295), highway=None, waterway="river")
    student = resident(840, 110, walk_m=230)
    point = re.search('"(.*)"', District(town).place(student)[0].note)[1]
    (placement,) = District(town, allowed_level_crossings=[point]).place(student)
    assert hazards(placement) == [("level_crossing", (750, 50), "")]


def test_an_allowed_crossing_far_from_any_railway_is_reported(caplog):
    District(across_oak_ave(railway="rail"), allowed_level_crossings=[at(250, 200)])
    assert "the map has no railway within 40 m" in caplog.text
