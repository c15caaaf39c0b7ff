"""All settings of a plan. The top-level keys are the flags of `geobus plan`."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from geobus.model.settings.download import DownloadSettings
from geobus.model.settings.geocoding import GeocodingSettings
from geobus.model.settings.outputs import OutputSettings
from geobus.model.settings.roads import RoadSettings
from geobus.model.settings.search import SearchSettings
from geobus.model.settings.tables import TableSettings
from geobus.model.settings.timing import TimingSettings
from geobus.model.settings.values import (
    ClockSeconds,
    EndClockSeconds,
    FilePath,
    GradeSpans,
    MetresByGrade,
    SeatsByGrade,
    Section,
)
from geobus.model.settings.walking import WalkingSettings


def _split_commas(value: object) -> object:
    return [part.strip() for part in str(value).split(",")] if isinstance(value, str | int) else value


def _join_lat_lon(value: object) -> object:
    return ",".join(map(str, value)) if isinstance(value, tuple | list) else value


_Ids = Annotated[tuple[str, ...], BeforeValidator(_split_commas)]
_Where = Annotated[str, Field(pattern=r"\S"), BeforeValidator(_join_lat_lon)]


class Settings(Section):
    """What to plan, and within which limits."""

    students: FilePath | None = Field(None, examples=["students.csv"])
    """The roster. Stops are placed for those who ride."""
    stops: FilePath | None = Field(None, examples=["stops.csv"])
    """The stops, with how many board at each. With a roster, the district's approved stops."""
    school: _Where | None = Field(None, examples=["Oak Hill Middle School"])
    """The one school: a name on the map, an address, an intersection, or `lat,lon`."""
    schools: FilePath | None = Field(None, examples=["schools.csv"])
    """A table of schools and their bells, in place of `school`."""
    depot: _Where | None = Field(None, examples=["100 Depot Rd"])
    """Where buses start. Without it, each starts at the school of its first trip."""
    fleet: FilePath | None = Field(None, examples=["fleet.csv"])
    """A table of buses or bus types, in place of `seats`, `buses` and `wheelchair_places`."""
    osm: FilePath | None = Field(None, examples=["town.osm.pbf"])
    """An OpenStreetMap file, read with no network."""
    place: _Where | None = Field(None, examples=["Pikesville, Maryland"])
    """A town or county to download. With neither `osm` nor `place`, the area of the tables' coordinates."""
    refresh: bool = False
    """Download the map again, even if it is cached."""
    out: FilePath | None = Field(None, examples=["out"])
    """The folder for the plan and its hand-outs."""
    corrections: FilePath | None = Field(None, examples=["review.csv"])
    """The file of doubtful addresses and your corrections; `review.csv` in the output folder by default."""
    title: str = ""
    """The heading of the maps and pages; the school's name by default."""

    seats: int = Field(54, ge=1, le=10_000)
    """Seats on each bus."""
    buses: int | None = Field(None, ge=1, le=100_000, examples=[12])
    """The most buses that may be used; as many as needed by default."""
    wheelchair_places: int = Field(2, ge=0, le=100)
    """Wheelchair places that a bus may have. The plan lists the buses that need them."""
    seats_taken: SeatsByGrade = Field(1, examples=[{"K-5": 1, "6-12": 1.5}])  # type: ignore[assignment]
    """Seats that one student takes, for all or by grade."""
    max_ride: float = Field(60, gt=0, le=720)
    """The longest ride, in minutes."""
    max_ride_ratio: float | None = Field(None, ge=1, le=100, examples=[2])
    """A ride may take this many times the direct drive from its stop, or `detour_allowance` more than it."""
    detour_allowance: float = Field(15, ge=0, le=720)
    """With `max_ride_ratio`: the minutes beyond the direct drive that any ride may take."""
    arrive: ClockSeconds = Field("08:00")  # type: ignore[assignment]
    """When buses reach a school that has no `start` time of its own."""
    dismiss: EndClockSeconds | None = Field(None, examples=["15:00"])
    """The last bell of a school with no `end` time of its own. Without either, no afternoon is planned."""
    bell_window: float = Field(0, ge=0, le=180)
    """How many minutes early a bus may reach a school, and how many late it may leave in the afternoon."""
    mix: Literal["campus", "all", "none"] = "campus"
    """Which schools may share a trip: those on one site (campus), all, or none."""
    mix_groups: tuple[Annotated[_Ids, Field(min_length=2)], ...] = Field(
        (), examples=[[["Oak Hill Middle", "Oak Hill High"]]]
    )
    """Further groups of schools that may share a trip, unless `mix` is none."""
    same_bus: Literal["prefer", "require", "off"] = "prefer"
    """Whether a student goes home on the bus that they came on: prefer never adds a bus, and require may."""
    same_bus_grades: GradeSpans = Field((), examples=[["PK-2"]])
    """Grades that must go home on the bus that they came on, whatever `same_bus` is."""
    earliest_pickup: ClockSeconds | None = Field(None, examples=["06:15"])
    """No student is picked up before this time."""
    latest_dropoff: EndClockSeconds | None = Field(None, examples=["17:00"])
    """No student is dropped off after this time."""
    max_walk: MetresByGrade = Field({"K-5": "400m", "6-12": "800m"})  # type: ignore[assignment]
    """The longest walk to a stop, for all or by grade."""
    walk_zone: MetresByGrade = Field({"K-5": "800m", "6-12": "1600m"})  # type: ignore[assignment]
    """Students with a safe walk to school this short do not ride. 0 means that everyone rides."""
    bus_cost: float = Field(100_000, ge=0, le=1e9)
    """The yearly cost of a bus that has none in the fleet table."""
    minute_cost: float = Field(105, ge=0, le=1e6)
    """The yearly cost of one minute of daily driving."""
    ride_minute_cost: float = Field(8, ge=0, le=1e6)
    """The yearly cost of a minute of one student's daily ride, up to `minute_cost`. It never adds a bus."""
    walk_minute_cost: float = Field(5, ge=0, le=1e6)
    """The yearly cost of a minute of one student's daily walk to or from a stop."""
    other_bus_cost: float | None = Field(None, ge=0, le=1e6, examples=[300])
    """The yearly cost of a student who goes home on another bus; by default, that of a rider's driving."""

    previous: FilePath | None = Field(None, examples=["september/plan.json"])
    """A plan to revise with the least disruption."""
    max_changes: int = Field(0, ge=0)
    """With `previous`: how many students may change bus to save buses or driving."""
    lock_buses: _Ids = Field((), examples=[["3", "7"]])
    """With `previous`: buses that keep their riders and take no new stop."""
    lock_stops: _Ids = Field((), examples=[["S12"]])
    """With `previous`: stops that keep their bus."""

    method: Literal["hybrid", "paper", "ga", "exact"] = "hybrid"
    """The search method: hybrid, paper, ga or exact. All but hybrid plan one school only."""
    seconds: float | None = Field(None, gt=0, le=604_800, examples=[60])
    """Search this long. Without it the search counts work, and the same seed gives the same plan."""
    seed: int = Field(0, ge=0, lt=2**63)
    """The seed of the search's random choices."""
    threads: int | None = Field(None, ge=1, le=1024, examples=[2])
    """How many cores to use; all by default."""

    timing: TimingSettings = TimingSettings()
    tables: TableSettings = TableSettings()
    geocoding: GeocodingSettings = GeocodingSettings()
    download: DownloadSettings = DownloadSettings()
    roads: RoadSettings = RoadSettings()
    walking: WalkingSettings = WalkingSettings()
    search: SearchSettings = SearchSettings()
    outputs: OutputSettings = OutputSettings()
