"""Tells which side of the road a map's traffic keeps to."""

from collections import Counter

from geobus.model.geometry import Bounds, LatLon
from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import StreetMap
from geobus.roads.country import country_of

_LEFT_COUNTRIES = (
    "AG AI AU BB BD BM BN BS BT BW CC CK CX CY DM FJ FK GB GD GG GS GY HK ID IE IM IN JE JM JP KE KI KN KY "
    "LC LK LS MO MS MT MU MV MW MY MZ NA NF NP NR NU NZ PG PK PN SB SC SG SH SR SZ TC TH TK TL TO TT TV TZ "
    "UG UK VC VG VI WS ZA ZM ZW"
)

# Boxes that hold only left-hand traffic, so they stop short of land borders with the other kind.
_LEFT_REGIONS = {
    "Channel Islands": Bounds(49.1, -2.8, 49.8, -1.95),
    "Malta": Bounds(35.7, 14.1, 36.2, 14.7),
    "Cyprus": Bounds(34.5, 32.2, 35.8, 34.7),
    "Southern Africa": Bounds(-35, 11, -18.1, 41),
    "Zambia, Malawi and Mozambique": Bounds(-18.1, 24.1, -13.5, 41),
    "East Africa": Bounds(-13.5, 30.95, 3.3, 40.9),
    "Mauritius": Bounds(-20.6, 57.2, -19.9, 57.9),
    "India, Bangladesh and Sri Lanka": Bounds(-1, 66.5, 27.8, 92.1),
    "Northern India and Pakistan": Bounds(27.8, 71.3, 34.2, 81),
    "Nepal": Bounds(27.8, 81, 28.4, 85),
    "Central Thailand": Bounds(11.5, 99.7, 17.4, 102.3),
    "Malaysia and Indonesia": Bounds(-11, 95, 8.2, 119),
    "Eastern Indonesia and New Guinea": Bounds(-11, 119, 2, 163),
    "Hong Kong": Bounds(22.15, 113.95, 22.47, 114.45),
    "Western Japan": Bounds(24, 129.6, 36, 142),
    "Eastern Japan": Bounds(36, 135.9, 41.5, 142.5),
    "Hokkaido": Bounds(41.3, 139.3, 45.6, 145.4),
    "Okinawa": Bounds(24, 123, 28, 129.6),
    "Australia": Bounds(-44, 112, -10, 154),
    "New Zealand": Bounds(-48, 166, -34, 179),
    "Jamaica": Bounds(17.6, -78.5, 18.6, -76.1),
    "Trinidad to Barbados": Bounds(10, -61.8, 14.2, -59.3),
}


def drives_on_left(street_map: StreetMap, settings: RoadSettings) -> bool:
    """Go by the setting, or else by the map's country, its `driving_side` tags, or its position."""
    if settings.driving_side != "auto":
        return settings.driving_side == "left"
    if street_map.country:
        return street_map.country.upper() in _LEFT_COUNTRIES.split()
    # On a few ways the tag marks exceptions to the country's rule, so it counts only where it is the norm.
    sides = Counter(tags.get("driving_side") for tags in street_map.way_tags)
    if 2 * (sides["left"] + sides["right"]) >= len(street_map.way_tags):
        return sides["left"] > sides["right"]
    middle = LatLon(float(street_map.node_lat.mean()), float(street_map.node_lon.mean()))
    return country_of(street_map) in _LEFT_COUNTRIES.split() or any(
        region.holds(middle) for region in _LEFT_REGIONS.values()
    )
