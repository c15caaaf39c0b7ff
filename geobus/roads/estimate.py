"""Estimates the speed limit of a road that has none on the map.

Each class has a usual limit in town and one in open country. The length of street around a stretch of road
places it between the two, so no buildings need be mapped. Bends and a loose surface then lower it.
"""

import re
from typing import NamedTuple

import numpy as np
import scipy

from geobus.model.settings.roads import KMH_PER_MPH
from geobus.osm.street_map import StreetMap, Tags
from geobus.roads.arrays import Flags, Floats, Ints, turn_deg
from geobus.roads.country import country_of
from geobus.roads.edges import Edges, dead_end_left_m, node_xy
from geobus.roads.rules import UNPAVED, is_ramp, road_class

RAMP_SHARE = 0.6
# Each class's usual limit, as (in town, in open country).
_NORTH_AMERICA_MPH = {
    "motorway": (55, 70), "trunk": (45, 60), "primary": (35, 55), "secondary": (35, 50), "tertiary": (30, 45),
    "unclassified": (25, 45), "residential": (25, 35), "living_street": (10, 10), "service": (15, 15),
}  # fmt: skip
_ELSEWHERE_KMH = {
    "motorway": (110, 120), "trunk": (80, 100), "primary": (50, 90), "secondary": (50, 80),
    "tertiary": (50, 70), "unclassified": (40, 70), "residential": (40, 50), "living_street": (10, 10),
    "service": (20, 20),
}  # fmt: skip
_NORTH_AMERICA = ("US", "CA")
_SIGNS_IN_MPH = ("US", "GB")
# The general limit outside towns, in the countries where it is under 90 km/h.
_OPEN_ROAD_KMH = dict.fromkeys(("CA", "CH", "DK", "FI", "FR", "IE", "IL", "LI", "MT", "NL", "NO"), 80)
_OPEN_ROAD_KMH |= {"BE": 70, "SE": 70, "JP": 60, "KR": 60}
_UNPAVED_KMH = 40
# The sideways pull, in m/s², at which drivers take a bend.
_CORNERING = 1.5
_LONGEST_STRETCH_M = 500
_BLOCK_M, _LANE_M = 250, 1500
_NEAR_M, _WIDE_M = 400, 1500
# As in County Road 19. A number that comes first is that of a town's street, as in 19 Avenue.
_NUMBERED_NAME = re.compile(r"\s\d+[A-Z]?\b")


class Densities(NamedTuple):
    """The kilometres of street in a square kilometre, as (in open country, in town).

    `near` is within 400 m, which finds a village. `wide` is within 1.5 km, which finds the gaps in a suburb.
    """

    near: tuple[float, float] = (2.5, 6.5)
    wide: tuple[float, float] = (2, 5)


def estimate_kmh(street_map: StreetMap, edges: Edges, densities: Densities | None = None) -> Floats:
    """Return an estimate for each of the edges, which are all those of the map's roads."""
    if not len(edges.way):
        return np.empty(0)
    country, xy = country_of(street_map), node_xy(street_map)
    ways, way_row = np.unique(edges.way, return_inverse=True)
    kinds = [_kind(street_map.way_tags[way], country) for way in ways.tolist()]
    town_kmh, open_kmh, is_street, is_lane, is_unpaved = np.array(kinds, float)[way_row].T
    is_street = is_street > 0

    street_ends = np.concatenate((edges.first[is_street], edges.second[is_street]))
    is_junction = np.bincount(street_ends, minlength=len(xy)) > 2
    first_edge = np.flatnonzero(_begins_stretch(edges, is_junction))
    stretch = np.searchsorted(first_edge, np.arange(len(edges.way)), side="right") - 1
    length_m = np.maximum(np.bincount(stretch, edges.length_m), 0.01)
    middles = _points_along(xy, edges, np.cumsum(length_m) - length_m / 2)
    built_up = _built_up(xy, edges, is_street, middles, densities or Densities())[stretch]
    # A short block, or a short lane that leads nowhere, serves its own houses and is no country road.
    last_edge = np.append(first_edge[1:], len(stretch)) - 1
    is_block = is_junction[edges.first[first_edge]] | is_junction[edges.second[last_edge]]
    left_m = dead_end_left_m(edges.first, edges.second, edges.length_m, is_street)
    is_short = (is_block & (length_m < _BLOCK_M)) | (np.maximum.reduceat(left_m, first_edge) < _LANE_M)
    built_up[(is_lane > 0) & is_short[stretch]] = 1

    bend_kmh = _bend_kmh(xy, edges, stretch, length_m)[stretch]
    kmh = town_kmh + (1 - built_up) * (np.clip(bend_kmh, town_kmh, open_kmh) - town_kmh)
    kmh = np.where(is_unpaved > 0, np.minimum(kmh, _UNPAVED_KMH), kmh)
    step_kmh = 5 * KMH_PER_MPH if country in _SIGNS_IN_MPH else 10
    return np.asarray(np.maximum(np.rint(kmh / step_kmh), 1) * step_kmh)


def _kind(tags: Tags, country: str) -> tuple[float, float, bool, bool, bool]:
    """Return a way's limits in town and in the open, and whether it is a street, a lane and unpaved."""
    name = road_class(tags)
    is_street = name not in ("motorway", "service") and not is_ramp(tags)
    numbered = "ref" in tags or bool(_NUMBERED_NAME.search(tags.get("name", "")))
    # The US census's roads came into the map as `residential`, county roads and all.
    if name == "residential" and numbered:
        name = "unclassified"
    if country in _NORTH_AMERICA:
        town_kmh, open_kmh = (mph * KMH_PER_MPH for mph in _NORTH_AMERICA_MPH[name])
    else:
        town_kmh, open_kmh = _ELSEWHERE_KMH[name]
    if name != "motorway" and country in _OPEN_ROAD_KMH:
        town_kmh, open_kmh = (min(kmh, _OPEN_ROAD_KMH[country]) for kmh in (town_kmh, open_kmh))
    if is_ramp(tags):
        town_kmh = open_kmh = RAMP_SHARE * open_kmh
    is_lane = name in ("residential", "unclassified") and not numbered
    return town_kmh, open_kmh, is_street, is_lane, tags.get("surface") in UNPAVED


def _begins_stretch(edges: Edges, is_junction: Flags) -> Flags:
    """Split the ways at junctions of streets, and between those about every 500 m."""
    begins = (np.diff(edges.way, prepend=-1) != 0) | is_junction[edges.first]
    run = np.cumsum(begins) - 1
    run_m = np.maximum(np.bincount(run, edges.length_m), 0.01)
    middle_m = np.cumsum(edges.length_m) - edges.length_m / 2 - (np.cumsum(run_m) - run_m)[run]
    part = np.floor(middle_m / run_m[run] * np.ceil(run_m / _LONGEST_STRETCH_M)[run])
    return np.asarray(begins | (np.diff(part, prepend=0) != 0))


def _points_along(xy: Floats, edges: Edges, along_m: Floats) -> Floats:
    """Return the points at some distances along the edges, laid end to end."""
    end_m = np.cumsum(edges.length_m)
    edge = np.searchsorted(end_m, along_m).clip(max=len(end_m) - 1)
    back = ((end_m[edge] - along_m) / np.maximum(edges.length_m[edge], 0.01)).clip(0, 1)[:, None]
    return np.asarray(xy[edges.second[edge]] * (1 - back) + xy[edges.first[edge]] * back)


def _built_up(xy: Floats, edges: Edges, is_street: Flags, points: Floats, densities: Densities) -> Floats:
    """Return 0 for each point in open country, 1 for each in town, and a share for those between."""
    streets = edges._replace(length_m=edges.length_m * is_street)
    shares = []
    for radius_m, bounds in ((_NEAR_M, densities.near), (_WIDE_M, densities.wide)):
        step_m = radius_m / 6
        samples = _points_along(xy, streets, np.arange(step_m / 2, streets.length_m.sum(), step_m))
        street_m = step_m * scipy.spatial.KDTree(samples).query_ball_point(
            points, radius_m, return_length=True
        )
        shares.append(np.interp(1000 * street_m / (np.pi * radius_m**2), bounds, (0, 1)))
    return np.asarray(np.maximum(*shares))


def _bend_kmh(xy: Floats, edges: Edges, stretch: Ints, length_m: Floats) -> Floats:
    """Return the speed that each stretch's mean radius allows."""
    heading_deg = np.degrees(np.arctan2(*(xy[edges.second] - xy[edges.first]).T))
    bend = np.radians(np.abs(turn_deg(heading_deg[:-1], heading_deg[1:]))) * (np.diff(stretch) == 0)
    radius_m = length_m / np.maximum(np.bincount(stretch[1:], bend, len(length_m)), 1e-9)
    return np.asarray(3.6 * np.sqrt(_CORNERING * radius_m))
