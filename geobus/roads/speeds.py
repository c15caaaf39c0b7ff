"""The speed limit of every stretch of road, and the speed that a bus makes there."""

from typing import NamedTuple

import numpy as np
import scipy

from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Columns, Flags, Floats, Ints, rows_of, spread
from geobus.roads.edges import Edges, node_xy, plane_of
from geobus.roads.estimate import RAMP_SHARE, estimate_kmh
from geobus.roads.measures import duration_s
from geobus.roads.rules import is_ramp, road_class

_FERRY_KMH = 15
_SAMPLE_M = 10
# The way is a third coordinate, so that a search never strays to another.
_WAYS_APART_M = 1e6


class Speeds(NamedTuple):
    """For each of some edges.

    Attributes:
        limit_kmh: The limit for traffic in general. A ferry has 0.
        guessed: Whether that is an estimate.
        bus_kmh: The bus's speed, with the way and against it.
    """

    limit_kmh: Floats
    guessed: Flags
    bus_kmh: Floats

    def capped(self, local_kmh: Floats, settings: RoadSettings) -> "Speeds":
        """Apply the speeds of `local_roads`. Where the limit is a guess, they are the better guide to it."""
        known = self.guessed & np.isfinite(local_kmh) & (local_kmh > 0)
        return Speeds(
            np.where(known, np.minimum(self.limit_kmh, local_kmh / settings.speed_factor), self.limit_kmh),
            self.guessed & ~known,
            np.minimum(self.bus_kmh, local_kmh[:, None]),
        )


class Limits(NamedTuple):
    """The speed limits of a map, kept by way, and by edge for the few ways along which they change.

    Attributes:
        way_kmh: Each way's highest limit. A path has 0.
        busy: Whether each way's tags make it busy.
        way: The way of each listed edge, rising.
        first: Each listed edge's first node.
        second: Its second node.
        kmh: Its limit.
    """

    way_kmh: Floats
    busy: Flags
    way: Ints
    first: Ints
    second: Ints
    kmh: Floats

    @classmethod
    def of(cls, rules: Columns, edges: Edges, limit_kmh: Floats) -> "Limits":
        """Gather the limits of all the edges."""
        way_kmh = np.zeros(len(rules["busy"]))
        np.maximum.at(way_kmh, edges.way, limit_kmh)
        listed = np.isin(edges.way, edges.way[limit_kmh != way_kmh[edges.way]])
        return cls(way_kmh, rules["busy"], *rows_of(edges, listed)[:3], limit_kmh[listed])

    def kmh_at(self, street_map: StreetMap, way: Ints, points: Floats) -> Floats:
        """Return the limit of each way where it is nearest to a row of (lat, lon)."""
        kmh, rows = self.way_kmh[way], np.flatnonzero(np.isin(way, self.way))
        if len(rows):
            xy = node_xy(street_map)
            step = xy[self.second] - xy[self.first]
            # An odd number of samples puts one at each edge's middle, where the answer must be exact.
            counts = 2 * (np.hypot(*step.T) // (2 * _SAMPLE_M)).astype(np.int64) + 1
            edge, place = spread(np.zeros_like(counts), counts)
            samples = xy[self.first[edge]] + ((place + 0.5) / counts[edge])[:, None] * step[edge]
            tree = scipy.spatial.KDTree(
                np.column_stack((samples, _WAYS_APART_M * self.way[edge])), balanced_tree=False
            )
            asked = np.column_stack((plane_of(street_map).to_xy(points[rows]), _WAYS_APART_M * way[rows]))
            kmh[rows] = self.kmh[edge[tree.query(asked)[1]]]
        return kmh


def edge_speeds(street_map: StreetMap, rules: Columns, edges: Edges, settings: RoadSettings) -> Speeds:
    """Go by the map, or else by `speed_limits`, or else by the estimate. The edges include every road's."""
    is_road = rules["is_road"][edges.way]
    limit_kmh = np.where(rules["limit_kmh"] > 0, rules["limit_kmh"], _chosen_kmh(street_map, settings))
    limit_kmh = limit_kmh[edges.way] * is_road
    guessed = is_road & (limit_kmh == 0)
    limit_kmh[guessed] = estimate_kmh(street_map, rows_of(edges, is_road))[guessed[is_road]]
    most_kmh = np.column_stack((rules["forward_kmh"], rules["backward_kmh"]))[edges.way]
    bus_kmh = np.minimum(settings.speed_factor * np.minimum(limit_kmh[:, None], most_kmh), settings.top_speed)
    for way in np.flatnonzero(rules["ferry"]).tolist():
        crossing_s = duration_s(street_map.way_tags[way].get("duration", ""))
        length_m = max(edges.length_m[edges.way == way].sum(), 1)
        bus_kmh[edges.way == way] = 3.6 * length_m / crossing_s if crossing_s else _FERRY_KMH
    return Speeds(limit_kmh, guessed, bus_kmh)


def _chosen_kmh(street_map: StreetMap, settings: RoadSettings) -> Floats:
    """Return the limit that the settings give each way, or 0."""
    chosen_kmh = {str(name): kmh for name, kmh in settings.speed_limits.items()}
    return np.array(
        [
            chosen_kmh.get(road_class(tags), 0) * (RAMP_SHARE if is_ramp(tags) else 1) if chosen_kmh else 0
            for tags in street_map.way_tags
        ],
        float,
    )
