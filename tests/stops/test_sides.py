from dataclasses import replace

import pytest

from geobus.model.positions import StopSite
from tests.stops.placing import District, resident, split_town
from tests.tiny_maps import grid_town

NORTH, SOUTH, BOTH = [270], [90], [90, 270]


@pytest.fixture(scope="module")
def highway():
    return District(split_town())


def sides(district, sites, residents, *, add_opposite=False):
    return [
        [sorted(approach.heading_deg for approach in site.position.approaches) for site in group]
        for group in district.placer.orient(sites, residents, add_opposite=add_opposite)
    ]


@pytest.mark.parametrize(("ys", "side"), [((20,), NORTH), ((-20,), SOUTH), ((20, -20, -25), SOUTH)])
def test_a_stop_on_the_centre_line_takes_the_side_of_most_students(highway, ys, side):
    assert sides(highway, [highway.approved("A", 250, 0)], [resident(260, y) for y in ys]) == [[side]]


def test_a_stop_is_served_once_for_each_side_only_if_someone_needs_that(highway):
    stop, students = highway.approved("A", 250, 0), [resident(250, 20), resident(250, 25), resident(250, -20)]
    ((own, added),) = highway.placer.orient([stop], students, add_opposite=True)
    assert (own.id, own.name, added.id, added.name) == ("A", "Stop A", "", "Stop A (south side)")
    assert [one.site.name for one in highway.place(*students, existing=[own, replace(added, id="B")])] == [
        "Stop A",
        "Stop A",
        "Stop A (south side)",
    ]
    side_street = highway.approved("B", 500, -30)
    assert sides(highway, [stop, side_street], students, add_opposite=True) == [[NORTH], [[0, 180]]]


def test_a_stop_that_was_given_a_side_keeps_it_and_can_get_an_opposite(highway):
    stop = highway.approved("A", 250, -6)
    assert sides(highway, [stop], [resident(250, 20)]) == [[SOUTH]]
    assert sides(highway, [stop], [resident(250, 20)], add_opposite=True) == [[SOUTH, NORTH]]


def test_sides_are_chosen_together_so_that_everyone_has_a_stop(highway):
    stops = [highway.approved("A", 100, 0), highway.approved("B", 400, 0)]
    students = [*(resident(110, 20) for _ in range(3)), resident(100, -20, walk_m=100)]
    assert sides(highway, stops, students, add_opposite=True) == [[SOUTH], [NORTH]]


def test_twin_stops_take_a_side_each_though_other_stops_are_in_reach(highway):
    twins = [highway.approved(name, 250, 0) for name in "AB"]
    others = [highway.approved("C", 500, 30), highway.approved("D", 500, -30)]
    assert sorted(sides(highway, twins + others, [resident(250, 20), resident(250, -20)])[:2]) == [
        [SOUTH],
        [NORTH],
    ]


def test_a_stop_faces_the_students_for_whom_it_is_named(highway):
    stops = [highway.approved(name, 250, 0) for name in "AB"]
    for north, south in ("AB", "BA"):
        students = [resident(250, 20, stop=north), replace(resident(250, -20), kept_site=south)]
        assert sides(highway, stops, students) == [[NORTH if name == north else SOUTH] for name in "AB"]


@pytest.mark.parametrize(
    ("name", "side"),
    [
        ("Main St (south side)", SOUTH),
        ("SE side of Main St", SOUTH),
        ("Main St eastbound", SOUTH),
        ("Main St EB", SOUTH),
        ("Main St (east side)", NORTH),
        ("Main St & Southside Drive", NORTH),
        ("Main St & South Side Road", NORTH),
    ],
)
def test_a_side_in_the_name_wins(highway, name, side):
    stop = replace(highway.approved("A", 250, 0), name=name)
    assert sides(highway, [stop], [resident(250, 20)]) == [[side]]


def test_a_stop_on_a_quiet_street_has_a_side_only_for_those_who_need_one():
    district = District(grid_town())
    stop = district.approved("A", 330, 200)
    assert sides(district, [stop], [resident(330, 215)]) == [[BOTH]]
    assert sides(district, [stop], [resident(330, 215, curb_side=True)]) == [[NORTH]]
    assert sides(district, [stop], [resident(130, 215, wheelchair=True)]) == [[BOTH]]
    rider = resident(330, 185, wheelchair=True)
    ((turned,),) = district.placer.orient([stop], [rider, resident(330, 215)], add_opposite=True)
    assert district.place(rider, existing=[turned])[0].site == turned


def test_nobody_is_given_a_two_sided_stop_on_a_road_that_they_may_not_cross(highway):
    (placement,) = highway.place(resident(250, 20), existing=[highway.approved("A", 250, 0)])
    assert placement.site.id == ""


def test_no_stops_or_no_students_need_no_sides(highway):
    stop = StopSite("A", "", highway.approved("A", 250, 0).position)
    assert highway.placer.orient([], [resident(0, 20)], add_opposite=True) == []
    assert highway.placer.orient([stop], [], add_opposite=True) == [(stop,)]
