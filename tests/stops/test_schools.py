"""Stops that are placed for several schools at once."""

from collections import Counter
from dataclasses import replace
from functools import cache

from hypothesis import given, settings
from hypothesis import strategies as st

from geobus.model.positions import SnapRequest
from geobus.stops import Enrolment, GivenStops, serves
from tests.stops.placing import District, headings, position_xy, resident
from tests.tiny_maps import at, grid_town


@cache
def grid():
    return District(grid_town())


def place(*schools, cap=24, existing=(), own=None, shared=()):
    grounds = SnapRequest(at(0, 0), "school")
    enrolments = [Enrolment(each, grounds, cap, (own or {}).get(n, ())) for n, each in enumerate(schools)]
    return grid().placer.place_schools(enrolments, GivenStops(existing, shared))


def test_the_youngest_decides_how_far_a_family_walks():
    [old, _], [young] = place(
        [resident(100, 15, walk_m=800), resident(700, 15, walk_m=300)], [resident(100, 15, walk_m=40)]
    )
    assert old.site == young.site
    assert position_xy(old) == (100, 0)


def test_a_family_boards_on_the_side_that_any_child_needs():
    [free], [careful] = place([resident(300, 215, walk_m=60)], [resident(300, 215, curb_side=True)])
    assert free.site == careful.site
    assert headings(free) == [270]


def test_a_sibling_at_another_school_shares_a_stop_at_the_door_and_a_neighbour_does_not():
    [sibling, neighbour], [rider] = place(
        [resident(130, 15), resident(140, 15)], [resident(130, 15, wheelchair=True)]
    )
    assert rider.site.at_home
    assert sibling.site == rider.site != neighbour.site


def test_schools_share_a_corner_though_each_has_a_nearer_side_of_it():
    [first], [second] = place([resident(440, 415, walk_m=100)], [resident(415, 360, walk_m=100)])
    assert first.site == second.site


def test_a_newcomer_joins_a_sibling_at_the_stop_that_another_school_has():
    existing = [grid().approved("S1", 300, 5), grid().approved("S2", 100, 5)]
    [kept], [newcomer, stranger] = place(
        [replace(resident(120, 15), kept_site="S1")],
        [resident(120, 15), resident(290, 15)],
        existing=existing,
        own={0: {"S1"}, 1: {"S2"}},
        shared={"S1", "S2"},
    )
    assert [one.site.id for one in (kept, newcomer, stranger)] == ["S1", "S1", "S2"]


def test_a_family_takes_the_approved_stop_that_all_its_schools_have():
    existing = [grid().approved("Near", 100, 5), grid().approved("Both", 300, 5)]
    placed = place(
        [resident(120, 15)], [resident(120, 15)], existing=existing, own={0: {"Near", "Both"}, 1: {"Both"}}
    )
    assert [one.site.id for [one] in placed] == ["Both", "Both"]


@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(st.integers(250, 550), st.lists(st.integers(0, 2), min_size=1, max_size=3)),
        min_size=1,
        max_size=14,
        unique_by=lambda family: family[0],
    )
)
def test_every_family_has_one_safe_stop_and_no_school_is_over_its_cap(families):
    schools = [
        [resident(x, 415, walk_m=300 + 100 * school) for x, own in families for each in own if each == school]
        for school in range(3)
    ]
    stops = {}
    for residents, placements in zip(schools, place(*schools, cap=3), strict=True):
        sites = [placement.site for placement in placements]
        assert max(Counter(sites).values(), default=0) <= 3
        for one, site, walk in zip(residents, sites, grid().placer.walks(residents, sites), strict=True):
            assert serves(site.position, walk)
            assert stops.setdefault(one.home, site) == site
