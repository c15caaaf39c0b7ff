import re
from collections import Counter
from dataclasses import replace

import pytest

from tests.stops.placing import District, headings, position_xy, resident, split_town, stops_of
from tests.tiny_maps import TinyMap, at, grid_town


@pytest.fixture(scope="module")
def grid():
    return District(grid_town())


def with_dead_end(length_m, **tags):
    town = grid_town(3)
    town.way((400, 200), (400 + length_m, 200), **{"name": "Quiet Court", **tags})
    return town


def test_nobody_needs_no_stops(grid):
    assert grid.place() == []


def test_neighbours_share_the_corner_between_them(grid):
    homes = ((300, 415), (500, 415), (415, 300), (415, 500))
    (stop,) = stops_of(grid.place(*(resident(*home) for home in homes)))
    assert set(stop.name.split(" & ")) == {"Mill Street", "Cedar Avenue"}
    assert len(stop.position.approaches) == 2


def test_each_student_keeps_their_own_limit(grid):
    young, old = grid.place(resident(20, 15, walk_m=100), resident(700, 15, walk_m=800))
    assert young.site == old.site
    assert young.walk_m <= 100 < old.walk_m <= 800


def test_a_stop_in_mid_block_is_named_by_the_corner_and_never_by_a_house(grid):
    (placement,) = grid.place(resident(330, 215, door_to_door=True))
    assert placement.site.name == "Church Street, 70 m west of Cedar Avenue (north side)"


def test_the_sides_of_a_busy_road_have_their_own_stops():
    north, south = District(split_town()).place(resident(250, 20, walk_m=100), resident(250, -20, walk_m=100))
    assert (headings(north), headings(south)) == ([270], [90])
    assert north.site.name.endswith("(north side)")
    assert south.site.name.endswith("(south side)")


def test_the_door_is_on_the_other_side_in_left_hand_traffic():
    (north,) = District(split_town(), {"driving_side": "left"}).place(resident(250, 20, walk_m=100))
    assert headings(north) == [90]
    assert north.site.name.endswith("(north side)")


def test_a_side_street_is_preferred_to_a_busy_road():
    (placement,) = District(split_town()).place(resident(470, 20))
    assert placement.site.name == "Oak Ave & Main St"


@pytest.mark.parametrize(("roads", "fields"), [({"curb_side": "always"}, {}), ({}, {"curb_side": True})])
def test_students_who_may_not_cross_a_quiet_street_board_on_their_own_side(roads, fields):
    facing = [resident(300, y, walk_m=60, **fields) for y in (215, 185)]
    north, south = District(grid_town(), roads).place(*facing)
    assert (headings(north), headings(south)) == ([270], [90])


def test_a_stop_keeps_out_of_a_dead_end_where_the_limit_allows():
    homes = [resident(x, 215) for x in (650, 700, 750)]
    assert {position_xy(placement)[0] <= 400 for placement in District(with_dead_end(400)).place(*homes)} == {
        True
    }


def test_a_bus_that_must_drive_to_the_end_to_turn_stops_at_the_home():
    (placement,) = District(with_dead_end(1200)).place(resident(940, 215))
    assert position_xy(placement) == (940, 200)


def test_a_stop_is_short_of_a_place_to_turn_where_the_limit_allows():
    town = grid_town(3)
    town.way((400, 200), (900, 200), (2000, 200), name="Quiet Court")
    town.node((900, 200), highway="turning_circle")
    (placement,) = District(town).place(resident(1150, 215))
    assert 765 <= position_xy(placement)[0] <= 900


def test_a_stop_is_short_of_a_turnaround_that_the_office_approves():
    district = District(with_dead_end(1600), {"turn_round_at": [at(900, 200)]})
    assert 765 <= position_xy(district.place(resident(1150, 215))[0])[0] <= 900


def test_a_stop_is_in_the_shorter_of_two_dead_ends():
    town = with_dead_end(300)
    town.way((400, 400), (700, 400), (2000, 400), name="Long Lane")
    town.way((700, 200), (700, 400), highway="footway")
    (placement,) = District(town).place(resident(700, 385, walk_m=250))
    assert placement.site.position.street == "Quiet Court"


def test_a_home_at_the_corner_of_a_fast_road_keeps_the_bus_out_of_a_dead_end():
    town = split_town(highway="trunk")
    town.way((250, 0), (250, 200), (-900, 200), name="Long Lane")
    (placement,) = District(town).place(resident(270, 28))
    assert (position_xy(placement), headings(placement)) == ((270, 0), [270])


def test_nobody_is_sent_through_the_back_garden_to_keep_the_bus_out_of_a_dead_end():
    town = grid_town(3)
    town.way((0, 0), (-900, 0), (-900, 400), (0, 400), name="Ring Road")
    town.way((0, 200), (-100, 60), (-800, 60), name="Quiet Court")
    (placement,) = District(town).place(resident(-600, 40))
    assert placement.site.position.street == "Quiet Court"


def test_a_home_on_a_driveway_steps_out_to_a_road_where_nobody_may_walk():
    town = split_town(highway="trunk")
    town.way((250, 0), (250, 90), highway="service", service="driveway")
    (placement,) = District(town).place(resident(260, 80))
    assert (position_xy(placement), headings(placement)) == ((260, 0), [270])


def test_a_bus_comes_up_a_driveway_only_if_it_is_longer_than_the_limit():
    town = grid_town(3)
    town.way((400, 200), (600, 200), (600, 350), (450, 350), highway="service", service="driveway")
    (short,), (long,) = (District(town).place(resident(520, 355, walk_m=limit_m)) for limit_m in (600, 300))
    assert position_xy(short)[0] <= 400
    assert position_xy(long) == (520, 350)


def test_a_stop_that_is_given_on_a_driveway_stays_there_but_a_home_is_served_from_the_street():
    town = grid_town(3)
    town.way((400, 200), (600, 200), highway="service", service="driveway")
    district = District(town)
    assert position_xy(
        district.place(resident(560, 215), existing=[district.approved("A", 550, 200)])[0]
    ) == (550, 200)
    assert position_xy(district.place(resident(550, 200, door_to_door=True))[0])[0] <= 400


def test_a_home_too_far_from_any_road_is_told_the_limit_that_would_do(grid):
    far = resident(-500, 200)
    (placement,) = grid.place(far)
    assert (placement.status, placement.site) == ("unplanned", None)
    needed_m = int(re.search(r"max_walk of (\d+)m", placement.note)[1])
    assert 500 <= needed_m <= 512
    assert grid.place(replace(far, max_walk_m=needed_m))[0].status == "rides"


def test_a_home_off_the_map_does_not_stop_the_rest(grid):
    lost, other = grid.place(resident(90_000, 0), resident(100, 15))
    assert "outside the map" in lost.note
    assert other.status == "rides"


def test_the_cap_opens_only_as_many_stops_as_it_needs():
    homes = [resident(300 + 5 * step, 415) for step in range(30)]
    loads = Counter(
        placement.site for placement in District(grid_town(), max_students_per_stop=8).place(*homes)
    )
    assert len(loads) == 4
    assert max(loads.values()) == 8


@pytest.mark.parametrize(("bus_holds", "loads"), [(54, [18, 18, 18]), (48, [24, 24]), (14, [14, 14])])
def test_by_default_full_stops_fill_a_bus(grid, bus_holds, loads):
    homes = [resident(300 + step, 415) for step in range(sum(loads))]
    assert list(Counter(one.site for one in grid.place(*homes, bus_holds=bus_holds)).values()) == loads


def test_the_cap_splits_a_block_of_flats_but_never_a_family(caplog):
    district = District(grid_town(), max_students_per_stop=3)
    assert len(stops_of(district.place(*(resident(300, 415) for _ in range(7))))) == 3
    assert not caplog.text
    assert len(stops_of(district.place(*(resident(300, 415, household="H") for _ in range(4))))) == 1
    assert "4 students wait at" in caplog.text


def test_families_that_fit_only_if_split_get_another_stop():
    families = [resident(300 + 20 * one, 415, household=str(one)) for one in range(3) for _ in range(2)]
    loads = Counter(one.site for one in District(grid_town(), max_students_per_stop=3).place(*families))
    assert list(loads.values()) == [2, 2, 2]


def test_siblings_share_a_stop_within_the_youngest_limit(grid):
    young, old, _ = grid.place(
        resident(100, 15, walk_m=60), resident(100, 15, walk_m=800), resident(20, 15, walk_m=30)
    )
    assert young.site == old.site
    assert old.walk_m <= 60


def test_a_family_with_two_homes_has_two_stops(grid):
    assert len(stops_of(grid.place(resident(20, 15, household="H"), resident(780, 785, household="H")))) == 2


@pytest.mark.parametrize("fields", [{"door_to_door": True}, {"wheelchair": True}])
def test_a_door_to_door_rider_has_a_stop_that_only_siblings_share(grid, fields):
    rider, sibling, neighbour = grid.place(
        resident(130, 15, zone_m=999, **fields), resident(130, 15), resident(140, 15)
    )
    assert rider.site.at_home
    assert position_xy(rider) == (130, 0)
    assert sibling.site == rider.site != neighbour.site


def test_a_limit_of_zero_means_door_to_door_for_those_who_ride(grid):
    rider, walker = grid.place(resident(730, 15, walk_m=0), resident(30, 15, walk_m=0, zone_m=100))
    assert (rider.site.at_home, walker.status) == (True, "walks")


def test_wheelchair_riders_can_be_sent_to_shared_stops():
    district = District(grid_town(), wheelchair_door_to_door=False)
    assert len(stops_of(district.place(resident(130, 15, wheelchair=True), resident(150, 15)))) == 1


def test_approved_stops_come_first_and_one_is_added_only_beyond_their_reach(grid):
    approved = [grid.approved("A", 100, 5), grid.approved("B", 300, 5)]
    placements = grid.place(resident(60, 15), resident(590, 15), resident(790, 15), existing=approved)
    assert [placement.site.id for placement in placements] == ["A", "B", ""]


def test_an_approved_stop_across_a_busy_road_is_out_of_reach():
    district = District(split_town())
    placements = district.place(
        resident(300, -20), resident(300, 20), existing=[district.approved("A", 250, -6)]
    )
    assert [placement.site.id for placement in placements] == ["A", ""]


def test_a_full_approved_stop_sends_students_to_the_next():
    district = District(grid_town(), max_students_per_stop=2)
    approved = [district.approved("A", 100, 5), district.approved("B", 300, 5)]
    placements = district.place(*(resident(x, 15) for x in (90, 110, 130)), existing=approved)
    assert [placement.site.id for placement in placements] == ["A", "A", "B"]


def test_a_student_keeps_a_stop_that_is_in_reach_though_another_is_nearer(grid):
    existing = [grid.approved("A", 100, 5), grid.approved("B", 300, 5), grid.approved("C", 700, 5)]
    students = [
        replace(resident(x, 15), kept_site=kept) for x, kept in ((90, "B"), (110, "C"), (120, "gone"))
    ]
    assert [placement.site.id for placement in grid.place(*students, existing=existing)] == ["B", "A", "A"]


def test_a_newcomer_is_not_sent_to_a_neighbours_door(grid):
    before = [resident(130, 15, door_to_door=True)]
    kept, newcomer = grid.place_again(before, grid.place(*before), resident(140, 15))
    assert (kept.site.id, newcomer.site.id) == ("S0", "")


@pytest.mark.parametrize("fields", [{"door_to_door": True}, {"wheelchair": True}])
def test_a_door_to_door_rider_boards_on_their_own_side_of_a_quiet_street(grid, fields):
    facing = [resident(330, y, **fields) for y in (215, 185)]
    north, south = placements = grid.place(*facing)
    assert (headings(north), headings(south), north.note, south.note) == ([270], [90], "", "")
    assert [again.site.position for again in grid.place_again(facing, placements)] == [
        north.site.position,
        south.site.position,
    ]


@pytest.mark.parametrize(("roads", "fields"), [({"curb_side": "never"}, {}), ({}, {"curb_side": False})])
def test_the_door_side_of_a_door_to_door_rider_can_be_waived(roads, fields):
    (placement,) = District(grid_town(), roads).place(resident(330, 215, door_to_door=True, **fields))
    assert headings(placement) == [90, 270]


@pytest.mark.parametrize(("y", "note"), [(165, "door away from the home"), (30, "a long way from the door")])
def test_a_door_to_door_stop_that_falls_short_is_kept_with_a_note(y, note):
    town = TinyMap()
    town.way((0, 150), (600, 150), name="One Way", oneway="yes")
    town.way((600, 150), (600, 600), (0, 600), (0, 150), name="Ring Road")
    (placement,) = District(town).place(resident(300, y, wheelchair=True), school=(0, 600))
    assert position_xy(placement) == (300, 150)
    assert note in placement.note
