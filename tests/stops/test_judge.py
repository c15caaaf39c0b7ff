from dataclasses import replace

import pytest

from geobus.model.geometry import decode_line
from geobus.model.positions import SnapRequest
from tests.stops.placing import District, position_xy, resident, split_town
from tests.tiny_maps import at, grid_town, xy


@pytest.fixture(scope="module")
def grid():
    return District(grid_town())


@pytest.fixture(scope="module")
def highway():
    return District(split_town(maxspeed="55 mph"))


def walk(district, student, x, y):
    return district.placer.walks([student], [district.approved("A", x, y)])[0]


def test_a_far_stop_has_its_true_walk_and_a_fault(grid):
    far = walk(grid, resident(100, 15), 700, 805)
    assert (far.length_m, far.limit_m, far.faults) == (
        pytest.approx(15 + 600 + 800, abs=1),
        400,
        ("too_long",),
    )
    assert xy(decode_line(far.line)[-1]) == pytest.approx((700, 800), abs=0.5)


def test_a_stop_moved_along_and_across_a_highway_has_no_safe_walk(highway):
    moved = walk(highway, resident(2000, 20), 3500, -6)
    assert (moved.faults, moved.line, moved.door_headings_deg) == (("unsafe",), "", ())
    assert moved.length_m == pytest.approx(1500, abs=1)


@pytest.mark.parametrize(("y", "headings_deg"), [(6, (270,)), (0, (270,)), (-6, ())])
def test_a_door_on_the_far_side_leaves_the_walk_at_the_near_curb(highway, y, headings_deg):
    found = walk(highway, resident(2000, 20), 2000, y)
    assert (found.faults, found.needs_door_side, found.door_headings_deg) == ((), True, headings_deg)
    assert found.length_m == pytest.approx(20, abs=0.2)


@pytest.mark.parametrize(("walk_m", "length_m", "headings_deg"), [(400, 320, (90,)), (300, 20, ())])
def test_the_walk_goes_round_by_a_crossing_if_that_is_within_the_limit(walk_m, length_m, headings_deg):
    town = split_town(sidewalk="both")
    town.node((250, 0), highway="crossing")
    found = walk(District(town), resident(100, 20, walk_m=walk_m), 100, -6)
    assert (found.length_m, found.door_headings_deg) == (pytest.approx(length_m, abs=0.5), headings_deg)


@pytest.mark.parametrize(
    ("home", "headings_deg"),
    [
        ((300, 215), (270,)),
        ((300, 185), (90,)),
        ((100, 215), (270,)),
        ((215, 260), (270,)),
        ((415, 150), (90,)),
    ],
)
def test_on_a_quiet_street_the_door_side_is_the_one_that_the_student_comes_from(grid, home, headings_deg):
    found = walk(grid, resident(*home), 330, 200)
    assert (found.needs_door_side, found.door_headings_deg) == (False, headings_deg)


def test_the_side_is_kept_round_a_bend():
    town = grid_town(3)
    town.way((400, 0), (600, 0), (650, 100), (600, 200), (400, 200), name="Loop Road")
    assert walk(District(town), resident(560, 15), 560, 200).door_headings_deg == (90,)


def test_the_door_side_is_waived_for_a_student_only_outside_their_home():
    district, student = District(split_town(sidewalk="both")), resident(100, 20, curb_side=False)
    assert [walk(district, student, x, -6).needs_door_side for x in (100, 200)] == [False, True]


def test_a_door_to_door_rider_may_not_be_sent_down_the_street(grid):
    rider = resident(330, 215, wheelchair=True)
    at_home, away = walk(grid, rider, 335, 200), walk(grid, rider, 250, 200)
    assert (at_home.faults, at_home.needs_door_side, at_home.door_headings_deg) == ((), True, (270,))
    assert away.faults == ("not_at_home",)


def test_a_walk_to_school_is_judged_against_the_walk_zone(highway):
    students = [
        resident(510, -200, zone_m=200),
        resident(10, -200, zone_m=200),
        resident(510, 100, zone_m=999),
        resident(510, -200, zone_m=200, door_to_door=True),
    ]
    walks = highway.placer.walks_to_school(students, SnapRequest(at(510, -100), "school"))
    assert [one.faults for one in walks] == [(), ("too_long",), ("unsafe",), ("not_at_home",)]
    assert [round(one.length_m) for one in walks[:3]] == [120, 820, 200]
    assert highway.place(students[0], school=(510, -100))[0].walk == walks[0]


@pytest.mark.parametrize("fields", [{}, {"door_to_door": True}])
def test_a_home_a_little_too_far_from_any_road_gets_the_nearest_stop_and_a_note(grid, fields):
    student = resident(-410, 130, **fields)
    (placement,) = grid.place(student)
    assert (position_xy(placement), placement.walk.faults) == ((0, 130), ())
    assert "a little over the limit" in placement.note
    assert walk(grid, student, 0, 165).faults[0] == "too_long"
    assert grid.place_again([student], [placement])[0].site.id == "S0"
    (approved,) = grid.placer.orient([grid.approved("A", 0, 130)], [student], add_opposite=False)
    assert grid.place(student, existing=approved)[0].site.id == "A"


def test_the_limit_gives_way_only_where_it_must_and_may(grid):
    assert walk(grid, resident(100, 15, walk_m=100), 190, 0).faults == ("too_long",)
    assert District(grid_town(), max_extra_walk="0").place(resident(-410, 130))[0].status == "unplanned"


def test_a_place_that_the_office_removed_is_used_only_if_there_is_no_other(grid, highway):
    student = resident(210, 215)
    first = grid.place(student)[0].site.position.point
    other = grid.place(student, avoid=[first])[0].site.position.point
    assert max(abs(a - b) for a, b in zip(xy(first), xy(other), strict=True)) > 30
    assert position_xy(highway.place(resident(2000, 20), avoid=[at(2000, 0)])[0]) == (2000, 0)


def test_a_door_to_door_rider_who_moves_house_gets_a_new_stop(grid):
    rider = resident(130, 15, door_to_door=True)
    (moved,) = grid.place_again([replace(rider, home=at(330, 15))], grid.place(rider))
    assert (moved.site.id, position_xy(moved)) == ("", (330, 0))
