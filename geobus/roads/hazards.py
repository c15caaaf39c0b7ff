"""Where on the roads a bus meets a railway crossing, a ferry, a ford or doubtful map data."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy
import shapely
from numpy.typing import NDArray

from geobus.model.geometry import LatLon
from geobus.model.positions import RoadHazard
from geobus.osm.lines import is_on_ground
from geobus.osm.street_map import StreetMap
from geobus.roads.access import is_ford
from geobus.roads.arrays import Columns, Floats, Ints, spread, starts_of
from geobus.roads.controls import Controls
from geobus.roads.links import Links
from geobus.roads.rules import street_name

# Tracks this close together leave no room for a bus between them, and are one crossing.
ONE_CROSSING_M = 40
# Light rail often runs in the street, so it is crossed only where the map says so.
_MAIN_LINES = ("rail", "narrow_gauge", "preserved")


class Hazards(NamedTuple):
    """The hazards of a map, and the marks that they make on its links.

    Attributes:
        kind: Each hazard's kind, as in `RoadHazard`.
        point: Its (lat, lon), which is the same from every direction.
        street: The street that it is on.
        detail: What the map says of it.
        starts: The marks on link k are `starts[k]` to `starts[k + 1] - 1`.
        hazard: Each mark's hazard.
        along_m: Each mark's position, as in `Links.along_m`, or NaN if it covers its link.
    """

    kind: NDArray[np.str_]
    point: Floats
    street: NDArray[np.str_]
    detail: NDArray[np.str_]
    starts: Ints
    hazard: Ints
    along_m: Floats

    def met(self, link: Ints, from_m: Floats, to_m: Floats) -> tuple[Ints, Ints, Floats]:
        """List the marks on some driven parts of links, in order, as (part, hazard, share driven)."""
        part, mark = spread(self.starts[link], self.starts[link + 1] - self.starts[link])
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.nan_to_num((self.along_m[mark] - from_m[part]) / (to_m - from_m)[part])
        order = np.lexsort((share, part))
        order = order[(share[order] > -1e-6) & (share[order] < 1 + 1e-6)]
        return part[order], self.hazard[mark[order]], share[order].clip(0, 1)

    def describe(self, hazard: int) -> RoadHazard:
        """Return a hazard as the other stages know it."""
        point = LatLon(*self.point[hazard].tolist())
        return RoadHazard(self.kind[hazard].item(), point, str(self.street[hazard]), str(self.detail[hazard]))


class _Found(NamedTuple):
    kind: str
    detail: str
    xy: Floats
    link: Ints
    along_m: Floats


def find_hazards(street_map: StreetMap, rules: Columns, links: Links, controls: Controls) -> Hazards:
    """List the hazards on the links."""
    point_link = np.repeat(np.arange(len(links.way)), np.diff(links.starts))
    found = [
        *_railway_crossings(street_map, links, point_link),
        *_on_nodes(street_map, links, controls, point_link),
        *_on_ways(rules, links),
    ]
    link = np.concatenate([np.empty(0, np.int64), *(one.link for one in found)])
    order = np.argsort(link, kind="stable")
    return Hazards(
        kind=np.array([one.kind for one in found], str),
        point=links.to_lat_lon(np.reshape([one.xy for one in found], (-1, 2))).round(7),
        street=np.array([street_name(street_map.way_tags[links.way[one.link[0]]]) for one in found], str),
        detail=np.array([one.detail for one in found], str),
        starts=starts_of(np.bincount(link, minlength=len(links.way))),
        hazard=np.repeat(np.arange(len(found)), [len(one.link) for one in found])[order],
        along_m=np.concatenate([np.empty(0), *(one.along_m for one in found)])[order],
    )


def _railway_crossings(street_map: StreetMap, links: Links, point_link: Ints) -> Iterator[_Found]:
    """Yield the tagged level crossings, and the places where a road and a track meet with no tag."""
    nodes = [node for node, tags in street_map.node_tags.items() if tags.get("railway") == "level_crossing"]
    tagged = np.flatnonzero(np.isin(links.node, nodes))
    drawn_link, drawn_m = _over_tracks(street_map, links, point_link)
    link, along_m = np.append(point_link[tagged], drawn_link), np.append(links.along_m[tagged], drawn_m)
    if not len(link):
        return
    xy = links.xy_at(link, along_m)
    tree = scipy.spatial.KDTree(xy)
    # Two streets side by side have a crossing each.
    names = np.array([street_name(street_map.way_tags[way]) for way in links.way[link].tolist()])
    close = tree.sparse_distance_matrix(tree, ONE_CROSSING_M, output_type="coo_matrix")
    close.data = ((names[close.row] == names[close.col]) | (close.data < 1)).astype(float)
    close.eliminate_zeros()
    count, crossing = scipy.sparse.csgraph.connected_components(close, directed=False)
    for rows in (np.flatnonzero(crossing == number) for number in range(count)):
        yield _Found("railway_crossing", "", xy[rows[0]], link[rows], along_m[rows])


def _over_tracks(street_map: StreetMap, links: Links, point_link: Ints) -> tuple[Ints, Floats]:
    """Return the links and positions at which a road is drawn over a railway, both being on the ground."""
    tracks = [
        shapely.LineString(links.to_xy(np.array(one.line)))
        for one in street_map.obstacles
        if one.on_ground and one.kind in _MAIN_LINES
    ]
    if not tracks:
        return np.empty(0, np.int64), np.empty(0)
    lines = shapely.linestrings(links.xy, indices=point_link)
    track, link = shapely.STRtree(lines).query(tracks, "intersects")
    at_grade = np.array([is_on_ground(street_map.way_tags[way]) for way in links.way[link].tolist()], bool)
    at_grade &= ~links.ferry[link]
    track, link = track[at_grade], link[at_grade]
    points, pair = shapely.get_coordinates(
        shapely.intersection(np.array(tracks)[track], lines[link]), return_index=True
    )
    link = link[pair]
    return link, links.span_m(link)[0] + shapely.line_locate_point(lines[link], shapely.points(points))


def _on_nodes(street_map: StreetMap, links: Links, controls: Controls, point_link: Ints) -> Iterator[_Found]:
    fords = {node: "" for node, tags in street_map.node_tags.items() if is_ford(tags)}
    for kind, details in (("ford", fords), ("doubtful_map", controls.doubts)):
        marked = np.flatnonzero(np.isin(links.node, list(details)))
        for node in np.unique(links.node[marked]).tolist():
            points = marked[links.node[marked] == node]
            yield _Found(kind, details[node], links.xy[points[0]], point_link[points], links.along_m[points])


def _on_ways(rules: Columns, links: Links) -> Iterator[_Found]:
    for kind, chosen in (
        ("ferry", rules["ferry"]),
        ("ford", rules["ford"]),
        ("doubtful_map", rules["doubt"]),
    ):
        for way in np.intersect1d(np.flatnonzero(chosen), links.way).tolist():
            link = np.arange(*np.searchsorted(links.way, (way, way + 1)))
            middle = link[[len(link) // 2]]
            detail = rules["doubt"][way] if kind == "doubtful_map" else ""
            xy = links.xy_at(middle, np.mean(links.span_m(middle), axis=0))[0]
            yield _Found(kind, detail, xy, link, np.full(len(link), np.nan))
