"""Compares street names."""

from functools import lru_cache

from geobus.osm.street_map import Tags

_NAME_KEYS = ("name", "alt_name", "official_name", "ref")


@lru_cache(maxsize=1 << 16)
def name_key(name: str) -> str:
    """Return what two spellings of one street's name have in common."""
    if not name:
        return ""
    # These load the whole geocoder, which stops given by coordinates alone have no need of.
    from geobus.geocode.street_names import parse_name
    from geobus.geocode.words import split_words

    words = split_words(name)
    return parse_name(words).in_figures().key if words else ""


def name_keys(tags: Tags) -> set[str]:
    """Return the keys of every name of a way."""
    return {name_key(name) for key in _NAME_KEYS if key in tags for name in tags[key].split(";")}
