"""What the tags of a way or a node mean for a student on foot."""

from enum import IntEnum
from typing import NamedTuple

from geobus.model.settings.roads import RoadSettings
from geobus.osm.background import STREET_RANKS
from geobus.osm.lines import is_on_ground
from geobus.osm.street_map import Tags
from geobus.roads.access import is_ford
from geobus.roads.conditions import read_conditions


class Kind(IntEnum):
    """A way, by how hard it is to cross."""

    PATH = 0
    SERVICE = 1
    QUIET = 2
    BUSY = 3
    HAZARD = 4
    MOTORWAY = 5


class Sidewalk(IntEnum):
    """What the map says of one side of a road."""

    NONE = 0
    UNKNOWN = 1
    MAPPED = 2


class WalkRule(NamedTuple):
    """A way as its tags describe it. The road network says whether a street is busy."""

    kind: Kind
    admits_walkers: bool
    left: Sidewalk
    right: Sidewalk
    is_sidewalk: bool
    off_ground: bool


_PATHS = frozenset({"footway", "path", "pedestrian", "steps", "cycleway", "track", "bridleway", "platform"})
_WELCOME = ("yes", "designated", "permissive")
_WALLS = ("fence", "wall", "hedge", "retaining_wall", "guard_rail")
_UNSAFE_CROSSINGS = ("no", "unmarked", "informal")
# Signals that stop traffic in turn, or for someone on foot. Others only flash, or serve vehicles.
_STOPPING_SIGNALS = frozenset(
    {"signal", "signals", "yes", "traffic_lights", "pedestrian_crossing", "crossing", "crossing_only", "hawk"}
    | {"crossing_on_demand", "pedestrian", "cyclist_crossing", "secondary"}
)


def walk_rule(tags: Tags) -> WalkRule:
    """Return how a student may use a way."""
    kind = _kind(tags)
    return WalkRule(
        kind,
        kind != Kind.MOTORWAY and _admits_walkers(tags, kind),
        _sidewalk(tags, "left"),
        _sidewalk(tags, "right"),
        tags.get("footway") == "sidewalk",
        not is_on_ground(tags),
    )


def is_crossing_node(tags: Tags) -> bool:
    """Say whether a busy road may be crossed at a node."""
    if "railway" in tags and tags.get("highway") != "crossing":  # Its lights and markings guard the track.
        return False
    if tags.get("highway") == "traffic_signals" and _stops_traffic(tags):
        return tags.get("crossing") != "no"
    all_way_stop = tags.get("highway") == "stop" and tags.get("stop") == "all"
    return all_way_stop or ((tags.get("highway") == "crossing" or "crossing" in tags) and not is_unsafe(tags))


def is_crossing_way(tags: Tags) -> bool:
    """Say whether a path is a crossing of the roads that it meets."""
    return "crossing" in (tags.get("footway"), tags.get("cycleway"), tags.get("path")) and not is_unsafe(tags)


def is_unsafe(tags: Tags) -> bool:
    """Say whether the map tells that a crossing has neither markings nor signals."""
    if tags.get("crossing") == "traffic_signals" or tags.get("crossing:signals") == "yes":
        return not _stops_traffic(tags) and tags.get("crossing:markings", "no") == "no"
    return tags.get("crossing") in _UNSAFE_CROSSINGS or tags.get("crossing:markings") == "no"


def blocks_walkers(tags: Tags) -> bool:
    """Say whether a node is a barrier that nobody on foot can pass."""
    if "barrier" not in tags or tags.get("foot") in _WELCOME:
        return False
    return tags["barrier"] in _WALLS or tags.get("foot", tags.get("access")) == "no"


def is_locked(tags: Tags, settings: RoadSettings) -> bool:
    """Say whether a node is a gate or the like that is locked, always or at some time when buses run."""
    if "locked:conditional" not in tags:
        return tags.get("locked", "no") != "no"
    # The reader of conditions resolves only keys that bind a bus.
    as_access = {"access": tags.get("locked", "no"), "access:conditional": tags["locked:conditional"]}
    situations = read_conditions(as_access, settings, obey_unread=True).situations
    return any(situation.through["access"] != "no" for situation in situations)


def _stops_traffic(tags: Tags) -> bool:
    return _STOPPING_SIGNALS.issuperset(tags.get("traffic_signals", "signal").replace(" ", "").split(";"))


def _kind(tags: Tags) -> Kind:
    highway = tags["highway"]
    if highway not in STREET_RANKS or tags.get("area") == "yes":
        return Kind.PATH
    if highway.startswith("motorway") or tags.get("motorroad") == "yes":
        return Kind.MOTORWAY
    return Kind.SERVICE if highway == "service" else Kind.QUIET


def _admits_walkers(tags: Tags, kind: Kind) -> bool:
    access = tags.get("foot", tags.get("access"))
    if is_ford(tags):
        return False
    if kind != Kind.PATH:  # Students live on private streets, but have no call to use a private path.
        return access != "no" and (tags["highway"] != "busway" or access in _WELCOME)
    return (
        tags["highway"] in _PATHS
        and access not in ("no", "private")
        and tags.get("sac_scale", "hiking") == "hiking"
    )


def _sidewalk(tags: Tags, side: str) -> Sidewalk:
    value = tags.get(f"sidewalk:{side}") or tags.get("sidewalk:both") or tags.get("sidewalk")
    if value is None:
        return Sidewalk.NONE if tags["highway"].startswith("trunk") else Sidewalk.UNKNOWN
    return Sidewalk.MAPPED if value in (side, "both", "yes", "separate") else Sidewalk.NONE
