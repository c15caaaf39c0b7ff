import math

import numpy as np
import pytest

from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.settings.roads import KMH_PER_MPH, RoadSettings
from geobus.roads import load_roads
from tests.roads.driving import EAST, drive, snap
from tests.tiny_maps import ORIGIN, TinyMap, at, grid_town

GERMANY, NORWAY = LatLon(51, 10), LatLon(60, 10)


def county(town=None, road=None, **tags):
    """Return a loop of 6 km by 3 km that begins at (0, 0). Its first way, the south side, has the tags."""
    town = town or TinyMap()
    town.way(*(road or [(x, 0) for x in range(-6000, 1, 500)]), **tags)
    town.way((0, 0), (0, -3000), (-6000, -3000), (-6000, 0))
    return town


def load(town, **settings):
    return load_roads(town.build(), RoadSettings(**settings))


def limit_kmh(town, position, way=-2, **settings):
    ways = np.array([way % len(town.build().way_ids)])
    return load(town, **settings).limit_kmh_at(ways, np.array([at(*position, town.origin)]))[0]


@pytest.mark.parametrize(
    ("tags", "mph"),
    [
        ({}, 35),
        ({"name": "County Road 19"}, 45),
        ({"ref": "CR 19"}, 45),
        ({"name": "19th Street"}, 35),
        ({"highway": "tertiary"}, 45),
        ({"highway": "primary"}, 55),
        ({"highway": "tertiary", "surface": "gravel"}, 25),
        ({"highway": "primary", "maxspeed": "30 mph"}, 30),
        ({"highway": "primary", "access": "no"}, 55),
        ({"highway": "footway"}, 0),
    ],
    ids=str,
)
def test_an_open_road_in_the_us(tags, mph):
    assert limit_kmh(county(**tags), (-3000, 0)) == pytest.approx(mph * KMH_PER_MPH)


def test_the_country_sets_the_limit_of_an_open_road():
    german = county(TinyMap(GERMANY), highway="primary")
    norwegian = county(TinyMap(NORWAY), highway="primary")
    norwegian.node((0, 9), addr__housenumber="1", addr__country="NO")
    assert [limit_kmh(town, (-3000, 0)) for town in (german, norwegian)] == [90, 80]


def test_one_way_slows_down_as_it_enters_a_town_without_houses():
    road = [(x, 0) for x in range(-6000, 1, 500)] + [(100, 100), (400, 400), (500, 450), (600, 400)]
    town = county(grid_town(10, 100, houses=False), road, highway="primary")
    mph = [limit_kmh(town, place) / KMH_PER_MPH for place in ((-4000, 0), (500, 450))]
    assert mph == pytest.approx([55, 35])


def test_town_streets_and_short_lanes_stay_slow():
    village = grid_town(3, houses=False)
    assert {round(limit_kmh(village, (0, 0), way) / KMH_PER_MPH) for way in range(12)} == {25}
    country = county()
    country.way((-3000, 0), (-3000, 600))
    country.way((-5000, 0), (-5000, 4000))
    assert [round(limit_kmh(country, (0, 0), way) / KMH_PER_MPH) for way in (-2, -1)] == [25, 35]


def test_bends_lower_the_estimate():
    road = [(x, round(25 * math.sin(x * math.pi / 100))) for x in range(-6000, 1, 25)]
    assert limit_kmh(county(road=road, highway="primary"), (-3000, 0)) == pytest.approx(35 * KMH_PER_MPH)


def test_the_settings_beat_the_estimate_and_the_map_beats_both():
    chosen = {"speed_limits": {"tertiary": "20km/h"}}
    assert limit_kmh(county(highway="tertiary"), (-3000, 0), **chosen) == 20
    assert limit_kmh(county(highway="tertiary", maxspeed="70"), (-3000, 0), **chosen) == 70


@pytest.mark.parametrize(
    ("tags", "settings", "kmh", "guessed_m"),
    [
        ({"name": "County Road 19"}, {}, 45 * KMH_PER_MPH, 2000),
        ({"maxspeed": "50"}, {}, 50, 0),
        ({}, {"speed_limits": {"residential": "60km/h"}}, 60, 0),
    ],
    ids=str,
)
def test_a_drive_keeps_to_the_limit_and_says_how_far_it_was_guessed(tags, settings, kmh, guessed_m):
    path = drive(load(county(**tags), **settings), ((-4100, 0), EAST), ((-2100, 0), EAST))
    assert path.leg_s[0] == pytest.approx(2000 * 3.6 / (0.8 * kmh), abs=1)
    assert path.guessed_speed_m == pytest.approx(guessed_m, abs=1)


def test_a_road_that_is_estimated_to_be_fast_is_busy_for_stops_and_walks_alike():
    roads = load(county(highway="tertiary"))
    position = snap(roads, (-3100, -20))
    assert (position.fast_road_kmh, len(position.approaches)) == (72.4, 1)
    assert roads.is_busy_at(np.array([0, 1]), np.array([position.point, ORIGIN])).tolist() == [True, False]
    assert snap(roads, (-3100, -2980)).fast_road_kmh == 0
    restored = roads.restore(position.point, position.osm_way, [position.approaches[0].heading_deg])
    assert (restored.approaches, restored.fast_road_kmh) == (position.approaches, 72.4)


def test_a_local_speed_corrects_a_guess(tmp_path):
    (path := tmp_path / "local.csv").write_text("street,speed\nMill Road,40km/h\n")
    town = county(highway="tertiary", name="Mill Road")
    assert limit_kmh(town, (-3000, 0), local_roads=path) == 50
    assert drive(load(town, local_roads=path), ((-4100, 0), EAST), ((-2100, 0), EAST)).guessed_speed_m == 0


def test_a_map_of_service_roads_alone_gets_an_estimate():
    town = TinyMap()
    town.way((0, 0), (300, 0), highway="service")
    assert limit_kmh(town, (100, 0), 0) == pytest.approx(15 * KMH_PER_MPH)


def test_a_map_of_paths_alone_is_refused():
    town = TinyMap()
    town.way((0, 0), (300, 0), highway="footway")
    with pytest.raises(InputError, match="no street that a bus may drive"):
        load(town, closed_at=[at(9, 0)], turn_round_at=[at(9, 0)])
