"""Who rides, where the stops go, and who uses which."""

from geobus.stops.judge import serves
from geobus.stops.offers import Chooser, SchoolStops
from geobus.stops.placer import NO_SAFE_WALK, StopPlacer
from geobus.stops.pool import GivenStops
from geobus.stops.residents import Enrolment, Placement, Resident
from geobus.stops.sharing import most_at_a_stop

__all__ = [
    "NO_SAFE_WALK",
    "Chooser",
    "Enrolment",
    "GivenStops",
    "Placement",
    "Resident",
    "SchoolStops",
    "StopPlacer",
    "most_at_a_stop",
    "serves",
]
