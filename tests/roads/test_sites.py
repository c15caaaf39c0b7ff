import numpy as np
import pytest

from geobus.model.geometry import Bounds, LatLon
from tests.roads.driving import roads_of, whole
from tests.tiny_maps import at, grid_town


@pytest.fixture(scope="module")
def town():
    town = grid_town(3, houses=False)
    town.way((400, 200), (700, 200), name="Quiet Court")
    town.way((0, 200), (-300, 200), highway="service", service="driveway")
    return town


@pytest.fixture(scope="module")
def sites(town):
    return roads_of(town).candidate_sites(town.build().bounds)


def row_at(sites, position):
    return [whole(point) for point in zip(sites.lat, sites.lon, strict=True)].index(position)


def test_a_corner_site_is_on_a_through_street(sites):
    row = row_at(sites, (190, 200))
    assert (sites.street[row], sites.corner[row]) == ("Church Street", True)
    assert (sites.dead_end_m[row], sites.reverses[row]) == (0, False)


def test_a_site_up_a_dead_end_says_how_far(sites):
    row = row_at(sites, (690, 200))
    assert (sites.dead_end_m[row], sites.reverses[row], sites.corner[row]) == (
        pytest.approx(290, abs=1),
        True,
        False,
    )


def test_driveways_have_no_sites(sites):
    assert sites.lon.min() == pytest.approx(at(0, 0).lon)


def test_sites_keep_to_the_box(town):
    box = Bounds(*at(50, 150), *at(150, 250))
    assert len(roads_of(town).candidate_sites(box).lat) == 1
    assert len(roads_of(town).candidate_sites(Bounds(0, 0, 1, 1)).lat) == 0


def test_every_site_becomes_a_position_in_its_place(town, sites):
    stored = [
        (LatLon(lat, lon), way, ()) for lat, lon, way in zip(sites.lat, sites.lon, sites.osm_way, strict=True)
    ]
    positions = roads_of(town).restore_all(stored)
    assert max(position.snap_m for position in positions) < 0.3
    assert np.array_equal([position.osm_way for position in positions], sites.osm_way)
