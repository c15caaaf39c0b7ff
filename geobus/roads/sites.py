"""Lists the places where a new stop could go."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geobus.model.geometry import Bounds, LatLon
from geobus.roads.arrays import Flags, Floats, Ints, least_of_each, spread
from geobus.roads.links import Links
from geobus.roads.rules import Access, Rank, street_name
from geobus.roads.snapping import Snapper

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
        cross_street: At a corner, the other street's name, or empty.
        corner: Whether it is beside a junction of streets.
        dead_end_m: How far it lies up a dead end. It is 0 on a through street.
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
    cross_street: NDArray[np.object_]
    corner: Flags
    dead_end_m: Floats
    reverses: Flags
    curb_only: Flags
    busy: Flags
    restricted: Flags
    rank: Ints


def candidate_sites(snapper: Snapper, bounds: Bounds) -> CandidateSites:
    """List the sites in a box, on streets and on named service roads."""
    street_map, links = snapper.index.street_map, snapper.index.links
    names = np.array([street_name(tags) for tags in street_map.way_tags], object)[links.way]
    is_street = ~links.driveway & ((links.rank != Rank.SERVICE) | (names != ""))
    ends = links.end_nodes()
    at_corner = (np.bincount(ends[is_street].ravel(), minlength=ends.max() + 1) >= 3)[ends]
    box = snapper.plane_points([LatLon(bounds.south, bounds.west), LatLon(bounds.north, bounds.east)])
    near = np.sort(snapper.index.lines.query(shapely.box(*box.ravel())))
    link, along_m, end = _positions(links, near[(is_street & snapper.usable_links)[near]], at_corner)
    xy = links.xy_at(link, along_m)
    inside = ((xy >= box[0]) & (xy <= box[1])).all(axis=1)
    link, along_m, end, xy = link[inside], along_m[inside], end[inside], xy[inside]
    point, segments = links.point_before(link, along_m), 2 * link[:, None] + np.arange(2)
    lat, lon = links.to_lat_lon(xy).T
    return CandidateSites(
        lat=lat,
        lon=lon,
        way=links.way[link],
        osm_way=street_map.way_ids[links.way[link]],
        node_before=links.node[point],
        node_after=links.node[point + 1],
        heading_deg=np.rint(links.heading_at(2 * link, along_m)).astype(np.int64) % 360,
        forward=snapper.usable[2 * link],
        backward=snapper.usable[2 * link + 1],
        street=names[link],
        cross_street=_cross_streets(
            names[is_street], ends[is_street], names[link], np.where(end < 0, -1, ends[link, end])
        ),
        corner=end >= 0,
        dead_end_m=_dead_end_m(links, ends, is_street, link, along_m),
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


def _cross_streets(
    names: NDArray[np.object_], ends: Ints, own: NDArray[np.object_], corners: Ints
) -> NDArray[np.object_]:
    meeting: dict[int, list[str]] = defaultdict(list)
    for row, end in zip(*np.nonzero(np.isin(ends, corners) & (names != "")[:, None]), strict=True):
        meeting[int(ends[row, end])].append(names[row])
    pairs = zip(own, corners.tolist(), strict=True)
    return np.array(
        [next((other for other in meeting[node] if other != name), "") for name, node in pairs], object
    )


def _dead_end_m(links: Links, ends: Ints, is_street: Flags, link: Ints, along_m: Floats) -> Floats:
    """Peel the dead ends off the streets, and measure the way from each site to what is left."""
    count = int(ends.max()) + 1
    through = np.flatnonzero(is_street & (links.access == Access.PUBLIC))
    while (
        len(through) and (tips := (np.bincount(ends[through].ravel())[ends[through]] == 1).any(axis=1)).any()
    ):
        through = through[~tips]
    if not len(through):
        return np.zeros(len(link))
    roads = csr_array((links.length_m + 0.01, tuple(ends.T)), shape=(count, count))
    depth_m = dijkstra(roads, directed=False, indices=np.unique(ends[through]), min_only=True)
    start_m, end_m = links.span_m(link)
    site_m = np.minimum(depth_m[ends[link, 0]] + along_m - start_m, depth_m[ends[link, 1]] + end_m - along_m)
    return np.where(np.isin(link, through) | np.isinf(site_m), 0.0, site_m)
