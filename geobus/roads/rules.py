"""What the tags of a way mean for a school bus."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import FERRY, StreetMap, Tags
from geobus.roads.access import GENERAL_KEYS, SIGNED, Access, first_of, fits, is_ford, judge, stated_access
from geobus.roads.arrays import Columns
from geobus.roads.conditions import BUS_KEYS, bus_keys
from geobus.roads.measures import size_m, speed_kmh


class Rank(IntEnum):
    """A road's place in the network."""

    MOTORWAY = 0
    MAIN = 1
    COLLECTOR = 2
    LOCAL = 3
    SERVICE = 4


class WayRule(NamedTuple):
    """What a way is, and how a bus may use it.

    Attributes:
        is_road: Whether it is for motor vehicles, even if not for this bus.
        limit_kmh: The mapped limit for traffic in general, or 0.
        busy: Whether its class, its lanes or its mapped limit make it busy.
        forward: Whether a bus may drive it in its own direction.
        backward: Whether it may drive it the other way.
        forward_kmh: The lowest limit that a bus meets there at any time, or infinity.
        backward_kmh: The same, the other way.
        access: How freely it may pass.
        rank: The way's `Rank`.
        may_stop: Whether a bus may stop on it.
        roundabout: Whether it is part of a roundabout.
        driveway: Whether it is a driveway or a parking aisle.
        for_buses: Whether it is signed for buses.
        ferry: Whether it is a ferry route.
        ford: Whether it runs through water.
        doubt: What the office should check if a bus drives it.
    """

    is_road: bool
    limit_kmh: float
    busy: bool
    forward: bool = False
    backward: bool = False
    forward_kmh: float = math.inf
    backward_kmh: float = math.inf
    access: int = Access.CLOSED
    rank: int = Rank.SERVICE
    may_stop: bool = False
    roundabout: bool = False
    driveway: bool = False
    for_buses: bool = False
    ferry: bool = False
    ford: bool = False
    doubt: str = ""


UNPAVED = {"unpaved", "gravel", "dirt", "earth", "ground", "grass", "sand", "mud", "pebblestone"}

# Every key that `way_rule` reads begins with one of these.
_KEY_PREFIXES = (
    *BUS_KEYS, "access", "area", "bridge", "ferry", "foot", "ford", "hgv", "highway", "ice_road", "junction",
    "lanes", "max", "motor", "oneway", "opening_hours", "seasonal", "service", "smoothness",
    "source:maxspeed", "surface", "tunnel", "vehicle", "width", "winter_road", "zone:",
)  # fmt: skip
_RANKS = {"motorway": Rank.MOTORWAY, "trunk": Rank.MAIN, "primary": Rank.MAIN, "service": Rank.SERVICE}
_RANKS |= dict.fromkeys(("secondary", "tertiary"), Rank.COLLECTOR)
_RANKS |= dict.fromkeys(("unclassified", "residential", "living_street"), Rank.LOCAL)
_DRIVEN_LIKE = {"road": "unclassified", "busway": "unclassified"}
_DRIVEN_IF_SIGNED = {"pedestrian": "living_street", "track": "service"}
_UNPAVED_KMH, _ROUNDABOUT_KMH = 35, 35
_IMPASSABLE = {"impassable", "very_horrible", "horrible"}
_DRIVEWAYS = {"driveway", "parking_aisle", "parking"}
_DIRECTIONS = ("forward", "backward")


def way_rules(street_map: StreetMap, settings: RoadSettings) -> Columns:
    """Return each field of `WayRule` for every way. Most ways share their rule with many others."""
    all_keys = {key for tags in street_map.way_tags for key in tags}
    keys = {key for key in all_keys if key.startswith(_KEY_PREFIXES)}
    kinds: dict[tuple[tuple[str, str], ...], int] = {}
    kind_of_way = [
        kinds.setdefault(tuple([tag for tag in tags.items() if tag[0] in keys]), len(kinds))
        for tags in street_map.way_tags
    ]
    rules = [way_rule(dict(tags), settings) for tags in kinds]
    return {
        name: np.array([getattr(rule, name) for rule in rules], object if kind is str else kind)[kind_of_way]
        for name, kind in WayRule.__annotations__.items()
    }


def way_rule(tags: Tags, settings: RoadSettings) -> WayRule:
    """Return how a bus may use a way. It may use neither direction of a footway or a closed road."""
    ferry = tags["highway"] == FERRY
    if not (road_class(tags) or (ferry and settings.ferries)):
        return WayRule(is_road=False, limit_kmh=0, busy=False)
    access, situations, doubt = judge(tags, settings, way_access)
    limits_kmh = [max(_posted_kmh(one, side) for side in _DIRECTIONS) for one in situations]
    rule = WayRule(not ferry, max(limits_kmh) if all(limits_kmh) else 0, _is_busy(tags, settings))
    if access == Access.CLOSED:
        return rule
    forward, backward = map(all, zip(*(_open_directions(one, settings) for one in situations), strict=True))
    return rule._replace(
        forward=forward,
        backward=backward,
        forward_kmh=min(_most_kmh(one, "forward") for one in situations),
        backward_kmh=min(_most_kmh(one, "backward") for one in situations),
        access=access,
        rank=_RANKS.get(road_class(tags), Rank.LOCAL),
        may_stop=_may_stop(tags),
        roundabout=_is_roundabout(tags),
        driveway=tags.get("service") in _DRIVEWAYS,
        for_buses=tags.get("service") == "bus" or any(tags.get(key) in SIGNED for key in BUS_KEYS),
        ferry=ferry,
        ford=is_ford(tags),
        doubt=doubt,
    )


def way_access(tags: Tags, settings: RoadSettings) -> Access:
    """Return how freely a bus may use a road or a ferry, by plain tags."""
    highway = tags["highway"]
    signed = any(tags.get(key) in SIGNED for key in bus_keys(settings))
    needs_sign = (
        highway in _DRIVEN_IF_SIGNED
        or (highway == "busway" and not settings.transit_roads)
        or tags.get("service") in ("emergency_access", "drive-through")
        or (highway == FERRY and _for_passengers_only(tags))
    )
    if (
        (needs_sign and not signed)
        or tags.get("area") == "yes"
        or tags.get("smoothness") in _IMPASSABLE
        or not fits(tags, settings)
    ):
        return Access.CLOSED
    # A way has one level of access, so the stricter of its open directions holds for both.
    stated = (stated_access(tags, settings, direction) or Access.PUBLIC for direction in _DIRECTIONS)
    access = max((level for level in stated if level != Access.CLOSED), default=Access.CLOSED)
    if _may_not_fit(tags, settings) or tags.get("service") in _DRIVEWAYS:
        return max(access, Access.PRIVATE)
    return max(access, Access.DESTINATION) if road_class(tags) == "service" else access


def _is_busy(tags: Tags, settings: RoadSettings) -> bool:
    """Say whether a road's tags make it too busy for a student to cross."""
    lanes = tags.get("lanes", "")
    return (
        tags.get("highway", "").removesuffix("_link") in settings.busy_classes
        or (lanes.isdecimal() and int(lanes) >= 4)
        or max(_posted_kmh(tags, way) for way in _DIRECTIONS) >= settings.busy_speed
    )


def road_class(tags: Tags) -> str:
    """Return the class of road that a way is driven as, or nothing."""
    highway = tags.get("highway", "").removesuffix("_link")
    if highway in _DRIVEN_IF_SIGNED and any(
        tags.get(key) in SIGNED or f"{key}:conditional" in tags for key in BUS_KEYS
    ):
        return _DRIVEN_IF_SIGNED[highway]
    return highway if highway in _RANKS else _DRIVEN_LIKE.get(highway, "")


def is_ramp(tags: Tags) -> bool:
    """Say whether a way is a ramp or a slip road."""
    return tags["highway"].endswith("_link")


def street_name(tags: Tags) -> str:
    """Return what a driver reads on the sign: the name, or else the road's number."""
    return tags.get("name") or tags.get("ref", "").replace(";", " / ")


def signed_directions(tags: Tags) -> tuple[bool, bool]:
    """Say whether the signs let a public bus of any size drive a way (forward, backward)."""
    if (
        not (road_class(tags) or tags["highway"] == FERRY)
        or first_of(tags, (*BUS_KEYS, *GENERAL_KEYS)) == "no"
    ):
        return False, False
    return _one_way(tags, BUS_KEYS)


def _is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def _for_passengers_only(tags: Tags) -> bool:
    """Say whether a ferry is tagged for people on foot, and for no vehicle."""
    for_vehicles = first_of(tags, ("hgv", "motorcar", "motor_vehicle", "vehicle")) not in (None, "no")
    return tags.get("ferry") == "footway" or ("foot" in tags and not for_vehicles and "ferry" not in tags)


def _may_not_fit(tags: Tags, settings: RoadSettings) -> bool:
    """Say whether a road with no signed limit is too narrow, low or wet to be relied on."""
    return (
        (size_m(tags.get("width", "")) or settings.bus_width) < settings.bus_width
        or tags.get("maxheight") == "below_default"
        or is_ford(tags)
    )


def _one_way(tags: Tags, vehicles: tuple[str, ...]) -> tuple[bool, bool]:
    implied = "yes" if _is_roundabout(tags) or tags["highway"] == "motorway" else "no"
    value = first_of(tags, (*(f"oneway:{vehicle}" for vehicle in vehicles), "oneway")) or implied
    return value not in ("-1", "reverse", "reversible"), value not in ("yes", "true", "1", "reversible")


def _open_directions(tags: Tags, settings: RoadSettings) -> tuple[bool, bool]:
    readings = (signed_directions(tags), _one_way(tags, (*bus_keys(settings), "motor_vehicle", "vehicle")))
    forward, backward = (
        all(reading[side] for reading in readings)
        and stated_access(tags, settings, direction) != Access.CLOSED
        and fits(tags, settings, direction)
        for side, direction in enumerate(_DIRECTIONS)
    )
    return forward, backward


def _first_kmh(tags: Tags, keys: tuple[str, ...]) -> float:
    return next(filter(None, (speed_kmh(tags[key]) for key in keys if key in tags)), 0)


def _posted_kmh(tags: Tags, direction: str) -> float:
    named = ("maxspeed:type", "zone:maxspeed", "source:maxspeed", "zone:traffic")
    return _first_kmh(tags, (f"maxspeed:{direction}", "maxspeed", "maxspeed:lanes", *named))


def _most_kmh(tags: Tags, direction: str) -> float:
    for_buses = tuple(f"maxspeed:{key}{side}" for key in BUS_KEYS for side in (f":{direction}", ""))
    limits_kmh = (
        _posted_kmh(tags, direction),
        _first_kmh(tags, for_buses),
        _UNPAVED_KMH * (tags.get("surface") in UNPAVED),
        _ROUNDABOUT_KMH * _is_roundabout(tags),
    )
    return min(filter(None, limits_kmh), default=math.inf)


def _may_stop(tags: Tags) -> bool:
    return not (
        tags["highway"] in ("motorway", "busway", FERRY)
        or is_ramp(tags)
        or _is_roundabout(tags)
        or any(tags.get(key, "no") != "no" for key in ("tunnel", "bridge", "motorroad"))
    )
