"""Lists the places where a new stop could go."""

from typing import NamedTuple

import numpy as np
import scipy
import shapely
from numpy.typing import NDArray

from geobus.model.geometry import Bounds, LatLon
from geobus.roads.access import Access
from geobus.roads.arrays import Flags, Floats, Ints, least_of_each, spread
from geobus.roads.edges import dead_end_left_m
from geobus.roads.links import Links
from geobus.roads.rules import Rank, street_name
from geobus.roads.snapping import Snapper
from geobus.roads.turn_graph import TurnGraph
from geobus.roads.turns import Move

_FROM_CORNER_M = 10
_SPACING_M = 100


class CandidateSites(NamedTuple):
    """Places where a bus may stop, one to a row: near each corner, and about every 100 m between.

    Attributes:
        lat: With `lon`, the place, on the way's line.
        lon: Its longitude.
        way: The way's index in the street map.
        osm_way: Its OSM id.
        node_before: The street map's node before the place, in the way's order.
        node_after: The node after it.
        heading_deg: The way's own direction there.
        forward: Whether a bus may stop facing with the way.
        backward: Whether it may stop facing against it.
        street: The street's name, or empty.
        corner: Whether it is beside a junction of streets.
        dead_end_m: How far it lies up a dead end. It is 0 on a through street.
        overrun_m: Up a dead end, how far a bus must drive on past it to turn round. It is 0 elsewhere.
        reverses: Whether a bus that serves it must reverse.
        curb_only: Whether the settings want the door on the student's side.
        busy: Whether the road is busy.
        restricted: Whether the road is private, for access only, or a service road.
        rank: From 0 for a motorway to 3 for a local street, and 4 for a service road.
    """

    lat: Floats
    lon: Floats
    way: Ints
    osm_way: Ints
    node_before: Ints
    node_after: Ints
    heading_deg: Ints
    forward: Flags
    backward: Flags
    street: NDArray[np.object_]
    corner: Flags
    dead_end_m: Floats
    overrun_m: Floats
    reverses: Flags
    curb_only: Flags
    busy: Flags
    restricted: Flags
    rank: Ints


def candidate_sites(snapper: Snapper, graph: TurnGraph, mapped: Ints, bounds: Bounds) -> CandidateSites:
    """List the sites in a box, on streets and on named service roads. `mapped` is as in `Approved`."""
    street_map, links = snapper.index.street_map, snapper.index.links
    names = np.array([street_name(tags) for tags in street_map.way_tags], object)[links.way]
    is_street = ~links.driveway & ~links.ferry & ((links.rank != Rank.SERVICE) | (names != ""))
    ends = links.end_nodes()
    at_corner = (np.bincount(ends[is_street].ravel(), minlength=ends.max() + 1) >= 3)[ends]
    box = snapper.plane_points([LatLon(bounds.south, bounds.west), LatLon(bounds.north, bounds.east)])
    near = np.sort(snapper.index.lines.query(shapely.box(*box.ravel())))
    link, along_m, end = _positions(links, near[(is_street & snapper.usable_links)[near]], at_corner)
    xy = links.xy_at(link, along_m)
    inside = ((xy >= box[0]) & (xy <= box[1])).all(axis=1)
    link, along_m, end, xy = link[inside], along_m[inside], end[inside], xy[inside]
    point, segments = links.point_before(link, along_m), 2 * link[:, None] + np.arange(2)
    dead_end_m, inward = _dead_end_depth(links, ends, is_street, link, along_m)
    lat, lon = links.to_lat_lon(xy).T
    return CandidateSites(
        lat=lat,
        lon=lon,
        way=links.way[link],
        osm_way=street_map.way_ids[links.way[link]],
        node_before=mapped[links.node[point], 0],
        node_after=mapped[links.node[point + 1], 1],
        heading_deg=np.rint(links.heading_at(2 * link, along_m)).astype(np.int64) % 360,
        forward=snapper.usable[2 * link],
        backward=snapper.usable[2 * link + 1],
        street=names[link],
        corner=end >= 0,
        dead_end_m=dead_end_m,
        overrun_m=np.where(dead_end_m > 0, _to_turn_m(links, graph, inward, along_m), 0.0),
        reverses=(snapper.index.reach.reverses | ~snapper.usable)[segments].all(axis=1),
        curb_only=snapper.curb_only[link],
        busy=links.busy[link],
        restricted=links.access[link] != Access.PUBLIC,
        rank=links.rank[link],
    )


def _positions(links: Links, chosen: Ints, at_corner: Flags) -> tuple[Ints, Floats, Ints]:
    """Return each site's link, its position, and the end (0 or 1) whose corner it is at, or else -1."""
    start_m, end_m = links.span_m(chosen)
    span_m = end_m - start_m
    gaps = np.ceil(span_m / _SPACING_M).astype(np.int64)
    owner, step = spread(np.zeros_like(gaps), gaps + 1)
    inset_m = np.minimum(_FROM_CORNER_M, span_m / 2)[owner]
    along_m = start_m[owner] + np.clip(step / gaps[owner] * span_m[owner], inset_m, span_m[owner] - inset_m)
    link = chosen[owner]
    end = np.select((step == 0, step == gaps[owner]), (0, 1), -1)
    corner = (end >= 0) & at_corner[link, end]
    # Where one link merely runs on into the next, as at a driveway, one site does for both.
    node = links.end_nodes()[link, end]
    joints = np.flatnonzero((end >= 0) & ~corner)
    kept = (end < 0) | corner
    kept[joints[least_of_each(node[joints], -span_m[owner[joints]])]] = True
    return link[kept], along_m[kept], np.where(corner, end, -1)[kept]


def _dead_end_depth(
    links: Links, ends: Ints, is_street: Flags, link: Ints, along_m: Floats
) -> tuple[Floats, Ints]:
    """Return the way from each site to the nearest through street, and the segment that leads inward."""
    public = is_street & (links.access == Access.PUBLIC)
    through = public & np.isinf(dead_end_left_m(ends[:, 0], ends[:, 1], links.length_m, public))
    if not through.any():
        return np.zeros(len(link)), 2 * link
    count = int(ends.max()) + 1
    roads = scipy.sparse.csr_array((links.length_m + 0.01, tuple(ends.T)), shape=(count, count))
    depth_m = scipy.sparse.csgraph.dijkstra(
        roads, directed=False, indices=np.unique(ends[through]), min_only=True
    )
    start_m, end_m = links.span_m(link)
    by_end_m = depth_m[ends[link]] + np.column_stack((along_m - start_m, end_m - along_m))
    site_m = by_end_m.min(axis=1)
    return np.where(through[link] | np.isinf(site_m), 0.0, site_m), 2 * link + by_end_m.argmin(axis=1)


def _to_turn_m(links: Links, graph: TurnGraph, segment: Ints, along_m: Floats) -> Floats:
    """Return the way from each position to the first place ahead to turn round, or 0 if it leads to none."""
    source, count = graph.source, len(graph.segment)
    link = graph.segment // 2
    onward = (graph.move == Move.ONWARD) & (links.access[link[graph.target]] <= links.access[link[source]])
    turning = np.unique(source[graph.move != Move.ONWARD])
    if not len(turning):
        return np.zeros(len(segment))
    target = graph.target[onward]
    backwards = scipy.sparse.csr_array(
        (links.length_m[link[target]] + 0.01, (target, source[onward])), shape=(count, count)
    )
    beyond_m = scipy.sparse.csgraph.dijkstra(backwards, indices=turning, min_only=True)[segment]
    rest_m = np.abs(links.along_m[links.point_of(segment, -1)] - along_m)
    return np.where(np.isinf(beyond_m), 0.0, beyond_m + rest_m)
