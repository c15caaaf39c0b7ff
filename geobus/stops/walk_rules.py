"""What the tags of a way or a node mean for a student on foot."""

from enum import IntEnum
from typing import NamedTuple

from geobus.model.settings.roads import RoadSettings
from geobus.osm.background import STREET_RANKS
from geobus.osm.street_map import Tags
from geobus.roads.rules import is_busy


class Kind(IntEnum):
    """A way, by how hard it is to cross."""

    PATH = 0
    SERVICE = 1
    QUIET = 2
    BUSY = 3
    HAZARD = 4
    MOTORWAY = 5


class WalkRule(NamedTuple):
    """Whether each side of a way may be walked, and whether it is a bridge or tunnel (`off_ground`)."""

    kind: int = Kind.PATH
    left: bool = False
    right: bool = False
    sidewalk: bool = False
    off_ground: bool = False


_PATHS = frozenset({"footway", "path", "pedestrian", "steps", "cycleway", "track", "bridleway", "platform"})
_WELCOME = ("yes", "designated", "permissive")
_WALLS = ("fence", "wall", "hedge", "retaining_wall", "guard_rail")
_UNSAFE_CROSSINGS = ("no", "unmarked", "informal")


def walk_rule(tags: Tags, settings: RoadSettings, *, need_sidewalks: bool) -> WalkRule:
    """Return how a student may use a way."""
    kind = _kind(tags, settings)
    left = right = kind != Kind.MOTORWAY and _admits_walkers(tags, kind)
    if kind == Kind.BUSY and left:
        unknown = not (need_sidewalks or tags["highway"].startswith("trunk"))
        left, right = (_has_sidewalk(tags, side, unknown=unknown) for side in ("left", "right"))
    in_tunnel = tags.get("tunnel", "no") not in ("no", "building_passage")
    off_ground = in_tunnel or tags.get("bridge", "no") != "no"
    return WalkRule(kind, left, right, tags.get("footway") == "sidewalk", off_ground)


def is_crossing_node(tags: Tags) -> bool:
    """Say whether a busy road may be crossed at a node."""
    if tags.get("highway") == "traffic_signals":
        return tags.get("crossing") != "no"
    all_way_stop = tags.get("highway") == "stop" and tags.get("stop") == "all"
    return all_way_stop or ((tags.get("highway") == "crossing" or "crossing" in tags) and not is_unsafe(tags))


def is_crossing_way(tags: Tags) -> bool:
    """Say whether a path is a crossing of the roads that it meets."""
    return "crossing" in (tags.get("footway"), tags.get("cycleway"), tags.get("path")) and not is_unsafe(tags)


def is_unsafe(tags: Tags) -> bool:
    """Say whether the map tells that a crossing has neither markings nor signals."""
    if tags.get("crossing") == "traffic_signals" or tags.get("crossing:signals") == "yes":
        return False
    return tags.get("crossing") in _UNSAFE_CROSSINGS or tags.get("crossing:markings") == "no"


def blocks_walkers(tags: Tags) -> bool:
    """Say whether a node is a barrier that nobody on foot can pass."""
    if "barrier" not in tags or tags.get("foot") in _WELCOME:
        return False
    return tags["barrier"] in _WALLS or tags.get("foot", tags.get("access")) == "no"


def _kind(tags: Tags, settings: RoadSettings) -> Kind:
    highway = tags["highway"]
    if highway not in STREET_RANKS or tags.get("area") == "yes":
        return Kind.PATH
    if highway.startswith("motorway") or tags.get("motorroad") == "yes":
        return Kind.MOTORWAY
    if is_busy(tags, settings):
        return Kind.BUSY
    return Kind.SERVICE if highway == "service" else Kind.QUIET


def _admits_walkers(tags: Tags, kind: Kind) -> bool:
    access = tags.get("foot", tags.get("access"))
    if kind != Kind.PATH:  # Students live on private streets, but have no call to use a private path.
        return access != "no" and (tags["highway"] != "busway" or access in _WELCOME)
    return (
        tags["highway"] in _PATHS
        and access not in ("no", "private")
        and tags.get("sac_scale", "hiking") == "hiking"
    )


def _has_sidewalk(tags: Tags, side: str, *, unknown: bool) -> bool:
    value = tags.get(f"sidewalk:{side}") or tags.get("sidewalk:both") or tags.get("sidewalk")
    return unknown if value is None else value in (side, "both", "yes", "separate")
