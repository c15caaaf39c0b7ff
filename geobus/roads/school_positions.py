"""Chooses the one place and direction in which every bus stops at a school."""

from collections import defaultdict
from typing import Any

import numpy as np
import shapely

from geobus.model.positions import UNREACHABLE_S, RoadPosition, SnapFailure, SnapRequest
from geobus.roads.access import Access
from geobus.roads.arrays import Flags, Floats, Ints, least_of_each, rows_of
from geobus.roads.router import Positions, Router
from geobus.roads.rules import Rank
from geobus.roads.snapping import Snapper
from geobus.roads.street_index import Spots

# A spot's score is its distance from the door plus these, in metres.
_OFF_THE_GROUNDS_M = 80
_OTHER_STREET_M = 40
_NO_BUS_LOOP_M = 60
_NOT_ON_A_LOOP_M = 50
_DRIVEWAY_M = 60
_BUSY_M = 40
_REVERSING_M = 120
_DOOR_AWAY_M = 150
_ACROSS_BUSY_ROAD_M = 300
_METRES_PER_DRIVING_S = 0.4
# A school's point is often just the middle of its grounds, so metres within them count for less.
_WITHIN_GROUNDS_SHARE = 0.4
# Without an outline, the grounds are taken to reach this far.
_GROUNDS_M = 90
_GROUNDS_MARGIN_M = 10
# Buses are taken to come from a ring of this radius, and to leave for it.
_RING_M, _RING_POINTS = 1000, 8
_MOST_COMPARED = 80


def snap_school(snapper: Snapper, router: Router, request: SnapRequest) -> RoadPosition | SnapFailure:
    """Weigh the walk from the bus, the kind of road, and the drive that every bus makes to get in and out."""
    xy = snapper.plane_points([request.point])
    if not np.isfinite(xy).all():
        return snapper.refusal(request)
    outlined = len(request.outline) >= 3
    grounds = (
        shapely.make_valid(shapely.Polygon(snapper.plane_points(request.outline)))
        if outlined
        else shapely.Point(xy[0])
    )
    spots = _spots_around(snapper, xy, grounds)
    outside_m = shapely.distance(grounds, shapely.points(spots.xy))
    walk_m = outside_m + _WITHIN_GROUNDS_SHARE * np.maximum(spots.distance_m - outside_m, 0)
    walk_m[outside_m > snapper.settings.max_snap] = np.inf
    on_grounds = outside_m <= (_GROUNDS_MARGIN_M if outlined else _GROUNDS_M)
    spot_m = walk_m + _road_score_m(snapper, spots, on_grounds, request)
    score_m = spot_m[:, None] + _direction_score_m(snapper, spots, request)
    best = np.argsort(score_m, axis=None, kind="stable")[: min(_MOST_COMPARED, np.isfinite(score_m).sum())]
    if not len(best):
        return snapper.refusal(request)
    row, side = np.divmod(best, 2)
    driving_s = _round_trip_s(snapper, router, xy[0], 2 * spots.link[row] + side, spots.along_m[row])
    winner = np.argmin(score_m[row, side] + _METRES_PER_DRIVING_S * driving_s)
    return snapper.index.positions(
        rows_of(spots, row[[winner]]), (np.arange(2) == side[winner])[None], [request.point]
    )[0]


def _spots_around(snapper: Snapper, xy: Floats, grounds: Any) -> Spots:  # noqa: ANN401
    """Return the spot nearest to a door on each link in or near the grounds."""
    radius_m = snapper.settings.max_snap + np.hypot(*(shapely.get_coordinates(grounds) - xy).T).max()
    link, doors = (
        snapper.index.spots_near(xy, radius_m, snapper.usable_links).link,
        _doors(snapper, xy, grounds),
    )
    spots = snapper.index.spots_on(
        doors, np.repeat(np.arange(len(doors)), len(link)), np.tile(link, len(doors))
    )
    return rows_of(spots, least_of_each(spots.link, spots.distance_m))._replace(point=np.zeros_like(link))


def _doors(snapper: Snapper, xy: Floats, grounds: Any) -> Floats:  # noqa: ANN401
    """Return the main entrances that the map shows on the grounds, or else the school's own point."""
    street_map = snapper.index.street_map
    nodes = [node for node, tags in street_map.node_tags.items() if tags.get("entrance") == "main"]
    doors = snapper.index.links.to_xy(
        np.column_stack((street_map.node_lat[nodes], street_map.node_lon[nodes]))
    )
    doors = doors[shapely.dwithin(grounds, shapely.points(doors), _GROUNDS_MARGIN_M)]
    return doors if len(doors) else xy


def _road_score_m(snapper: Snapper, spots: Spots, on_grounds: Flags, request: SnapRequest) -> Floats:
    links, link = snapper.index.links, spots.link
    service = links.rank[link] == Rank.SERVICE
    own_road = on_grounds & (service | (links.access[link] != Access.PUBLIC))
    own_street = snapper.index.on_street(spots, [request.street])
    return np.asarray(
        _OFF_THE_GROUNDS_M * ~own_road * np.where(service, 2, 1)
        + _OTHER_STREET_M * (bool(request.street) & ~own_road & ~own_street)
        + _NO_BUS_LOOP_M * ~(own_road & links.for_buses[link])
        + _NOT_ON_A_LOOP_M * ~_on_loop(links.end_nodes()[link], own_road)
        + _DRIVEWAY_M * links.driveway[link]
        + _BUSY_M * links.busy[link]
        + _ACROSS_BUSY_ROAD_M * snapper.index.across_busy_road(spots)
    )


def _on_loop(ends: Ints, asked: Flags) -> Flags:
    """Say which of the asked links have their ends joined by other links too, as a drive's stem has not."""
    links_at = defaultdict(list)
    for link, (first, last) in enumerate(ends.tolist()):
        links_at[first].append((link, last))
        links_at[last].append((link, first))
    on_loop = np.zeros(len(asked), bool)
    for link in np.flatnonzero(asked).tolist():
        first, last = ends[link].tolist()
        reached, ahead = {first}, {first}
        while ahead and last not in reached:
            ahead = {node for at in ahead for other, node in links_at[at] if other != link} - reached
            reached |= ahead
        on_loop[link] = last in reached
    return on_loop


def _direction_score_m(snapper: Snapper, spots: Spots, request: SnapRequest) -> Floats:
    links = snapper.index.links
    door_away = ~spots.door_faces_point(on_left=snapper.on_left) & (request.curb_side is not False)
    curb_only = snapper.curb_only[spots.link] | bool(request.curb_side)
    # Off the public streets, students who walk round the bus meet no passing traffic.
    door_away_m = np.where(links.access[spots.link] == Access.PUBLIC, _DOOR_AWAY_M, _DOOR_AWAY_M / 3)
    score_m = door_away * door_away_m[:, None] + _REVERSING_M * snapper.index.reach.reverses[spots.segments]
    # The door faces the school wherever the street can be driven that way.
    faces = snapper.usable[spots.segments] & ~door_away
    barred = door_away & (curb_only | faces.any(axis=1))[:, None]
    return np.where(snapper.usable[spots.segments] & ~barred, score_m, np.inf)


def _round_trip_s(snapper: Snapper, router: Router, centre: Floats, segment: Ints, along_m: Floats) -> Floats:
    """Return the mean time to drive to each position from the through streets around, and back."""
    links, reach = snapper.index.links, snapper.index.reach
    through = np.flatnonzero(reach.through & np.isin(reach.part, reach.part[segment]))
    if not len(through):
        return np.zeros(len(segment))
    angle = np.linspace(0, 2 * np.pi, _RING_POINTS, endpoint=False)
    ring = centre + _RING_M * np.column_stack((np.cos(angle), np.sin(angle)))
    corner_x, corner_y = links.xy[links.point_of(through, 0)].T.copy()
    nearest = through[[np.argmin((corner_x - x) ** 2 + (corner_y - y) ** 2) for x, y in ring]]
    both_ways = np.column_stack((nearest, np.where(reach.through[nearest ^ 1], nearest ^ 1, nearest))).ravel()
    around = Positions(reach.state[both_ways], np.full(len(both_ways), 0.5))
    start_m, end_m = links.span_m(segment // 2)
    positions = Positions(
        reach.state[segment], np.where(segment % 2, end_m - along_m, along_m - start_m) / (end_m - start_m)
    )
    tables = (router.travel_s(around, positions), router.travel_s(positions, around).T)
    times_s = np.concatenate([table.reshape(_RING_POINTS, 2, -1).min(axis=1) for table in tables])
    reached = times_s < UNREACHABLE_S
    return np.where(
        reached.any(axis=0),
        2 * (times_s * reached).sum(axis=0) / np.maximum(reached.sum(axis=0), 1),
        UNREACHABLE_S,
    )
