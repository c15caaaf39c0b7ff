"""Flags that several commands share."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class MethodName(StrEnum):
    """The values of `--method`."""

    HYBRID = "hybrid"
    PAPER = "paper"
    GA = "ga"
    EXACT = "exact"


class MixName(StrEnum):
    """The values of `--mix`."""

    CAMPUS = "campus"
    ALL = "all"
    NONE = "none"


class SameBusName(StrEnum):
    """The values of `--same-bus`."""

    PREFER = "prefer"
    REQUIRE = "require"
    OFF = "off"


MethodFlag = Annotated[MethodName | None, Option(help="The search method; hybrid by default.")]
SecondsFlag = Annotated[
    float | None, Option(metavar="S", help="Search this long. Without it, the seed fixes the plan.")
]
SeedFlag = Annotated[int | None, Option(metavar="N", min=0, help="The seed of random choices; 0 by default.")]
ThreadsFlag = Annotated[
    int | None, Option(metavar="N", min=1, max=1024, help="Cores to use; all by default.")
]
JsonFlag = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
OsmFlag = Annotated[
    Path | None, Option(metavar="FILE", help="An OpenStreetMap file: .osm.pbf or .osm(.gz, .bz2).")
]
PlaceFlag = Annotated[str | None, Option(metavar="NAME", help="Download the map of this town or county.")]

SettingsArgument = Annotated[
    Path | None,
    Argument(metavar="[SETTINGS.toml]", help="A settings file; flags win over it.", show_default=False),
]
StudentsFlag = Annotated[Path | None, Option(metavar="TABLE", help="The roster: CSV, Excel or a GIS file.")]
SchoolFlag = Annotated[
    str | None, Option(metavar="WHERE", help="The school: a name on the map, an address, or lat,lon.")
]
SchoolsFlag = Annotated[Path | None, Option(metavar="TABLE", help="Several schools, with their bells.")]
DepotFlag = Annotated[
    str | None, Option(metavar="WHERE", help="Where buses start; at the school by default.")
]
FleetFlag = Annotated[
    Path | None, Option(metavar="TABLE", help="Buses or bus types: seats, lifts, cost, depot.")
]
RefreshFlag = Annotated[bool, Option("--refresh", help="Download the map again, even if it is cached.")]
SeatsFlag = Annotated[int | None, Option(metavar="N", help="Seats on each bus; 54 by default.")]
BusesFlag = Annotated[int | None, Option(metavar="N", help="The most buses that may be used.")]
MaxRideFlag = Annotated[float | None, Option(metavar="MINUTES", help="The longest ride; 60 by default.")]
ArriveFlag = Annotated[str | None, Option(metavar="HH:MM", help="When buses reach school; 08:00 by default.")]
DismissFlag = Annotated[str | None, Option(metavar="HH:MM", help="The last bell. Adds afternoon trips.")]
BellWindowFlag = Annotated[
    float | None,
    Option(metavar="MINUTES", help="How early a bus may reach a school, or how late leave it; 0 by default."),
]
MixFlag = Annotated[MixName | None, Option(help="Which schools may share a trip; campus by default.")]
SameBusFlag = Annotated[
    SameBusName | None, Option(help="Whether students go home on the bus they came on; prefer by default.")
]
MaxWalkFlag = Annotated[
    str | None, Option(metavar="DISTANCE", help="The longest walk to a stop, such as 400m or 0.25mi.")
]
WalkZoneFlag = Annotated[
    str | None, Option(metavar="DISTANCE", help="Students this near the school walk; 0 lets everyone ride.")
]
CorrectionsFlag = Annotated[
    Path | None,
    Option(metavar="FILE.csv", help="Your address corrections; review.csv by the output by default."),
]


def as_settings(arguments: Mapping[str, object], *others: str) -> dict[str, object]:
    """Return a command's arguments as settings, less those named and those that were not given."""
    given = {key: value for key, value in arguments.items() if value is not None and value is not False}
    return {
        key: str(value) if isinstance(value, StrEnum) else value
        for key, value in given.items()
        if key not in others
    }
