"""Cuts the drivable ways into links: stretches of one way with one speed, and no junction, barrier or signal.

Link k has two directed segments: 2k runs with the way, and 2k + 1 against it.
"""

from typing import NamedTuple

import numpy as np

from geobus.model.geometry import Plane
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Columns, Flags, Floats, Ints, rows_of, starts_of
from geobus.roads.edges import Edges, node_xy, plane_of
from geobus.roads.speeds import Speeds

_LEAST_EDGE_M = 0.01
_HEADING_REACH_M = 3.0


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
        fast_kmh: Each link's speed limit where that is `busy_speed` or more, and otherwise 0.
        guessed: Whether its limit is an estimate.
        busy: Whether it is fast, or busy by its tags.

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
    fast_kmh: Floats
    guessed: Flags
    busy: Flags
    access: Ints
    rank: Ints
    may_stop: Flags
    roundabout: Flags
    driveway: Flags
    for_buses: Flags
    ferry: Flags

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
        return Plane(float(self.east_m)).to_xy(lat_lon)

    def to_lat_lon(self, xy: Floats) -> Floats:
        """Undo `to_xy`."""
        return Plane(float(self.east_m)).to_lat_lon(xy)


def cut_links(
    street_map: StreetMap, rules: Columns, edges: Edges, speeds: Speeds, *, cut_at: Flags, busy_kmh: float
) -> Links:
    """Join the edges that a bus may drive into links.

    Args:
        street_map: The map.
        rules: What `way_rules` gave.
        edges: The edges.
        speeds: Their speeds.
        cut_at: The nodes that must end a link even where no other road meets it.
        busy_kmh: The limit from which a road is fast, and so busy.
    """
    begins = _link_beginnings(edges, cut_at, speeds)
    first_edge, link = np.flatnonzero(begins), np.cumsum(begins) - 1
    starts = starts_of(np.bincount(link) + 1)
    node = np.insert(edges.second, first_edge, edges.first[first_edge])
    xy = node_xy(street_map)[node]
    step_m = np.maximum(np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T), _LEAST_EDGE_M)
    step_m[starts[:-1]] = 1
    way, length_m = edges.way[first_edge], np.add.reduceat(edges.length_m, first_edge)
    limit_kmh, guessed, bus_kmh = rows_of(speeds, first_edge)
    return Links(
        starts=starts,
        node=node,
        xy=xy,
        along_m=np.cumsum(step_m),
        east_m=np.array(plane_of(street_map).metres_per_lon),
        way=way,
        length_m=length_m,
        is_open=np.column_stack((rules["forward"], rules["backward"]))[way].ravel(),
        time_s=(3.6 * length_m[:, None] / bus_kmh).ravel(),
        fast_kmh=np.where(limit_kmh >= busy_kmh, limit_kmh, 0),
        guessed=guessed,
        busy=rules["busy"][way] | (limit_kmh >= busy_kmh),
        **{
            name: rules[name][way]
            for name in ("access", "rank", "may_stop", "roundabout", "driveway", "for_buses", "ferry")
        },
    )


def _link_beginnings(edges: Edges, cut_at: Flags, speeds: Speeds) -> Flags:
    meeting = np.bincount(np.concatenate((edges.first, edges.second)), minlength=len(cut_at))
    node = edges.first[1:]
    goes_on = (edges.way[1:] == edges.way[:-1]) & (node == edges.second[:-1]) & (meeting[node] == 2)
    doubles_back = edges.second[1:] == edges.first[:-1]
    changes_speed = np.diff(np.column_stack(speeds), axis=0).any(axis=1)
    return np.concatenate(([True], ~goes_on | doubles_back | cut_at[node] | changes_speed))
