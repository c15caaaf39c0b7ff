import json

import numpy as np
import pytest
import shapely

from geobus.model.errors import InputError
from tests.stops.placing import District, headings, line_xy, position_xy, resident, split_town
from tests.tiny_maps import at, box, grid_town

SCHOOL = (510, -100)


def to_school(town, **walking):
    """Place a student who lives 220 m from the school by Oak Ave, across Main St."""
    return District(town, **walking).place(resident(510, 100, zone_m=1000), school=SCHOOL)[0]


def hazard_file(folder, shape):
    in_degrees = shapely.transform(shape, lambda points: np.array([at(*point)[::-1] for point in points]))
    feature = {
        "type": "Feature",
        "properties": {"reason": "no shoulder"},
        "geometry": in_degrees.__geo_interface__,
    }
    (folder / "hazards.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return folder / "hazards.geojson"


def test_a_walk_follows_the_streets_and_includes_the_way_to_them():
    near, far = District(grid_town(3)).place(
        resident(100, 215, zone_m=330), resident(100, 215, zone_m=320), school=(-10, 0)
    )
    assert (near.status, far.status) == ("walks", "rides")
    assert near.walk_m == pytest.approx(15 + 100 + 200 + 10, abs=0.2)
    assert line_xy(near) == [(100, 215), (100, 200), (0, 200), (0, 0), (-10, 0)]


def test_a_walk_zone_of_zero_makes_everyone_ride():
    assert District(grid_town(3)).place(resident(5, 5), school=(5, 5))[0].status == "rides"


def test_a_quiet_street_is_crossed_anywhere():
    assert to_school(split_town(highway="residential")).walk_m == pytest.approx(220, abs=0.2)


@pytest.mark.parametrize("tags", [{}, {"highway": "tertiary", "maxspeed": "45 mph"}])
def test_a_student_with_no_crossing_rides_and_is_told_why(tags):
    placement = to_school(split_town(**tags))
    assert placement.status == "rides"
    assert "no safe walk" in placement.note
    assert position_xy(placement)[1] >= 0


@pytest.mark.parametrize(
    ("tags", "walks"),
    [
        ({"highway": "crossing"}, True),
        ({"highway": "traffic_signals"}, True),
        ({"highway": "crossing", "crossing": "unmarked"}, False),
        ({"highway": "stop"}, False),
    ],
)
def test_a_busy_road_is_crossed_by_going_round_to_a_safe_crossing(tags, walks):
    town = split_town()
    town.node((750, 0), **tags)
    placement = to_school(town)
    assert placement.status == ("walks" if walks else "rides")
    assert not walks or placement.walk_m == pytest.approx(220 + 2 * 250, abs=0.2)


@pytest.mark.parametrize(("footway", "status"), [("crossing", "walks"), (None, "rides")])
def test_a_path_over_a_busy_road_must_be_a_crossing(footway, status):
    town = split_town()
    town.way((250, 20), (250, 0), (250, -20), highway="footway", footway=footway)
    assert to_school(town).status == status


@pytest.mark.parametrize(
    ("tags", "settings", "status"),
    [
        ({"sidewalk": "no"}, {}, "rides"),
        ({"sidewalk": "left"}, {}, "rides"),
        ({"foot": "no"}, {}, "rides"),
        ({"highway": "trunk"}, {}, "rides"),
        ({}, {"need_sidewalks": True}, "rides"),
        ({"sidewalk": "both"}, {"need_sidewalks": True}, "walks"),
    ],
)
def test_walking_along_a_busy_road_depends_on_its_sidewalks(tags, settings, status):
    town = split_town(**tags)
    town.node((750, 0), highway="crossing")
    assert to_school(town, **settings).status == status


def test_a_motorway_is_crossed_only_by_a_bridge():
    town = split_town(highway="motorway", oneway="no")
    town.node((500, 0), highway="crossing")
    assert to_school(town).status == "rides"
    town.way((500, 300), (600, 300), (600, -300), (500, -300), highway="footway", bridge="yes")
    (placement,) = District(town).place(resident(490, 250, zone_m=1000), school=(490, -250))
    assert placement.walk_m == pytest.approx(60 + 800 + 60, abs=0.2)


@pytest.mark.parametrize(
    ("path_tags", "gate_tags", "status"),
    [
        ({}, {"barrier": "bollard"}, "walks"),
        ({"access": "private"}, {}, "rides"),
        ({"highway": "construction"}, {}, "rides"),
        ({}, {"barrier": "gate", "access": "no"}, "rides"),
    ],
)
def test_a_short_cut_must_be_open(path_tags, gate_tags, status):
    town = grid_town(3)
    town.way((0, 0), (100, 100), (200, 200), **{"highway": "path", **path_tags})
    town.node((100, 100), **gate_tags)
    assert District(town).place(resident(205, 205, zone_m=320), school=(-5, -5))[0].status == status


def test_any_gate_of_the_school_grounds_will_do():
    town = grid_town(3)
    town.way((200, 200), (150, 150), highway="footway")
    district, student = District(town), resident(205, 205, zone_m=300)
    assert district.place(student, school=(30, 20))[0].status == "rides"
    assert district.place(student, school=(30, 20), outline=box(10, 10, 190, 190))[0].status == "walks"


def test_a_home_opens_on_to_its_own_street_not_the_nearest():
    town = grid_town(3)
    (placement,) = District(town).place(resident(15, 30, street="Main Street", zone_m=999), school=(150, -5))
    assert line_xy(placement)[1] == (15, 0)


def test_a_home_never_opens_on_to_a_street_across_a_motorway():
    town = grid_town(3)
    town.way((20, 20), (180, 20), highway="motorway")
    (placement,) = District(town).place(resident(80, 30, zone_m=999), school=(-5, 150))
    assert line_xy(placement)[1] == (0, 30)


def test_a_named_hazard_is_not_crossed_even_at_a_crossing():
    town = split_town(highway="residential")
    town.node((500, 0), highway="traffic_signals")
    assert to_school(town, hazard_streets=("main street",)).status == "rides"


@pytest.mark.parametrize(
    "shape",
    [
        shapely.LineString([(-100, 4), (1100, 4)]),
        shapely.LineString([(-100, 50), (1100, 60)]),
        shapely.box(450, -40, 550, -20),
    ],
    ids=["road", "railway", "area"],
)
def test_a_drawn_hazard_is_not_crossed(tmp_path, shape):
    town = split_town(highway="residential")
    assert to_school(town, hazards=hazard_file(tmp_path, shape)).status == "rides"


def test_a_hazard_that_matches_nothing_is_reported(tmp_path, caplog):
    far = hazard_file(tmp_path, shapely.box(9000, 9000, 9100, 9100))
    assert (
        to_school(split_town(highway="residential"), hazards=far, hazard_streets=("Elm St",)).status
        == "walks"
    )
    assert "Elm St matches no road" in caplog.text
    assert "hazards.geojson, feature 1: this hazard touches no street" in caplog.text


def test_a_missing_hazard_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"none\.gpkg does not exist.*\[walking\]"):
        District(split_town(), hazards=tmp_path / "none.gpkg")


@pytest.mark.parametrize("closure", ["no sidewalk", "hazard", "hazard area"])
def test_homes_on_a_road_that_cannot_be_walked_get_stops_at_their_own_curbs(tmp_path, closure):
    walking = {
        "no sidewalk": {"need_sidewalks": True},
        "hazard": {"hazard_streets": ("Main St",)},
        "hazard area": {"hazards": hazard_file(tmp_path, shapely.box(100, -8, 400, 8))},
    }[closure]
    north, south = District(split_town(), **walking).place(resident(200, 20), resident(200, -20))
    assert position_xy(north) == position_xy(south) == (200, 0)
    assert (headings(north), headings(south)) == ([270], [90])
    assert north.walk_m == pytest.approx(20, abs=0.2)
    assert not north.site.at_home


def test_a_home_on_the_doorless_side_of_a_busy_one_way_needs_leave_to_cross():
    district = District(split_town(oneway="yes", sidewalk="no"))
    refused, allowed = district.place(resident(200, 20), resident(300, 20, curb_side=False))
    assert refused.status == "unplanned"
    assert "curb_side" in refused.note
    assert position_xy(allowed) == (300, 0)


@pytest.mark.parametrize(
    ("mapped", "written"),
    [("North Main Street", "Main St"), ("Main Street", "Main"), ("Landstrasse", "Landstr.")],
)
def test_a_hazards_name_stands_for_every_street_that_it_may_mean(mapped, written):
    town = split_town(highway="residential", name=mapped)
    assert to_school(town, hazard_streets=(written,)).status == "rides"


@pytest.mark.parametrize(
    ("tags", "walking"), [({}, {}), ({"sidewalk": "no"}, {}), ({}, {"hazard_streets": ("Main St",)})]
)
@pytest.mark.parametrize("street", ["", "Side St"])
def test_a_home_that_faces_a_side_street_across_a_busy_road_does_not_open_on_to_it(tags, walking, street):
    town = split_town(**tags)
    town.way((250, 0), (250, 200), name="Side St")
    (placement,) = District(town, **walking).place(resident(255, -20, street=street, walk_m=100))
    assert headings(placement) == [90]
    assert max(y for _, y in line_xy(placement)) <= 0


@pytest.mark.parametrize(
    ("path", "walking", "status"),
    [
        ({}, {}, "rides"),
        ({"footway": "crossing"}, {}, "walks"),
        ({"footway": "crossing"}, {"hazard_streets": ("Main St",)}, "rides"),
        ({"bridge": "yes"}, {"hazard_streets": ("Main St",)}, "walks"),
    ],
)
def test_a_path_drawn_over_a_busy_road_without_a_junction_is_no_way_across(path, walking, status):
    town = split_town()
    town.way((500, 300), (560, 100), (560, -100), (500, -300), highway="footway", **path)
    [placement] = District(town, **walking).place(resident(510, 280, zone_m=1000), school=(510, -280))
    assert placement.status == status
