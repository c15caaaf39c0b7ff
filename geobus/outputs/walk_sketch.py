"""The small map on a family's notice: one home, and the walks to its stops."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from geobus.model.geometry import LatLon, decode_line
from geobus.outputs.index import StoredRide
from geobus.outputs.labels import Room, Stretch, letter_streets
from geobus.outputs.lines import Points
from geobus.outputs.sketch import Backdrop, Frame, Place, Sketch, line_data
from geobus.outputs.wording import Units

_MARGIN = 32
_MOST_PX_PER_M = 1.2
_MOST_NAMED = 6
_BESIDE_WALK_M = 15


def sketch_walks(
    backdrop: Backdrop,
    home: LatLon,
    rides: Sequence[StoredRide],
    letters: Mapping[str, str],
    size: tuple[int, int],
    units: Units,
) -> Sketch:
    """Lay out the walks of the rides from one home. `letters` marks each stop.

    A walk with no stored path is not drawn, since a straight line might show an unsafe way.
    """
    stops = {letters[ride.stop.id]: ride.stop for ride in rides}
    places = [Place("stop", letter, backdrop.flatten_m((at.lat, at.lon))) for letter, at in stops.items()]
    places.append(Place("home", "", backdrop.flatten_m(home)))
    lines = dict.fromkeys(ride.home.walk_line for ride in rides if ride.home.walk_line)
    walks_m = [backdrop.flatten_m([home, *decode_line(line)]) for line in lines]
    points_m = np.vstack([*(place.point_m for place in places), *walks_m])
    width, height = size
    least_span_m = (min(size) - 2 * _MARGIN) / _MOST_PX_PER_M
    frame = Frame(points_m, width, (height, height), margin=_MARGIN, least_span_m=least_span_m)
    room = Room(frame.width, frame.height)
    pins = frame.pins(places, room)
    streets, stretches = backdrop.draw(frame, backdrop.streets_in(frame))
    return Sketch(
        width=frame.width,
        height=frame.height,
        streets=streets,
        lines={"walk": line_data(*map(frame.place, walks_m))},
        pins=pins,
        labels=letter_streets(_nearest(stretches, frame, points_m), room),
        scale=frame.scale(units, frame.width / 4),
    )


def _nearest(stretches: Sequence[Stretch], frame: Frame, points_m: Points) -> list[Stretch]:
    """Return the streets to name: first those of the walk and the stops, then the nearest others."""
    if not stretches:
        return []
    gaps = shapely.distance([each.line for each in stretches], shapely.multipoints(frame.place(points_m)))
    gaps_m = np.maximum(gaps / frame.px_per_m - _BESIDE_WALK_M, 0)
    return [
        stretches[place]._replace(travelled=not gaps_m[place])
        for place in np.argsort(gaps_m, kind="stable")[:_MOST_NAMED].tolist()
    ]
