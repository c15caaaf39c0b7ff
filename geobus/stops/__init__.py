"""Who rides, where the stops go, and who uses which."""

from geobus.stops.placer import StopPlacer
from geobus.stops.residents import Placement, Resident

__all__ = ["Placement", "Resident", "StopPlacer"]
