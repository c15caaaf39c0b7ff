"""OpenStreetMap data, from a download, a file or a graph, as one `StreetMap`."""

from geobus.osm.extract import read_extract
from geobus.osm.street_map import StreetMap

__all__ = ["StreetMap", "read_extract"]
