"""OpenStreetMap data, from a download, a file or a graph, as one `StreetMap`."""

from geobus.osm.background import backdrop
from geobus.osm.district import find_in_extract
from geobus.osm.download import download_area, download_place
from geobus.osm.extract import read_extract
from geobus.osm.graph import from_graph
from geobus.osm.street_map import StreetMap

__all__ = [
    "StreetMap",
    "backdrop",
    "download_area",
    "download_place",
    "find_in_extract",
    "from_graph",
    "read_extract",
]
