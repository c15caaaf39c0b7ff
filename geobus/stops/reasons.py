"""Says why a student has no stop in reach, and what the office can do."""

import math

from geobus.model.positions import RoadPosition, SnapFailure
from geobus.stops.own_curbs import OwnCurb
from geobus.stops.reach import Reach
from geobus.stops.riders import Riders
from geobus.stops.spots import NO_EDGE
from geobus.stops.walk_rules import Kind

# How far past a rider's limit to look, so as to say what limit would do.
ADVICE_M = 1000


def why_no_stop(riders: Riders, rider: int, own: OwnCurb, farther: Reach) -> str:
    """Return the reason and the remedy. `farther` has the sites that a longer walk would reach."""
    terrain, limit_m, edge = riders.terrain, riders.limit_m[rider], int(riders.homes.edge[rider])
    if isinstance(own.snapped, RoadPosition) and own.snapped.snap_m <= limit_m:
        crossing = terrain.railways.in_the_way(riders.residents[rider].home, edge, own.snapped.point)
        if crossing:
            return (
                "a railway lies between the home and its street; give the coordinates of a meeting point or, "
                f'if the student may cross it, add "{crossing.lat:.5f},{crossing.lon:.5f}" to '
                "allowed_level_crossings under [walking]"
            )
    needed_m = farther.walk_m.min(initial=own.walk_m)
    if needed_m <= limit_m + ADVICE_M:
        # A site may shift a little when it becomes a stop.
        needed_m = math.ceil(needed_m + 0.5)
        return (
            f"the nearest place where a bus may stop is a {needed_m} m walk from the home, over the limit of "
            f"{limit_m:.0f} m; check the location, or give this student a max_walk of {needed_m}m"
        )
    if isinstance(own.snapped, SnapFailure):
        return own.snapped.reason
    if edge != NO_EDGE and terrain.edges.kind[edge] == Kind.BUSY:
        return (
            "no bus can stop on the home's side of this road, and no safe walk leads to a stop; give the "
            "coordinates of a meeting point or, if an adult sees the student across, set curb_side to no"
        )
    return (
        "no bus can stop at the home, and no safe walk leads to a stop: a railway, a river, a locked gate, a "
        "busy road, a hazard or the edge of the map is in the way; give the coordinates of a meeting point, "
        "or use a larger map"
    )
