"""Finds each home's own curb: the place nearest to it where a bus may stop and its students can board."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from geobus.model.geometry import LatLon
from geobus.model.positions import RoadPosition, SnapFailure, SnapRequest
from geobus.stops.edges import EITHER
from geobus.stops.riders import Boarding, Riders
from geobus.stops.spots import NO_EDGE
from geobus.stops.walk_rules import Kind

# Where a driveway or a path meets a street, the bus stops this far on. So many such places are tried.
_PAST_MOUTH_M, _MOUTHS = 5, 4
_Place = tuple[int, LatLon, int]


class OwnCurb(NamedTuple):
    """A position and the walk to it, which may be over the limit.

    `snapped` is what the road network found for the address, whether or not a student can walk to it.
    """

    position: RoadPosition | None = None
    walk_m: float = np.inf
    snapped: RoadPosition | SnapFailure | None = None


def find_own_curbs(riders: Riders, rows: Sequence[int]) -> list[OwnCurb]:
    """Return the own curb of each of some riders.

    It is the first of these within their limit, or else the nearest: the best street for the address, the
    street that the home opens on to, the end of its driveway or path, and the driveway itself.
    """
    roads = riders.terrain.roads
    snapped = roads.snap([_request(riders, rider) for rider in rows])
    found = {rider: OwnCurb(snapped=position) for rider, position in zip(rows, snapped, strict=True)}
    # A point that lies on a driveway is snapped to it, as a stop should be. For a home that comes last.
    on_driveway = (riders.homes.side == EITHER) & (
        riders.terrain.edges.kind[riders.homes.edge] == Kind.SERVICE
    )
    _try(riders, found, (pair for pair in zip(rows, snapped, strict=True) if not on_driveway[pair[0]]))
    for places_of in (_on_own_street, _mouths, _on_driveway):
        waiting = [
            rider
            for rider in rows
            if found[rider].walk_m > riders.limit_m[rider] and riders.homes.edge[rider] != NO_EDGE
        ]
        if places := [place for rider in waiting for place in places_of(riders, rider)]:
            positions = roads.restore_all([(point, osm_way, ()) for _, point, osm_way in places])
            _try(riders, found, zip((place[0] for place in places), positions, strict=True))
    return [found[rider] for rider in rows]


def facing(position: RoadPosition, headings_deg: Sequence[int]) -> RoadPosition:
    """Keep a position to some of its headings."""
    return replace(
        position, approaches=tuple(one for one in position.approaches if one.heading_deg in headings_deg)
    )


def headings_facing_home(riders: Riders, rider: int, position: RoadPosition) -> tuple[int, ...]:
    """Return the headings of a position at which the bus's door faces a rider's home."""
    home, finder = riders.residents[rider].home, riders.terrain.finder
    headings_deg = (approach.heading_deg for approach in position.approaches)
    return tuple(deg for deg in headings_deg if finder.door_faces(home, position.point, deg))


def _try(
    riders: Riders, found: dict[int, OwnCurb], tried: Iterable[tuple[int, RoadPosition | SnapFailure]]
) -> None:
    """Give each rider the nearest of their positions, if it is nearer than the one that they have."""
    pairs = [(rider, position) for rider, position in tried if isinstance(position, RoadPosition)]
    boardings = riders.boardings([rider for rider, _ in pairs], [position for _, position in pairs])
    for (rider, position), boarding in zip(pairs, boardings, strict=True):
        walk_m = boarding.path.length_m if boarding.path else np.inf
        if walk_m < found[rider].walk_m and (headings_deg := _headings(riders, rider, position, boarding)):
            found[rider] = OwnCurb(
                replace(facing(position, headings_deg), snap_m=0), walk_m, found[rider].snapped
            )


def _headings(riders: Riders, rider: int, position: RoadPosition, boarding: Boarding) -> tuple[int, ...]:
    """Return the headings at which a rider should be served. A door-to-door rider's door faces the home."""
    if boarding.needs_door_side:
        return boarding.door_headings_deg[:1]
    wants_door_side = riders.at_door[rider] and not riders.may_cross[rider]
    wanted = headings_facing_home(riders, rider, position) if wants_door_side else ()
    return wanted or tuple(approach.heading_deg for approach in position.approaches)


def _request(riders: Riders, rider: int) -> SnapRequest:
    resident, edge = riders.residents[rider], riders.homes.edge[rider]
    must_face = resident.student.curb_side or riders.terrain.edges.kind[edge] == Kind.HAZARD
    return SnapRequest(resident.home, street=resident.street, curb_side=bool(must_face) or None)


def _on_own_street(riders: Riders, rider: int) -> list[_Place]:
    return [_foot(riders, rider)] if riders.terrain.edges.kind[riders.homes.edge[rider]] >= Kind.QUIET else []


def _on_driveway(riders: Riders, rider: int) -> list[_Place]:
    return (
        [_foot(riders, rider)] if riders.terrain.edges.kind[riders.homes.edge[rider]] == Kind.SERVICE else []
    )


def _foot(riders: Riders, rider: int) -> _Place:
    return _place(riders, rider, riders.homes.edge[rider], riders.homes.share[rider])


def _mouths(riders: Riders, rider: int) -> list[_Place]:
    """Return the first places at which a rider's walk comes to a street where a bus may stop."""
    edges, limit_m = riders.terrain.edges, riders.limit_m[rider] + riders.extra_m
    home = shapely.Point(edges.plane.to_xy(riders.homes.points[rider]))
    near = np.sort(edges.tree.query(home, "dwithin", limit_m))
    near = near[riders.terrain.has_sites[near]]
    by_side_m = riders.to_edge_ends_m(rider, near, limit_m)
    walk_m = np.where(edges.waiting_sides[near, :, None], by_side_m, np.inf).min(axis=1).ravel()
    places = []
    for mouth in np.argsort(walk_m, kind="stable")[: min(_MOUTHS, np.isfinite(walk_m).sum())]:
        edge, end = near[mouth // 2], mouth % 2
        share = _PAST_MOUTH_M / max(edges.length_m[edge], _PAST_MOUTH_M)
        places.append(_place(riders, rider, edge, 1 - share if end else share))
    return places


def _place(riders: Riders, rider: int, edge: int, share: float) -> _Place:
    edges = riders.terrain.edges
    (point,) = edges.point_at(np.array([edge]), np.array([share])).tolist()
    return rider, LatLon(*point), int(edges.street_map.way_ids[edges.way[edge]])
