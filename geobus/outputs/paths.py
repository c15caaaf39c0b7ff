"""Each trip's path, cut into the part with students on board and the deadhead."""

from typing import NamedTuple

import numpy as np

from geobus.model.plan import PlanTrip
from geobus.outputs.index import PlanIndex, schools_of
from geobus.outputs.lines import Points, decode_lines, flatten_m, lengths_along

_SAME_PLACE_M = 2


class TripPath(NamedTuple):
    """A trip's path as rows of (lat, lon). The deadhead meets the rest at `position`, after point `cut`."""

    points: Points
    cut: int
    position: Points
    morning: bool

    @property
    def loaded(self) -> Points:
        """The part with students on board."""
        return self._parts()[self.morning]

    @property
    def deadhead(self) -> Points:
        """The drive before the first stop (am) or after the last (pm)."""
        return self._parts()[not self.morning]

    def _parts(self) -> tuple[Points, Points]:
        before, after = self.points[: self.cut + 1], self.points[self.cut + 1 :]
        return np.vstack([before, self.position]), np.vstack([self.position, after])


def trace_paths(plan: PlanIndex) -> dict[str, TripPath]:
    """Return the path of each trip that has a stop. With no stored path, stops are joined straight."""
    trips = plan.record.trips
    paths = decode_lines([trip.line for trip in trips]).each()
    return {trip.id: _trace(plan, trip, path) for trip, path in zip(trips, paths, strict=True) if trip.stops}


def _trace(plan: PlanIndex, trip: PlanTrip, path: Points) -> TripPath:
    morning = trip.session == "am"
    stops = [(plan.stops[visit.stop].lat, plan.stops[visit.stop].lon) for visit in trip.stops]
    position = np.array(stops[0 if morning else -1])
    if len(path) < 2:
        schools = [(known.lat, known.lon) for known in map(plan.schools.get, schools_of(trip)) if known]
        path = np.array([stops[0], *stops, *schools] if morning else [*schools, *stops, stops[-1]])
        return TripPath(path, 0 if morning else len(path) - 2, position, morning)
    flat = flatten_m(path - position, position[0])
    starts, strides = flat[:-1], np.diff(flat, axis=0)
    shares = np.clip(-(starts * strides).sum(axis=1) / np.maximum((strides**2).sum(axis=1), 1e-9), 0, 1)
    gaps_m = np.hypot(*(starts + shares[:, None] * strides).T)
    # A path may pass the stop more than once; the length of the deadhead tells which pass stops there.
    passes = np.flatnonzero(gaps_m <= gaps_m.min() + _SAME_PLACE_M)
    along_m = lengths_along(flat)
    passes_m = along_m[passes] + shares[passes] * np.diff(along_m)[passes]
    empty_leg = 0 if morning else len(schools_of(trip)) + len(trip.stops) - 1
    deadhead_m = sum(step.distance_m for step in trip.steps if step.leg == empty_leg)
    cut = passes[np.argmin(abs(passes_m - (deadhead_m if morning else along_m[-1] - deadhead_m)))]
    return TripPath(path, int(cut), position, morning)
