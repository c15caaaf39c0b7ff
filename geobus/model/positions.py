"""Where a bus stops, and how it drives from one position to the next."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from geobus.model.geometry import LatLon
from geobus.model.plan import Step, Turnaround

# A travel time that stands for "no legal way". Sums of a few of them still fit in int32.
UNREACHABLE_S = 10_000_000


class Approach(NamedTuple):
    """A bus at a position, facing one way: a node inserted `share` of the way along a directed segment."""

    segment: int
    share: float
    heading_deg: int


@dataclass(frozen=True)
class SnapRequest:
    """A point to be served from the road.

    Attributes:
        point: Where the students wait, or the school or depot stands.
        purpose: A school is reached at its loop or entrance, and from one direction only.
        street: The address's own street, preferred where it is near.
        curb_side: Whether the door must face the point. None leaves it to the settings.
        outline: The grounds of a school or depot, where known.
    """

    point: LatLon
    purpose: Literal["stop", "school", "depot"] = "stop"
    street: str = ""
    curb_side: bool | None = None
    outline: tuple[LatLon, ...] = ()


@dataclass(frozen=True)
class RoadPosition:
    """A point on a street, with the one or two directions from which a bus may serve it.

    `fast_road_kmh` is the road's speed limit where that is `busy_speed` or more, and otherwise 0.
    """

    point: LatLon
    osm_way: int
    street: str
    snap_m: float
    approaches: tuple[Approach, ...]
    fast_road_kmh: float = 0


@dataclass(frozen=True)
class SnapFailure:
    """Why no bus can serve a point, with the remedy."""

    reason: str


class RoadHazard(NamedTuple):
    """A place on a drive that the office should review. `detail` quotes the map where it is in doubt."""

    kind: Literal["railway_crossing", "ferry", "ford", "doubtful_map"]
    point: LatLon
    street: str = ""
    detail: str = ""


@dataclass(frozen=True)
class Drive:
    """The path through a list of approaches.

    `leg_s` equals the matrix entries between them. `guessed_speed_m` is the distance driven on roads whose
    speed limit is neither on the map nor in the settings.
    """

    osm_nodes: tuple[int, ...]
    line: str
    leg_s: tuple[int, ...]
    leg_m: tuple[float, ...]
    steps: tuple[Step, ...]
    turnarounds: tuple[Turnaround, ...]
    hazards: tuple[RoadHazard, ...] = ()
    guessed_speed_m: float = 0


@dataclass(frozen=True)
class StopSite:
    """A stop on the road network.

    Attributes:
        id: Empty for a stop that was just placed.
        name: What people call it.
        position: Where the bus stops.
        at_home: Whether it is a door-to-door rider's own.
        point: Where the students wait, if that was given.
        schools: The schools for which today's table approves it.
    """

    id: str
    name: str
    position: RoadPosition
    at_home: bool = False
    point: LatLon | None = None
    schools: frozenset[int] = field(default=frozenset(), compare=False)
