"""The [roads] table: the bus's size, where it may drive and stop, and how long driving takes."""

import datetime
import re
from contextlib import suppress
from typing import Annotated, Literal

from opening_hours import OpeningHours, validate
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator

from geobus.model.geometry import LatLon
from geobus.model.settings.values import FilePath, Metres, Section
from geobus.model.units import METRES_PER_UNIT

RoadClass = Literal[
    "motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "living_street",
    "service",
]  # fmt: skip

KMH_PER_MPH = METRES_PER_UNIT["mi"] / 1000
TONNES_PER_UNIT = {"t": 1.0, "kg": 0.001, "lb": 0.00045359237, "st": 0.90718474, "lt": 1.0160469}


def _read_amount(value: object, units: dict[str, float], example: str) -> float:
    found = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([a-z/]+?)s?", str(value).strip().lower())
    if not found or found[2] not in units or float(found[1]) < 1:
        raise ValueError(
            f"{value!r} cannot be read; write a number of at least 1 and a unit, such as {example}"
        )
    return float(found[1]) * units[found[2]]


def read_speed_kmh(value: object) -> float:
    """Read `50km/h` or `30mph`."""
    return _read_amount(value, {"km/h": 1, "kmh": 1, "kph": 1, "mph": KMH_PER_MPH}, "50km/h or 30mph")


def _read_point(value: object) -> LatLon:
    parts = value if isinstance(value, tuple | list) else str(value).split(",")
    with suppress(ValueError, TypeError):
        point = LatLon(*map(float, parts))
        if abs(point.lat) <= 90 and abs(point.lon) <= 180:
            return point
    raise ValueError(
        f'{value!r} is not a point; write latitude and longitude in quotes, such as "32.4745,-86.477"'
    )


def _check_hours(text: str) -> str:
    if validate(text):
        hours, day = OpeningHours(text), datetime.datetime(2024, 1, 1)
        # Hours that name a year would run out.
        if not re.search(r"\d{4}", text) and (hours.is_open(day) or hours.next_change(day)):
            return text
    raise ValueError(
        f'{text!r} cannot be read; write days and hours, with no year, as in "Mo-Fr 06:00-17:00"'
    )


Point = Annotated[
    LatLon, PlainValidator(_read_point), PlainSerializer(lambda point: f"{point[0]!r},{point[1]!r}")
]
Kmh = Annotated[float, PlainValidator(read_speed_kmh), PlainSerializer(lambda kmh: f"{kmh:.10g}km/h")]
Tonnes = Annotated[
    float,
    PlainValidator(lambda value: _read_amount(value, TONNES_PER_UNIT, "14t or 31000lb")),
    PlainSerializer(lambda tonnes: f"{tonnes:.10g}t"),
]


class RoadSettings(Section):
    """Where a bus may drive and stop, and how long driving takes."""

    bus_height: Metres = Field("3.2m", validate_default=True)
    """The height of the tallest bus. Roads with a lower limit are not used."""
    bus_width: Metres = Field("2.5m", validate_default=True)
    """The width of the widest bus, without its mirrors."""
    bus_length: Metres = Field("12m", validate_default=True)
    """The length of the longest bus."""
    bus_weight: Tonnes = Field("14t", validate_default=True)
    """The loaded weight of the heaviest bus, in t, kg, lb or st (US tons)."""
    transit_roads: bool = True
    """Whether school buses may use bus-only roads, and buses' exceptions to one-ways and turn bans."""
    local_roads: FilePath | None = Field(None, examples=["local-roads.geojson"])
    """A file of streets, ways or areas that are closed to buses, or slower than the map says."""
    closed_at: tuple[Point, ...] = Field((), examples=[["32.4745,-86.477"]])
    """Points, as "lat,lon". At each, the road is closed to buses from one junction to the next."""
    bus_hours: Annotated[str, AfterValidator(_check_hours)] = Field(
        "Mo-Fr 06:00-17:00", examples=["Aug 10-Jun 15 Mo-Fr 06:30-09:00,14:00-17:00"]
    )
    """When buses are on the road. A closure or a limit that touches these hours counts for every trip."""
    ferries: bool = False
    """Whether buses may use car ferries."""
    turn_round_at: tuple[Point, ...] = Field((), examples=[["32.5135,-86.4787"]])
    """Points, as "lat,lon", at which you allow a bus to turn round, such as the mouth of a wide driveway."""
    no_turn_round_at: tuple[Point, ...] = Field((), examples=[["32.5198,-86.4787"]])
    """Points, as "lat,lon", at which a bus must not turn round: dead ends, junctions or turning circles."""

    driving_side: Literal["auto", "right", "left"] = "auto"
    """The side of the road that traffic keeps to. `auto` takes it from the map."""
    curb_side: Literal["busy", "always", "never"] = "busy"
    """Where the door must face the student's side of the street: on `busy` roads, `always` or `never`."""
    busy_classes: tuple[RoadClass, ...] = ("motorway", "trunk", "primary", "secondary")
    """The OpenStreetMap road classes that count as busy. So does any road of four lanes or more."""
    busy_speed: Kmh = Field("64km/h", validate_default=True)
    """A road with this speed limit or a higher one counts as busy. An estimated limit counts too."""
    max_snap: Metres = Field("400m", validate_default=True)
    """How far from a given location the bus may stop."""

    time_factor: float = Field(1, ge=0.2, le=10)
    """Multiplies every driving time. Use 1.1 if your buses take 10% longer than planned."""
    speed_factor: float = Field(0.8, ge=0.1, le=1.5)
    """The share of the speed limit that a bus keeps up between junctions."""
    top_speed: Kmh = Field("90km/h", validate_default=True)
    """The bus's highest speed."""
    speed_limits: dict[RoadClass, Kmh] = Field({})
    """Speed limits for roads that have none on the map, by class, such as { residential = "25mph" }.

    A class that you leave out gets an estimate.
    """
    turn_s: float = Field(5, ge=0, le=600)
    """Seconds lost in a turn to the curb side."""
    cross_turn_s: float = Field(10, ge=0, le=600)
    """Seconds lost in a turn across oncoming traffic."""
    signal_s: float = Field(10, ge=0, le=600)
    """Seconds lost at a traffic signal."""
    stop_sign_s: float = Field(6, ge=0, le=600)
    """Seconds lost at a stop sign or a railway crossing."""
    ferry_wait_s: float = Field(600, ge=0, le=7200)
    """Seconds that a bus waits for a ferry and boards it."""
    reverse_s: float = Field(120, ge=0, le=3600)
    """Seconds that it takes to turn round by reversing."""
    reverse_detour_s: float = Field(600, ge=0, le=3600)
    """How many seconds longer a bus will drive so as not to reverse."""
