import numpy as np
import pytest

from geobus.model.geometry import Bounds
from tests.roads.driving import NORTH, SOUTH, corners, drive, ring, roads_of, snap, whole
from tests.tiny_maps import at

OUT_AND_BACK = ((500, -100), SOUTH), ((500, -100), NORTH)


def lane():
    """Return a block with a dead end of 1.2 km, which has a driveway half way along it."""
    town = ring()
    town.way((500, 0), (500, -600), (500, -1200), name="Petes Lane")
    town.way((500, -600), (540, -600), highway="service", service="driveway")
    return town


def farthest(path):
    return min(y for _, y in corners(path))


@pytest.mark.parametrize(("point", "turns_at"), [((520, -300), -300), ((530, -605), -600)])
def test_a_bus_turns_at_an_approved_place_mapped_or_not(point, turns_at):
    path = drive(roads_of(lane(), turn_round_at=[at(*point)]), *OUT_AND_BACK)
    assert (farthest(path), path.turnarounds) == (turns_at, ())
    assert [step.turn for step in path.steps] == ["start", "turn_round"]
    assert path.leg_s == (round(120 + 0.15 * 2 * (-100 - turns_at)),)


def test_a_drive_names_only_nodes_of_the_map():
    town = lane()
    roads = roads_of(town, turn_round_at=[at(500, -300), at(500, -200), at(500, -400)])
    mouth, middle = town.node((500, 0)), town.node((500, -600))
    assert drive(roads, ((500, -250), SOUTH), ((500, -100), NORTH)).osm_nodes == (mouth, middle, mouth)
    assert drive(roads, ((500, -350), NORTH), ((500, -250), NORTH)).osm_nodes == (middle, mouth)


@pytest.mark.parametrize(("approved", "turns_at"), [((), [1200]), (((500, -300),), [300, 1200])])
def test_sites_know_how_far_a_bus_must_drive_on(approved, turns_at):
    town = lane()
    roads = roads_of(town, turn_round_at=[at(*point) for point in approved])
    sites = roads.candidate_sites(Bounds.around([at(0, -1300), at(1000, 10)], 20))
    on_lane = sites.street == "Petes Lane"
    depth_m = -np.array([whole(point)[1] for point in zip(sites.lat, sites.lon, strict=True)])[on_lane]
    ahead_m = np.array(turns_at)[np.searchsorted(turns_at, depth_m)]
    assert sites.overrun_m[on_lane] == pytest.approx(ahead_m - depth_m, abs=1)
    assert sites.reverses[on_lane].tolist() == (ahead_m == 1200).tolist()
    assert not sites.overrun_m[~on_lane].any()
    assert sites.node_after.max() < len(town.build().node_ids)


def test_a_forbidden_place_is_passed_for_the_next():
    town = lane()
    town.node((500, -600), highway="turning_circle")
    assert farthest(drive(roads_of(town), *OUT_AND_BACK)) == -600
    assert farthest(drive(roads_of(town, no_turn_round_at=[at(510, -620)]), *OUT_AND_BACK)) == -1200


def test_a_lane_with_no_place_to_turn_is_served_from_its_mouth_or_not_at_all():
    roads = roads_of(lane(), no_turn_round_at=[at(500, -1200)])
    assert snap(roads, (505, -200)).street == "South Street"
    assert "no place to turn round" in snap(roads, (505, -1100)).reason


@pytest.mark.parametrize(
    ("key", "point"), [("turn_round_at", (700, -300)), ("no_turn_round_at", (500, -300))]
)
def test_a_point_that_means_nothing_is_warned_of(key, point):
    (warning,) = roads_of(lane(), **{key: [at(*point)]}).warnings
    assert warning.startswith("{} under [roads]: {},{}".format(key, *at(*point)))
