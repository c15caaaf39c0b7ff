"""The streets as a bus may drive them: halts, travel times and paths."""

from geobus.roads.network import RoadNetwork, load_roads

__all__ = ["RoadNetwork", "load_roads"]
