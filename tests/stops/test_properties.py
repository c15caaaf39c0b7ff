from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from benchmarks.walk_audit import WalkAudit
from geobus.model.geometry import distance_m, encode_line
from geobus.model.positions import StopSite
from geobus.model.settings.walking import WalkingSettings
from geobus.model.walks import Walk
from geobus.stops import StopPlacer
from geobus.stops.cover import least_cover
from geobus.stops.judge import serves
from tests.stops.placing import District, headings, line_xy, resident, split_town
from tests.tiny_maps import at, grid_town

CAP = 4


@cache
def grid():
    town = grid_town(4, houses=False)
    town.way((0, 0), (90, 110), (200, 200), highway="footway")
    town.way((600, 200), (900, 200), name="Quiet Court")
    return District(town, max_students_per_stop=CAP)


@cache
def split():
    return District(split_town())


@cache
def rough():
    """Return a town with a fast road, a crossing, a railway, a driveway and a one-way street."""
    town = split_town(maxspeed="55 mph")
    town.node((500, 0), highway="traffic_signals")
    town.way((-100, 150), (1100, 190), highway=None, railway="rail")
    town.way((250, 0), (250, 90), (330, 90), highway="service", service="driveway")
    town.way((0, 300), (0, 600), (500, 600), (500, 300), name="Ring Road", oneway="yes")
    return District(town)


students = st.builds(
    resident,
    st.integers(-50, 900),
    st.integers(-50, 650),
    walk_m=st.sampled_from([150, 300, 600]),
    zone_m=st.sampled_from([0, 300]),
    door_to_door=st.sampled_from([False] * 5 + [True]),
    curb_side=st.sampled_from([None] * 5 + [True, False]),
)


@settings(max_examples=40)
@given(st.lists(students, min_size=1, max_size=25, unique_by=lambda student: student.home))
def test_every_walk_passes_the_recheck_and_no_stop_is_over_the_cap(residents):
    placements, audit = grid().place(*residents), WalkAudit(grid().street_map)
    for student, placement in zip(residents, placements, strict=True):
        if placement.status == "unplanned":
            assert "max_walk" in placement.note
        else:
            assert list(audit.faults(student, placement)) == []
    shared = Counter(one.site for one in placements if one.site and not one.site.at_home)
    assert max(shared.values(), default=0) <= CAP
    sites = {one.site for one in placements if one.site}
    for first, second in combinations(sites, 2):
        assert first.name != second.name or distance_m(first.position.point, second.position.point) < 4


@settings(max_examples=25)
@given(st.lists(students, min_size=1, max_size=15))
def test_an_unchanged_roster_keeps_every_stop_and_walk(residents):
    before = grid().place(*residents)
    for old, new in zip(before, grid().place_again(residents, before), strict=True):
        assert (new.status, new.walk_m, new.walk_line) == (old.status, old.walk_m, old.walk_line)
        assert old.site is None or (new.site.id and new.site.position == old.site.position)


@settings(max_examples=25)
@given(st.lists(students, min_size=1, max_size=12))
def test_a_stored_stop_has_the_walk_that_it_was_placed_with_in_any_batch(residents):
    district = rough()
    fresh = StopPlacer(district.street_map, district.roads, WalkingSettings())
    for student, placement in zip(residents, district.place(*residents), strict=True):
        if placement.site:
            position = placement.site.position
            stored = district.roads.restore(position.point, position.osm_way, headings(placement))
            assert fresh.walks([student], [StopSite("S", "", stored)]) == [placement.walk]
            assert serves(stored, placement.walk)


@settings(max_examples=25)
@given(st.lists(students, min_size=1, max_size=12))
def test_a_plans_own_stops_serve_it_again_with_no_names_and_no_sides(residents):
    district = rough()
    placements = district.place(*residents)
    riders = [student for student, one in zip(residents, placements, strict=True) if one.site]
    points = [site.position.point for site in dict.fromkeys(one.site for one in placements if one.site)]
    listed = [
        StopSite(f"S{row}", "", district.roads.restore(point, 0, ())) for row, point in enumerate(points)
    ]
    oriented = [site for (site,) in district.placer.orient(listed, riders, add_opposite=True)]
    assert all(one.site.id for one in district.place(*riders, existing=oriented))


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.integers(-100, 1100), st.integers(5, 320), st.sampled_from([-1, 1])), min_size=1)
)
def test_nobody_crosses_a_busy_road_that_has_no_crossing(homes):
    placements = split().place(
        *(resident(x, side * y, zone_m=600) for x, y, side in homes), school=(510, -100)
    )
    for (_, _, side), placement in zip(homes, placements, strict=True):
        assert all(side * y >= 0 for _, y in line_xy(placement))
        if placement.site and placement.site.position.street == "Main St":
            assert headings(placement) == [270 if side > 0 else 90]
        assert placement.status in (("rides",) if side > 0 else ("rides", "walks"))


@given(st.lists(st.sets(st.integers(0, 8), min_size=1, max_size=4), min_size=1, max_size=14))
def test_the_cover_is_as_small_as_any(rows):
    chosen = set(
        least_cover(csr_array(np.array([[column in row for column in range(9)] for row in rows], np.int32)))
    )
    assert all(row & chosen for row in rows)
    assert not any(all(row & set(fewer) for row in rows) for fewer in combinations(range(9), len(chosen) - 1))


def test_the_recheck_catches_a_walk_as_the_crow_flies():
    student = resident(100, 215, walk_m=600)
    (placement,) = grid().place(student, existing=[grid().approved("A", 100, 5)], school=(900, 900))
    ends = [student.home, at(100, 200), placement.site.position.point]
    flown = replace(placement, walk=Walk(length_m=215, line=encode_line(ends)))
    assert "NetworkX finds" in " ".join(WalkAudit(grid().street_map).faults(student, flown))


def test_a_cover_too_large_to_solve_whole_is_near_the_least():
    # On a 30 by 30 torus, 36 squares of 5 by 5 tile it, and no fewer can.
    steps = np.abs(np.arange(30)[:, None] - np.arange(30))
    near = (np.minimum(steps, 30 - steps) <= 2).astype(np.int32)
    covers = np.kron(near, near)
    chosen = least_cover(csr_array(covers))
    assert covers[:, chosen].any(axis=1).all()
    assert len(chosen) <= 36 * 1.25
