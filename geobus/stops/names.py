"""Names stops as people do. A name never holds a house number, since it goes on the shared map."""

import math
from collections.abc import Iterable
from itertools import count

import numpy as np

from geobus.model.geometry import distances_m
from geobus.model.positions import RoadPosition
from geobus.roads.sites import CandidateSites

_AT_CORNER_M = 25
_LANDMARK_M = 1500
_COMPASS = ("north", "east", "south", "west")


class StopNamer:
    """Gives each stop of a school a name of its own."""

    def __init__(self, sites: CandidateSites, taken: Iterable[str], *, drives_on_left: bool) -> None:
        named = sites.corner & ((sites.street != "") | (sites.cross_street != ""))
        self._corners = np.column_stack([sites.lat, sites.lon])[named]
        self._street, self._cross_street = sites.street[named], sites.cross_street[named]
        self._taken = set(taken)
        self._door_deg = -90 if drives_on_left else 90

    def name(self, position: RoadPosition, *, with_side: bool) -> str:
        """Return "Oak Ave & Main St" or "Oak Ave north of Main St", adding "(east side)" if asked to."""
        name = self._describe(position)
        if with_side:
            name += f" ({_compass(position.approaches[0].heading_deg + self._door_deg)} side)"
        repeats = (name if number == 1 else f"{name} ({number})" for number in count(1))
        name = next(repeat for repeat in repeats if repeat not in self._taken)
        self._taken.add(name)
        return name

    def _describe(self, position: RoadPosition) -> str:
        away_m = distances_m(self._corners, np.array(position.point))
        usable = (
            (self._street == position.street) & (self._cross_street != "")
            if position.street
            else self._street != ""
        )
        away_m[~usable] = np.inf
        if away_m.min(initial=np.inf) > _LANDMARK_M:
            return position.street or "Unnamed road"
        corner = away_m.argmin()
        if not position.street:
            return f"Unnamed road near {self._street[corner]}"
        if away_m[corner] <= _AT_CORNER_M:
            return f"{position.street} & {self._cross_street[corner]}"
        north, east = np.array(position.point) - self._corners[corner]
        bearing_deg = math.degrees(math.atan2(east * math.cos(math.radians(position.point.lat)), north))
        return f"{position.street} {_compass(bearing_deg)} of {self._cross_street[corner]}"


def _compass(bearing_deg: float) -> str:
    return _COMPASS[round(bearing_deg / 90) % 4]
