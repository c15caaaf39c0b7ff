"""The streets as a bus may drive them: positions, travel times and paths."""

from geobus.roads.network import RoadNetwork, load_roads

__all__ = ["RoadNetwork", "load_roads"]
