"""Small maps for the geocoder's tests, in metres."""

import json
import math

from geobus.geocode import Geocoder
from geobus.model.inputs import Where
from geobus.model.settings.geocoding import GeocodingSettings
from tests.tiny_maps import TinyMap, at, xy


def add_street(town, name, y, numbers=(), *, x=0, city=None, postcode=None, **tags):
    """Add 400 m of street running east. The houses stand 20 m apart, odd ones on the north side."""
    town.way((x, y), (x + 200, y), (x + 400, y), name=name, **tags)
    for position, number in enumerate(numbers, start=1):
        is_odd = str(number)[-1] in "13579"
        town.address((x + 20 * position, y + (15 if is_odd else -15)), number, name, city, postcode)


def one_street(name, numbers=(12,), **options):
    town = TinyMap()
    add_street(town, name, 0, numbers, **options)
    return town


def write_ranges(path, *ranges):
    """Write a TIGER file of (name, first even number, last even number, postcode, *positions)."""
    features = [
        {
            "type": "Feature",
            "properties": {
                "FULLNAME": name, "RFROMHN": first, "RTOHN": last, "ZIPL": postcode, "ZIPR": postcode,
                "LFROMHN": None, "LTOHN": None,
            },
            "geometry": {"type": "LineString", "coordinates": [at(*spot)[::-1] for spot in line]},
        }
        for name, first, last, postcode, *line in ranges
    ]  # fmt: skip
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def geocoder(town, *, corrections=None, **settings):
    return Geocoder(town.build(), GeocodingSettings(**settings), corrections=corrections)


def locate(town, text, **options):
    [located] = geocoder(town).locate([Where(text)], **options)
    return located


def lies_at(located, position, within_m=1):
    return located.trusted_point is not None and math.dist(xy(located.point), position) <= within_m
