"""What stands at the map's nodes: barriers, signals, stop signs and places to turn."""

from typing import NamedTuple

import numpy as np

from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import StreetMap, Tags
from geobus.roads.access import Access, fits, is_ford, judge, stated_access
from geobus.roads.arrays import Flags, Floats, Ints

_GATE_S = 30
_TURNING_PLACES = ("turning_circle", "turning_loop", "mini_roundabout")
_NEVER_RED = ("blinker", "blink_mode", "emergency", "continuous_green")
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam"}
_OPEN_BARRIERS = {"no", "cattle_grid", "toll_booth", "border_control", "entrance", "arch", "sally_port"}
_OPEN_BARRIERS |= {"height_restrictor", "bus_trap", "sump_buster"}
# On a node with one of these keys and no barrier, access and hours are those of a crossing, a door or a shop.
_OTHER_THINGS = {"amenity", "crossing", "entrance", "highway", "public_transport", "railway", "shop"}
FORWARD, BACKWARD, EVERY_WAY, UNSTATED = 0, 1, 2, 3
_FACING = {"forward": FORWARD, "backward": BACKWARD, "both": EVERY_WAY}


class Controls(NamedTuple):
    """For each node of the map.

    Attributes:
        access: How freely a bus may pass it.
        delay_s: The time lost there.
        facing: The traffic that loses that time. An `UNSTATED` stop sign is placed by its surroundings.
        turning_place: Whether a bus can turn round there without reversing.
        approved: Whether the office lets it turn round there.
        doubts: For a few nodes, what the office should check if a bus passes.
    """

    access: Ints
    delay_s: Floats
    facing: Ints
    turning_place: Flags
    approved: Flags
    doubts: dict[int, str]

    @property
    def matter(self) -> Flags:
        """Whether anything stands at the node."""
        return (self.access > Access.PUBLIC) | (self.delay_s > 0) | self.turning_place | self.approved


def read_controls(street_map: StreetMap, settings: RoadSettings, approved: Ints) -> Controls:
    """Read the tags of every node. `approved` lists the nodes of `turn_round_at`."""
    count = len(street_map.node_ids)
    controls = Controls(
        access=np.zeros(count, np.int64),
        delay_s=np.zeros(count),
        facing=np.full(count, EVERY_WAY),
        turning_place=np.zeros(count, bool),
        approved=np.isin(np.arange(count), approved),
        doubts={},
    )
    for node, tags in street_map.node_tags.items():
        highway = tags.get("highway")
        controls.access[node], _, doubt = judge(_of_the_road(tags), settings, _node_access)
        if doubt:
            controls.doubts[node] = doubt
        controls.turning_place[node] = highway in _TURNING_PLACES
        direction = tags.get(f"{highway}:direction", tags.get("direction", ""))
        if highway == "traffic_signals" and tags.get("traffic_signals") not in _NEVER_RED:
            controls.delay_s[node] = settings.signal_s
            controls.facing[node] = _FACING.get(direction, EVERY_WAY)
        elif highway == "stop":
            controls.delay_s[node] = settings.stop_sign_s
            controls.facing[node] = _FACING.get(
                direction, EVERY_WAY if tags.get("stop") == "all" else UNSTATED
            )
        elif tags.get("railway") == "level_crossing":
            controls.delay_s[node] = settings.stop_sign_s
        elif tags.get("barrier") in _GATES and controls.access[node] != Access.PUBLIC:
            controls.delay_s[node] = _GATE_S
    return controls


def _of_the_road(tags: Tags) -> Tags:
    """Return those of a node's tags that bear on driving past it."""
    if "barrier" in tags or _OTHER_THINGS.isdisjoint(tags):
        return tags
    return {key: value for key, value in tags.items() if key.startswith(("max", "ford", "highway"))}


def _node_access(tags: Tags, settings: RoadSettings) -> Access:
    if not fits(tags, settings):
        return Access.CLOSED
    stated = stated_access(tags, settings)
    access = _barrier_access(tags) if stated is None else stated
    return max(access, Access.PRIVATE) if is_ford(tags) else access


def _barrier_access(tags: Tags) -> Access:
    """Judge a barrier that says nothing of access."""
    barrier = tags.get("barrier", "no")
    if barrier in _GATES:
        return Access.PRIVATE if tags.get("locked") == "yes" else Access.DESTINATION
    low_kerb = barrier == "kerb" and (tags.get("kerb") in ("lowered", "flush", "no") or "highway" in tags)
    passable = barrier in _OPEN_BARRIERS or low_kerb or tags.get("bollard") == "rising"
    return Access.PUBLIC if passable else Access.CLOSED
