"""Who rides, where the stops go, and who uses which."""

from geobus.stops.placer import NO_SAFE_WALK, StopPlacer
from geobus.stops.pool import GivenStops
from geobus.stops.residents import Enrolment, Placement, Resident
from geobus.stops.sharing import most_at_a_stop

__all__ = ["NO_SAFE_WALK", "Enrolment", "GivenStops", "Placement", "Resident", "StopPlacer", "most_at_a_stop"]
