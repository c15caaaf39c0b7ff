"""How freely a bus may pass a way or a node, by its signs and its size, in every situation."""

from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple

from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import Tags
from geobus.roads.conditions import BUS_KEYS, REAR_AXLE_SHARE, bus_keys, bus_minutes, read_conditions
from geobus.roads.hours import minutes_of
from geobus.roads.measures import size_m, weight_t


class Access(IntEnum):
    """How freely a bus may pass. All but public roads serve only to reach a position."""

    PUBLIC = 0
    DESTINATION = 1
    PRIVATE = 2
    CLOSED = 3


class Verdict(NamedTuple):
    """What holds for a way or a node over all the hours in which buses run.

    Attributes:
        access: How freely a bus may pass.
        situations: Each set of plain tags that can be in force.
        doubt: What the office should check if a bus does pass, or nothing.
    """

    access: Access
    situations: list[Tags]
    doubt: str


GENERAL_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
SIGNED = ("yes", "designated")
_ACCESS = dict.fromkeys((*SIGNED, "permissive", "official", "public", "unknown"), Access.PUBLIC)
_ACCESS |= dict.fromkeys(("destination", "delivery", "customers", "discouraged"), Access.DESTINATION)
_ACCESS |= dict.fromkeys(("no", "agricultural", "forestry", "emergency", "military"), Access.CLOSED)
_NO_LIMIT = {"none", "no", "default", "below_default", "unsigned", "no_sign", "no_indications", "unknown"}


def judge(tags: Tags, settings: RoadSettings, access_of: Callable[[Tags, RoadSettings], Access]) -> Verdict:
    """Apply a rule for plain tags to every situation, and go by the strictest.

    A way that is closed at times is for access only. One that is opened at times stays closed.
    """
    situations, unread_keys = read_conditions(tags, settings)
    levels, in_force = [], []
    for through, bound_here in situations:
        level = access_of(through, settings)
        eased = level if bound_here == through else max(access_of(bound_here, settings), Access.DESTINATION)
        levels.append(min(level, eased))
        in_force.append(bound_here if eased < level else through)
    access, closing_keys = max(levels), _closing_keys(tags, settings)
    if access == Access.CLOSED:
        if min(levels) == Access.CLOSED or access_of(tags, settings) == Access.CLOSED:
            return Verdict(Access.CLOSED, in_force, "")
        closing_keys += [key for key in tags if key.endswith(":conditional") and key not in unread_keys]
        in_force = [one for one, level in zip(in_force, levels, strict=True) if level != Access.CLOSED]
    if "opening_hours" in tags and minutes_of(tags["opening_hours"]) is None:
        unread_keys.append("opening_hours")
    for one in in_force:
        unread_keys += [
            key if one[key] == tags.get(key) else f"{key}:conditional"
            for key, limit, _ in _limits(one, settings)
            if limit is None and one[key] not in _NO_LIMIT
        ]
    doubts = [
        f"{what}: {', '.join(f'{key}={tags[key]}' for key in tags if key in keys)}"
        for what, keys in (("Closed at times", closing_keys), ("Cannot be read", unread_keys))
        if any(key in tags for key in keys)
    ]
    return Verdict(Access.PRIVATE if closing_keys else access, in_force, ". ".join(doubts))


def first_of(tags: Tags, keys: tuple[str, ...]) -> str | None:
    """Return the value of the first of the keys that is there."""
    return next((tags[key] for key in keys if key in tags), None)


def stated_access(tags: Tags, settings: RoadSettings, direction: str = "") -> Access | None:
    """Return what the most specific access tag says. A ban on public buses always binds."""
    rights = bus_keys(settings)
    for key in (*BUS_KEYS, *GENERAL_KEYS):
        value = tags.get(f"{key}:{direction}", tags.get(key))
        if value is not None and (key in rights or key in GENERAL_KEYS or value == "no"):
            return min(_access_of(word.strip(), rights) for word in value.split(";"))
    return None


def fits(tags: Tags, settings: RoadSettings, direction: str = "") -> bool:
    """Say whether the bus is within the limits of size and weight, or within those of one direction."""
    if direction:
        suffix = f":{direction}"
        tags = {key.removesuffix(suffix): value for key, value in tags.items() if key.endswith(suffix)}
    return all(limit is None or bus <= limit for _, limit, bus in _limits(tags, settings))


def is_ford(tags: Tags) -> bool:
    """Say whether a way or a node runs through water."""
    return tags.get("ford", "no") != "no" or tags.get("highway") == "ford"


def _access_of(word: str, rights: tuple[str, ...]) -> Access:
    if word in BUS_KEYS:
        return Access.PUBLIC if word in rights else Access.CLOSED
    return _ACCESS.get(word, Access.PRIVATE)


def _closing_keys(tags: Tags, settings: RoadSettings) -> list[str]:
    """Return the keys that close a way to all traffic for a season, or for some of the buses' hours."""
    keys = [key for key in ("seasonal", "ice_road", "winter_road") if tags.get(key, "no") != "no"]
    open_minutes = minutes_of(tags["opening_hours"]) if "opening_hours" in tags else None
    if open_minutes is not None and bus_minutes(settings) & ~open_minutes:
        keys.append("opening_hours")
    return keys


def _limits(tags: Tags, settings: RoadSettings) -> Iterator[tuple[str, float | None, float]]:
    """Yield each limit that binds the bus: its key, its amount if that can be read, and the bus's own."""
    if not any(key.startswith("max") and key != "maxspeed" for key in tags):
        return
    for name, read, bus in (
        ("maxheight", size_m, settings.bus_height),
        ("maxwidth", size_m, settings.bus_width),
        ("maxlength", size_m, settings.bus_length),
        ("maxweight", weight_t, settings.bus_weight),
        ("maxweightrating", weight_t, settings.bus_weight),
        ("maxaxleload", weight_t, REAR_AXLE_SHARE * settings.bus_weight),
    ):
        signs = (*(f"{name}:{vehicle}" for vehicle in (*BUS_KEYS, "motor_vehicle", "legal")), name)
        for key in (f"{name}:physical", next((sign for sign in signs if sign in tags), name)):
            if key in tags:
                yield key, read(tags[key]), bus
