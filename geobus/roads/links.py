"""Cuts the drivable ways into links: stretches of one way with no junction, barrier or signal inside.

Link k has two directed segments: 2k runs with the way, and 2k + 1 against it.
"""

from typing import NamedTuple

import numpy as np

from geobus.model.geometry import METRES_PER_DEGREE
from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Flags, Floats, Ints, rows_of, spread, starts_of
from geobus.roads.rules import WAY_KEY_PREFIXES, WayRule, way_rule

_LEAST_EDGE_M = 0.01
_HEADING_REACH_M = 3.0


class Edges(NamedTuple):
    """Each pair of neighbouring nodes on the drivable ways, in the ways' order."""

    way: Ints
    first: Ints
    second: Ints
    length_m: Floats


class Links(NamedTuple):
    """The links, as arrays.

    Attributes:
        starts: Link k runs through the points `starts[k]` to `starts[k + 1] - 1`.
        node: Each point's node in the street map.
        xy: Each point's metres east and north, on a plane that is true at the map's middle latitude.
        along_m: The distance to each point on that plane, counted on from one link to the next.
        east_m: The metres in a degree of longitude, as an array of no dimensions.
        way: Each link's way in the street map.
        length_m: Each link's true length.
        is_open: Whether a bus may drive each segment.
        time_s: How long each segment takes.

    The other fields are those of each link's `WayRule`.
    """

    starts: Ints
    node: Ints
    xy: Floats
    along_m: Floats
    east_m: Floats
    way: Ints
    length_m: Floats
    is_open: Flags
    time_s: Floats
    access: Ints
    rank: Ints
    busy: Flags
    may_stop: Flags
    roundabout: Flags
    driveway: Flags
    for_buses: Flags

    def point_of(self, segment: Ints, place: int) -> Ints:
        """Return a point of each segment in driving order: 0 is its first, and -1 its last."""
        first, last = self.starts[segment // 2], self.starts[segment // 2 + 1] - 1
        inward = place if place >= 0 else -place - 1
        return np.where((segment % 2 == 0) == (place >= 0), first + inward, last - inward)

    def node_of(self, segment: Ints, place: int) -> Ints:
        """Return the node at `point_of`."""
        return self.node[self.point_of(segment, place)]

    def end_nodes(self) -> Ints:
        """Return the first and last node of every link, as two columns."""
        return np.column_stack((self.node[self.starts[:-1]], self.node[self.starts[1:] - 1]))

    def span_m(self, link: Ints) -> tuple[Floats, Floats]:
        """Return `along_m` at the start and the end of each link."""
        return self.along_m[self.starts[link]], self.along_m[self.starts[link + 1] - 1]

    def along_at(self, segment: Ints, share: Floats) -> Floats:
        """Return `along_m` at a share of each segment."""
        start_m, end_m = self.span_m(segment // 2)
        return start_m + np.where(segment % 2 == 0, share, 1 - share) * (end_m - start_m)

    def point_before(self, link: Ints, along_m: Floats) -> Ints:
        """Return the first point of the edge on which each position lies."""
        point = np.searchsorted(self.along_m, along_m, side="right") - 1
        return np.clip(point, self.starts[link], self.starts[link + 1] - 2)

    def xy_at(self, link: Ints, along_m: Floats) -> Floats:
        """Return each position on the plane. One beyond its link's end gives that end."""
        point = self.point_before(link, along_m)
        share = np.clip(
            (along_m - self.along_m[point]) / (self.along_m[point + 1] - self.along_m[point]), 0, 1
        )
        return np.asarray(self.xy[point] + share[:, None] * (self.xy[point + 1] - self.xy[point]))

    def heading_at(self, segment: Ints, along_m: Floats, reach_m: float = _HEADING_REACH_M) -> Floats:
        """Return the heading in degrees over a short stretch, so that it does not jump at a bend."""
        step = self.xy_at(segment // 2, along_m + reach_m) - self.xy_at(segment // 2, along_m - reach_m)
        return np.asarray((np.degrees(np.arctan2(step[:, 0], step[:, 1])) + 180 * (segment % 2)) % 360, float)

    def to_xy(self, lat_lon: Floats) -> Floats:
        """Put rows of (lat, lon) on the plane."""
        return np.multiply(lat_lon[:, ::-1], (float(self.east_m), METRES_PER_DEGREE))

    def to_lat_lon(self, xy: Floats) -> Floats:
        """Undo `to_xy`."""
        return np.divide(xy[:, ::-1], (METRES_PER_DEGREE, float(self.east_m)))


def way_rules(street_map: StreetMap, settings: RoadSettings) -> dict[str, Floats]:
    """Return each field of `WayRule` for every way. Most ways share their rule with many others."""
    all_keys = {key for tags in street_map.way_tags for key in tags}
    keys = {key for key in all_keys if key.startswith(WAY_KEY_PREFIXES)}
    kinds: dict[tuple[tuple[str, str], ...], int] = {}
    kind_of_way = [
        kinds.setdefault(tuple([tag for tag in tags.items() if tag[0] in keys]), len(kinds))
        for tags in street_map.way_tags
    ]
    table = np.array([way_rule(dict(tags), settings) for tags in kinds], dtype=float).reshape(
        -1, len(WayRule._fields)
    )
    return dict(zip(WayRule._fields, table[kind_of_way].T, strict=True))


def drivable_edges(street_map: StreetMap, rules: dict[str, Floats]) -> Edges:
    """List the edges of the ways that a bus may drive in some direction."""
    ways = np.flatnonzero(rules["forward"] + rules["backward"])
    owner, place = spread(street_map.way_starts[ways], np.diff(street_map.way_starts)[ways] - 1)
    first, second = (street_map.way_nodes[place + step].astype(np.int64) for step in (0, 1))
    lat, lon = street_map.node_lat, street_map.node_lon
    east = (lon[second] - lon[first]) * np.cos(np.radians(lat[first]))
    length_m = METRES_PER_DEGREE * np.hypot(lat[second] - lat[first], east)
    return rows_of(Edges(ways[owner], first, second, length_m), first != second)


def cut_links(
    street_map: StreetMap, rules: dict[str, Floats], edges: Edges, *, cut_at: Flags, local_kmh: Floats
) -> Links:
    """Join edges into links.

    Args:
        street_map: The map.
        rules: What `way_rules` gave.
        edges: What `drivable_edges` gave.
        cut_at: The nodes that must end a link even where no other road meets it.
        local_kmh: The speed that local knowledge allows on each edge: 0 if closed, infinite for any.
    """
    edges, local_kmh = rows_of(edges, local_kmh > 0), local_kmh[local_kmh > 0]
    begins = _link_beginnings(edges, cut_at, local_kmh)
    first_edge, link = np.flatnonzero(begins), np.cumsum(begins) - 1
    starts = starts_of(np.bincount(link) + 1)
    node = np.insert(edges.second, first_edge, edges.first[first_edge])
    lat, lon = street_map.node_lat[node], street_map.node_lon[node]
    east_m = METRES_PER_DEGREE * np.cos(np.radians((lat.min() + lat.max()) / 2))
    xy = np.column_stack((lon * east_m, lat * METRES_PER_DEGREE))
    step_m = np.maximum(np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T), _LEAST_EDGE_M)
    step_m[starts[:-1]] = 1
    way, length_m = edges.way[first_edge], np.add.reduceat(edges.length_m, first_edge)
    rule = {name: column[way] for name, column in rules.items()}
    kmh = np.minimum(
        np.column_stack((rule["forward_kmh"], rule["backward_kmh"])), local_kmh[first_edge, None]
    )
    return Links(
        starts=starts,
        node=node,
        xy=xy,
        along_m=np.cumsum(step_m),
        east_m=np.array(east_m),
        way=way,
        length_m=length_m,
        is_open=np.column_stack((rule["forward"], rule["backward"])).ravel() > 0,
        time_s=(3.6 * length_m[:, None] / kmh).ravel(),
        access=rule["access"].astype(np.int64),
        rank=rule["rank"].astype(np.int64),
        **{name: rule[name] > 0 for name in ("busy", "may_stop", "roundabout", "driveway", "for_buses")},
    )


def _link_beginnings(edges: Edges, cut_at: Flags, local_kmh: Floats) -> Flags:
    meeting = np.bincount(np.concatenate((edges.first, edges.second)), minlength=len(cut_at))
    node = edges.first[1:]
    goes_on = (edges.way[1:] == edges.way[:-1]) & (node == edges.second[:-1]) & (meeting[node] == 2)
    doubles_back = edges.second[1:] == edges.first[:-1]
    return np.concatenate(
        ([True], ~goes_on | doubles_back | cut_at[node] | (local_kmh[1:] != local_kmh[:-1]))
    )
