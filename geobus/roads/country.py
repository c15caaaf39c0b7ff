"""Tells which country a map shows, as far as the rules of the road depend on that."""

from geobus.model.geometry import Bounds, LatLon
from geobus.osm.street_map import StreetMap

# The first box that holds the map's middle decides. The two sides of the US-Canadian border have like limits.
_BOXES = (
    ("IE", Bounds(51.3, -10.8, 54.05, -5.9)),
    ("FR", Bounds(49.8, 0, 50.6, 1.45)),
    ("GB", Bounds(49.8, -11, 61, 1.45)),
    ("GB", Bounds(51.5, 1, 53.2, 1.9)),
    ("CA", Bounds(49, -130, 72, -52)),
    ("US", Bounds(32, -170, 72, -52)),
    ("US", Bounds(28.8, -100.3, 32, -79)),
    ("US", Bounds(30.5, -104.8, 32, -100.3)),
    ("US", Bounds(26.1, -98.5, 28.8, -79.5)),
    ("US", Bounds(24.4, -83, 26.1, -79.5)),
    ("US", Bounds(18.5, -160.5, 22.5, -154.5)),
)


def country_of(street_map: StreetMap) -> str:
    """Return the ISO code that the map's tags show, or else its position, or nothing."""
    middle = LatLon(float(street_map.node_lat.mean()), float(street_map.node_lon.mean()))
    return street_map.country or next((code for code, box in _BOXES if box.holds(middle)), "")
