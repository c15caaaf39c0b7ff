"""What stands at the map's nodes: barriers, signals, stop signs and places to turn."""

from typing import NamedTuple

import numpy as np

from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.roads.rules import TURNING_PLACES, Access, barrier_access, is_gate

_GATE_S = 30
FORWARD, BACKWARD, EVERY_WAY, UNSTATED = 0, 1, 2, 3
_FACING = {"forward": FORWARD, "backward": BACKWARD, "both": EVERY_WAY}


class Controls(NamedTuple):
    """For each node of the map.

    Attributes:
        access: How freely a bus may pass it.
        delay_s: The time lost there.
        facing: The traffic that loses that time. An `UNSTATED` stop sign is placed by its surroundings.
        turning_place: Whether a bus can turn round there without reversing.
    """

    access: Ints
    delay_s: Floats
    facing: Ints
    turning_place: Flags

    @property
    def matter(self) -> Flags:
        """Whether anything stands at the node."""
        return (self.access > Access.PUBLIC) | (self.delay_s > 0) | self.turning_place


def read_controls(street_map: StreetMap, settings: RoadSettings) -> Controls:
    """Read the tags of every node."""
    count = len(street_map.node_ids)
    controls = Controls(
        np.zeros(count, np.int64), np.zeros(count), np.full(count, EVERY_WAY), np.zeros(count, bool)
    )
    for node, tags in street_map.node_tags.items():
        highway = tags.get("highway")
        controls.access[node] = barrier_access(tags, settings)
        controls.turning_place[node] = highway in TURNING_PLACES
        direction = tags.get(f"{highway}:direction", tags.get("direction", ""))
        if highway == "traffic_signals":
            controls.delay_s[node] = settings.signal_s
            controls.facing[node] = _FACING.get(direction, EVERY_WAY)
        elif highway == "stop":
            controls.delay_s[node] = settings.stop_sign_s
            controls.facing[node] = _FACING.get(
                direction, EVERY_WAY if tags.get("stop") == "all" else UNSTATED
            )
        elif tags.get("railway") == "level_crossing":
            controls.delay_s[node] = settings.stop_sign_s
        elif is_gate(tags) and controls.access[node] != Access.PUBLIC:
            controls.delay_s[node] = _GATE_S
    return controls
