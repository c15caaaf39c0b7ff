"""What the tags of a way or a node mean for a school bus."""

from enum import IntEnum
from typing import NamedTuple

from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import Tags
from geobus.roads.measures import school_hours_value, size_m, speed_kmh, weight_t


class Access(IntEnum):
    """How freely a bus may pass. All but public roads serve only to reach a position."""

    PUBLIC = 0
    DESTINATION = 1
    PRIVATE = 2
    CLOSED = 3


class Rank(IntEnum):
    """A road's place in the network."""

    MOTORWAY = 0
    MAIN = 1
    COLLECTOR = 2
    LOCAL = 3
    SERVICE = 4


class WayRule(NamedTuple):
    """How a bus may use a way. `driveway` marks parking aisles too, and `for_buses` a signed bus road."""

    forward: bool = False
    backward: bool = False
    forward_kmh: float = 1
    backward_kmh: float = 1
    access: int = Access.CLOSED
    rank: int = Rank.SERVICE
    busy: bool = False
    may_stop: bool = False
    roundabout: bool = False
    driveway: bool = False
    for_buses: bool = False


BUS_KEYS = ("school_bus", "bus", "psv")
# Every key that `way_rule` reads begins with one of these.
WAY_KEY_PREFIXES = (
    *BUS_KEYS, "access", "area", "bridge", "ford", "highway", "junction", "lanes", "max", "motor", "oneway",
    "service", "smoothness", "source:maxspeed", "surface", "tunnel", "vehicle", "width", "zone:maxspeed",
)  # fmt: skip
TURNING_PLACES = ("turning_circle", "turning_loop", "mini_roundabout")

# Each class's rank, and the speed limit assumed where the map has none.
_CLASSES: dict[str, tuple[Rank, float]] = {
    "motorway": (Rank.MOTORWAY, 110),
    "trunk": (Rank.MAIN, 90),
    "primary": (Rank.MAIN, 70),
    "secondary": (Rank.COLLECTOR, 60),
    "tertiary": (Rank.COLLECTOR, 50),
    "unclassified": (Rank.LOCAL, 35),
    "residential": (Rank.LOCAL, 30),
    "living_street": (Rank.LOCAL, 12),
    "service": (Rank.SERVICE, 18),
}
_DRIVEN_LIKE = {"road": "unclassified", "busway": "unclassified"}
_DRIVEN_IF_SIGNED = {"pedestrian": "living_street", "track": "service"}
_RAMP_SHARE, _UNPAVED_KMH, _ROUNDABOUT_KMH = 0.6, 35, 35
_UNPAVED = {"unpaved", "gravel", "dirt", "earth", "ground", "grass", "sand", "mud", "pebblestone"}
_IMPASSABLE = {"impassable", "very_horrible", "horrible"}
_DRIVEWAYS = {"driveway", "parking_aisle", "parking"}

_GENERAL_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_DIRECTIONS = ("forward", "backward")
_SIGNED = ("yes", "designated")
_ACCESS = dict.fromkeys((*_SIGNED, "permissive", "official", "public", "unknown"), Access.PUBLIC)
_ACCESS |= dict.fromkeys(("destination", "delivery", "customers", "discouraged"), Access.DESTINATION)
_ACCESS |= dict.fromkeys(("no", "agricultural", "forestry", "emergency", "military"), Access.CLOSED)

_OPEN_BARRIERS = {"no", "cattle_grid", "toll_booth", "border_control", "entrance", "arch", "sally_port"}
_OPEN_BARRIERS |= {"height_restrictor", "bus_trap", "sump_buster"}
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam"}


def way_rule(tags: Tags, settings: RoadSettings) -> WayRule:
    """Return how a bus may use a way. It may use neither direction of a footway or a closed road."""
    road_class = _road_class(tags)
    access = _way_access(tags, settings) if road_class else Access.CLOSED
    if access == Access.CLOSED:
        return WayRule()
    forward, backward = _open_directions(tags, settings)
    return WayRule(
        forward=forward,
        backward=backward,
        forward_kmh=_bus_kmh(tags, "forward", settings),
        backward_kmh=_bus_kmh(tags, "backward", settings),
        access=access,
        rank=_CLASSES[road_class][0],
        busy=is_busy(tags, settings),
        may_stop=_may_stop(tags),
        roundabout=_is_roundabout(tags),
        driveway=tags.get("service") in _DRIVEWAYS,
        for_buses=tags.get("service") == "bus" or any(tags.get(key) in _SIGNED for key in BUS_KEYS),
    )


def is_busy(tags: Tags, settings: RoadSettings) -> bool:
    """Say whether a road is too busy for a student to cross."""
    lanes = tags.get("lanes", "")
    return (
        tags.get("highway", "").removesuffix("_link") in settings.busy_classes
        or (lanes.isdecimal() and int(lanes) >= 4)
        or max(_posted_kmh(tags, way) or 0 for way in _DIRECTIONS) >= settings.busy_speed
    )


def street_name(tags: Tags) -> str:
    """Return what a driver reads on the sign: the name, or else the road's number."""
    return tags.get("name") or tags.get("ref", "").replace(";", " / ")


def signed_directions(tags: Tags) -> tuple[bool, bool]:
    """Say whether the signs let a public bus of any size drive a way (forward, backward)."""
    if not _road_class(tags) or _first(tags, (*BUS_KEYS, *_GENERAL_KEYS)) == "no":
        return False, False
    return _one_way(tags, BUS_KEYS)


def barrier_access(tags: Tags, settings: RoadSettings) -> Access:
    """Return how freely a bus may pass a node. A gate that says nothing of access is `DESTINATION`."""
    if not _fits(tags, settings):
        return Access.CLOSED
    barrier = tags.get("barrier")
    if barrier is None:
        return Access.PUBLIC
    if (stated := _stated_access(tags, settings)) is not None:
        return stated
    if barrier in _GATES:
        return Access.PRIVATE if tags.get("locked") == "yes" else Access.DESTINATION
    low_kerb = barrier == "kerb" and (tags.get("kerb") in ("lowered", "flush", "no") or "highway" in tags)
    passable = barrier in _OPEN_BARRIERS or low_kerb or tags.get("bollard") == "rising"
    return Access.PUBLIC if passable else Access.CLOSED


def is_gate(tags: Tags) -> bool:
    """Say whether a node is a barrier that must be opened."""
    return tags.get("barrier") in _GATES


def bus_keys(settings: RoadSettings) -> tuple[str, ...]:
    """Return the vehicle classes whose rights a school bus has, most specific first."""
    return BUS_KEYS if settings.transit_roads else BUS_KEYS[:1]


def _first(tags: Tags, keys: tuple[str, ...]) -> str | None:
    return next((tags[key] for key in keys if key in tags), None)


def _road_class(tags: Tags) -> str:
    highway = tags.get("highway", "").removesuffix("_link")
    if highway in _DRIVEN_IF_SIGNED and any(tags.get(key) in _SIGNED for key in BUS_KEYS):
        return _DRIVEN_IF_SIGNED[highway]
    return highway if highway in _CLASSES else _DRIVEN_LIKE.get(highway, "")


def _is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def _stated_access(tags: Tags, settings: RoadSettings, direction: str = "") -> Access | None:
    """Return what the most specific access tag says. A ban on public buses always binds."""
    rights = bus_keys(settings)
    for key in (*BUS_KEYS, *_GENERAL_KEYS):
        value = tags.get(f"{key}:{direction}", tags.get(key))
        if value is not None and (key in rights or key in _GENERAL_KEYS or value == "no"):
            return min(_access_of(word.strip(), rights) for word in value.split(";"))
    return None


def _access_of(word: str, rights: tuple[str, ...]) -> Access:
    if word in BUS_KEYS:
        return Access.PUBLIC if word in rights else Access.CLOSED
    return _ACCESS.get(word, Access.PRIVATE)


def _way_access(tags: Tags, settings: RoadSettings) -> Access:
    signed = any(tags.get(key) in _SIGNED for key in bus_keys(settings))
    needs_sign = tags["highway"] in _DRIVEN_IF_SIGNED or (
        tags["highway"] == "busway" and not settings.transit_roads
    )
    if (
        (needs_sign and not signed)
        or (tags.get("service") in ("emergency_access", "drive-through") and not signed)
        or tags.get("area") == "yes"
        or tags.get("smoothness") in _IMPASSABLE
    ):
        return Access.CLOSED
    if not _fits(tags, settings):
        return Access.CLOSED
    # A way has one level of access, so the stricter of its open directions holds for both.
    stated = (_stated_access(tags, settings, direction) or Access.PUBLIC for direction in _DIRECTIONS)
    access = max((level for level in stated if level != Access.CLOSED), default=Access.CLOSED)
    timed = _first(
        tags, tuple(f"{key}:conditional" for key in (*BUS_KEYS, *(() if signed else _GENERAL_KEYS)))
    )
    if (
        _may_not_fit(tags, settings)
        or tags.get("service") in _DRIVEWAYS
        or (timed and school_hours_value(timed) in ("no", "private", "destination"))
    ):
        return max(access, Access.PRIVATE)
    if _road_class(tags) == "service" or _too_heavy(tags, settings):
        return max(access, Access.DESTINATION)
    return access


def _may_not_fit(tags: Tags, settings: RoadSettings) -> bool:
    """Say whether a road with no signed limit is too narrow, low or wet to be relied on."""
    return (
        (size_m(tags.get("width", "")) or settings.bus_width) < settings.bus_width
        or tags.get("maxheight") == "below_default"
        or tags.get("ford", "no") != "no"
    )


def _limit(tags: Tags, key: str) -> str:
    return _first(tags, (*(f"{key}:{vehicle}" for vehicle in BUS_KEYS), key)) or ""


def _too_heavy(tags: Tags, settings: RoadSettings) -> bool:
    # The rear axle of a two-axle bus carries about two thirds of it.
    shares = {"maxweight": 1, "maxweightrating": 1, "maxaxleload": 2 / 3}
    limits = ((_limit(tags, key), share * settings.bus_weight) for key, share in shares.items())
    return any(text and (weight_t(text) or load_t) < load_t for text, load_t in limits)


def _fits(tags: Tags, settings: RoadSettings, direction: str = "") -> bool:
    if direction:
        suffix = f":{direction}"
        tags = {key.removesuffix(suffix): value for key, value in tags.items() if key.endswith(suffix)}
    if not any(key.startswith("max") and key != "maxspeed" for key in tags):
        return True
    sizes_m = {
        "maxheight": settings.bus_height,
        "maxwidth": settings.bus_width,
        "maxlength": settings.bus_length,
    }
    for key, bus_m in sizes_m.items():
        if any(
            (size_m(text) or bus_m) < bus_m for text in (tags.get(f"{key}:physical", ""), _limit(tags, key))
        ):
            return False
    exceptions = " ".join(tags.get(f"{key}:conditional", "") for key in ("maxweight", "maxweightrating"))
    except_for_access = "destination" in exceptions or tags.get("maxweight:destination") == "none"
    return except_for_access or not _too_heavy(tags, settings)


def _one_way(tags: Tags, vehicles: tuple[str, ...]) -> tuple[bool, bool]:
    implied = _is_roundabout(tags) or tags["highway"] == "motorway"
    values = set()
    for key in (*(f"oneway:{vehicle}" for vehicle in vehicles), "oneway"):
        values.add(school_hours_value(tags.get(f"{key}:conditional", "")))
        if key in tags:
            values.add(tags[key])
            break
    else:
        values.add("yes" if implied else "no")
    return not values & {"-1", "reverse", "reversible"}, not values & {"yes", "true", "1", "reversible"}


def _open_directions(tags: Tags, settings: RoadSettings) -> tuple[bool, bool]:
    readings = (signed_directions(tags), _one_way(tags, (*bus_keys(settings), "motor_vehicle", "vehicle")))
    forward, backward = (
        all(reading[side] for reading in readings)
        and _stated_access(tags, settings, direction) != Access.CLOSED
        and _fits(tags, settings, direction)
        for side, direction in enumerate(_DIRECTIONS)
    )
    return forward, backward


def _posted_kmh(tags: Tags, direction: str) -> float | None:
    keys = ("maxspeed:school_bus", "maxspeed:bus", f"maxspeed:{direction}", "maxspeed", "maxspeed:lanes")
    speeds = (
        speed_kmh(tags[key])
        for key in (*keys, "maxspeed:type", "zone:maxspeed", "source:maxspeed")
        if key in tags
    )
    return next(filter(None, speeds), None)


def limit_kmh(tags: Tags, direction: str, settings: RoadSettings) -> float:
    """Return the speed limit of a way, or 0 if it is no road."""
    if not (road_class := _road_class(tags)):
        return 0
    chosen_kmh = {str(name): kmh for name, kmh in settings.speed_limits.items()}
    usual_kmh = chosen_kmh.get(road_class, _CLASSES[road_class][1])
    if tags["highway"].endswith("_link"):
        usual_kmh *= _RAMP_SHARE
    return _posted_kmh(tags, direction) or usual_kmh


def _bus_kmh(tags: Tags, direction: str, settings: RoadSettings) -> float:
    kmh = limit_kmh(tags, direction, settings)
    if tags.get("surface") in _UNPAVED:
        kmh = min(kmh, _UNPAVED_KMH)
    if _is_roundabout(tags):
        kmh = min(kmh, _ROUNDABOUT_KMH)
    return min(kmh * settings.speed_factor, settings.top_speed)


def _may_stop(tags: Tags) -> bool:
    return not (
        tags["highway"] in ("motorway", "busway")
        or tags["highway"].endswith("_link")
        or _is_roundabout(tags)
        or any(tags.get(key, "no") != "no" for key in ("tunnel", "bridge", "motorroad"))
    )
