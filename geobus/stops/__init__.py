"""Who rides, where the stops go, and who uses which."""

from geobus.stops.placer import NO_SAFE_WALK, StopPlacer
from geobus.stops.residents import Placement, Resident

__all__ = ["NO_SAFE_WALK", "Placement", "Resident", "StopPlacer"]
