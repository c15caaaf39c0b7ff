"""The contents of plan.json. Lines are encoded polylines with six decimals; times are HH:MM:SS."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from geobus.model.inputs import Session

PLAN_FILE = "plan.json"
PLAN_FORMAT = 1
# Begins the reason of a row that lacks only its afternoon.
AFTERNOON_ONLY = "in the afternoon, "

Clock = Annotated[str, Field(pattern=r"^([01]\d|2[0-3]):[0-5]\d:[0-5]\d$")]
Count = Annotated[int, Field(ge=0)]
Lat = Annotated[float, Field(ge=-90, le=90)]
Lon = Annotated[float, Field(ge=-180, le=180)]
Turn = Literal[
    "start", "straight", "slight_left", "left", "sharp_left", "slight_right", "right", "sharp_right",
    "roundabout", "turn_round", "railway_crossing", "ferry",
]  # fmt: skip


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class PlanDetour(_Part):
    """The ride between a stop and a school on one trip, beside the direct drive."""

    trip: str
    stop: str
    school: str
    ride_s: float
    direct_s: float
    """The quickest drive between the stop and the school, with no other stop."""


class Service(_Part):
    """How well the riders are served."""

    same_bus_share: float | None = None
    """Of those who ride both ways, the share who go home on the bus that they came on."""
    longest_detours: tuple[PlanDetour, ...] = ()
    """The five rides that most exceed the direct drive, the worst first."""


class PlanSchool(_Part):
    """A school, with the times and the limit that its trips keep."""

    name: str
    lat: Lat
    lon: Lon
    """With `lat`, where the bus stops."""
    osm_way: int = 0
    heading_deg: int = 0
    """The way that a bus faces there, clockwise from north."""
    arrive: Clock
    """The latest that morning trips arrive."""
    depart: Clock | None = None
    """The earliest that afternoon trips leave; null where none are planned."""
    window_s: float = 0
    """How much earlier than `arrive` a trip may come, and how much later than `depart` it may leave."""
    unload_s: float = 0
    """The time at school: after arriving in the morning, and before leaving in the afternoon."""
    max_ride_s: float
    min_buses: Count = 0
    """A lower bound on the buses that this school needs by itself."""
    code: str = ""
    """Its id in the schools table."""
    grounds: str = ""
    """A line: the point that students walk to, then the outline of the grounds where the map has one."""
    street: str = ""
    max_walk_m: float | None = None
    walk_zone_m: float | None = None
    """With `max_walk_m`, the school's own walking limits. Null leaves them to the settings."""
    service: Service = Service()


class PlanDepot(_Part):
    """Where buses start and end their day."""

    name: str
    lat: Lat
    lon: Lon


class PlanBus(_Part):
    """A bus that is used."""

    id: str
    type: str = ""
    """Its row's id in the fleet table."""
    seats: Count
    wheelchairs: Count = 0
    cost: float = 0
    depot: str | None = None
    """Null where it starts at the school of its first trip."""


class PlanBusType(_Part):
    """A row of the fleet table, whether its buses are used or spare."""

    id: str
    seats: Count
    count: Count | None = None
    """Null for as many as needed."""
    wheelchairs: Count = 0
    cost: float = 0
    depot: PlanDepot | None = None
    own_depot: bool = False
    """Whether the row names the depot. If not, it is that of the `depot` setting."""
    schools: tuple[str, ...] = ()
    """The only schools that its buses serve. Empty for any."""


class PlanStop(_Part):
    """A stop that is served."""

    id: str
    name: str
    lat: Lat
    lon: Lon
    """With `lat`, where the bus stops, on the road."""
    students: Count
    """Students who board here in the morning."""
    pm_students: Count = 0
    """Students who get off here in the afternoon."""
    osm_way: int = 0
    headings_deg: tuple[int, ...] = ()
    """The ways that a bus may face here, clockwise from north."""
    snap_m: float = 0
    """The distance from the given location to the position."""
    at_home: bool = False
    """Whether it is a door-to-door rider's own stop."""
    listed: bool = False
    """Whether it comes from the office's stops table, and was not placed by geobus."""


class PlanVisit(_Part):
    """A bus's visit to a stop."""

    stop: str
    time: Clock
    """The bus's arrival."""
    students: Count
    """Students who board in the morning, or get off in the afternoon."""
    wheelchairs: Count = 0
    """Those of them who ride in a wheelchair."""
    heading_deg: int = 0
    ride_s: float = 0
    """How long they ride. Where they attend several schools, the longest of their rides."""
    students_by_school: dict[str, Count] = Field(default_factory=dict)
    """On a trip for several schools, how many of `students` attend each."""


class SchoolVisit(_Part):
    """A bus's visit to a school."""

    school: str
    time: Clock
    """The bus's arrival (am) or departure (pm)."""
    students: Count
    """Students who get off in the morning, or board in the afternoon."""


class Step(_Part):
    """A line of a driver's directions."""

    leg: Count
    """Its leg. Leg 0 begins where the trip does, and each stop or school begins the next."""
    turn: Turn
    street: str
    distance_m: float
    """How far to drive after the turn."""
    exit: Count = 0
    """At a roundabout, the exit to take."""


class Turnaround(_Part):
    """A place where the bus must reverse to turn round."""

    lat: Lat
    lon: Lon
    street: str
    kind: Literal["dead_end", "junction"]


class PlanTrip(_Part):
    """A trip to or from school. Its path takes in the deadhead before it (am) or after it (pm)."""

    id: str
    bus: str
    school: str
    session: Session
    stops: tuple[PlanVisit, ...]
    school_time: Clock
    """Arrival at school (am) or departure from it (pm)."""
    drive_s: float
    """The driving time of the path."""
    osm_nodes: tuple[int, ...]
    """Every OpenStreetMap node of the path, from both ends of its first segment to both ends of its last."""
    empty_end: str = ""
    """The depot or school that the bus comes from (am) or goes on to (pm)."""
    empty_end_time: Clock | None = None
    """When it leaves there (am) or arrives there (pm)."""
    distance_m: float = 0
    seats_used: float = 0
    line: str = ""
    steps: tuple[Step, ...] = ()
    turnarounds: tuple[Turnaround, ...] = ()
    school_visits: tuple[SchoolVisit, ...] = ()
    """The schools in driving order. `school` is the last of them (am) or the first (pm)."""
    guessed_speed_m: float = 0
    """The part of `distance_m` on roads whose speed limit is estimated."""


class PlanStudent(_Part):
    """A student of the roster."""

    id: str
    status: Literal["rides", "walks", "unplanned"]
    stop: str | None = None
    walk_m: float | None = None
    """The walk to the stop, or to school for a student who walks."""
    row: Count = 0
    name: str = ""
    school: str = ""
    grade: int | None = None
    """Kindergarten is 0, and the years before it are -1."""
    household: str = ""
    address: str = ""
    lat: Lat | None = None
    lon: Lon | None = None
    """With `lat`, the home."""
    wheelchair: bool = False
    am_trip: str | None = None
    pm_trip: str | None = None
    walk_line: str = ""
    note: str = ""
    pm_stop: str | None = None
    """The afternoon's stop, where it or the home differs from the morning's. Otherwise null."""
    pm_walk_m: float | None = None
    pm_walk_line: str = ""
    pm_address: str = ""
    pm_lat: Lat | None = None
    pm_lon: Lon | None = None
    """With `pm_lat`, where the student goes in the afternoon, if that is another place."""
    pm_row: Count = 0
    """The second row of the roster that gave the afternoon, if one did."""
    sessions: tuple[Session, ...] | None = None
    """The sessions that the roster asks for. Empty for a row that cannot be used, and null if not known."""
    walks_in: tuple[Session, ...] = ()
    """The sessions in which the student walks between home and school."""
    street: str = ""
    pm_street: str = ""
    """With `street`, the street that each home is on, as the map names it."""
    door_to_door: bool = False
    curb_side: bool | None = None
    max_walk_m: float | None = None
    """With the two before it, the student's own rules from the roster. Null leaves one to the settings."""

    def stop_in(self, session: Session) -> str | None:
        """Return the id of the student's stop in a session."""
        return self.pm_stop if session == "pm" and self.pm_stop else self.stop

    def home_in(self, session: Session) -> tuple[float | None, float | None]:
        """Return the latitude and longitude of the student's home in a session."""
        return (
            (self.pm_lat, self.pm_lon)
            if session == "pm" and self.pm_lat is not None
            else (self.lat, self.lon)
        )

    def trip_in(self, session: Session) -> str | None:
        """Return the id of the student's trip in a session."""
        return self.am_trip if session == "am" else self.pm_trip


class Withdrawn(_Part):
    """A row of the roster whose student has left, or takes no bus. It is no error, and gets no notice."""

    id: str
    row: Count = 0
    name: str = ""
    school: str = ""
    grade: int | None = None
    reason: str = ""


class Unplanned(_Part):
    """A row of the roster or the stops table that is not planned, in whole or in part."""

    row: Count
    id: str
    reason: str
    file: str = ""
    students: Count = 1


# The codes of the safety review list, the most serious first.
SafetyCode = Literal[
    "level_crossing", "across_busy_road", "along_busy_road", "fast_road_stop", "railway_crossing", "ford",
    "ferry", "reversal", "street_crossing", "doubtful_map",
]  # fmt: skip


class Notice(_Part):
    """Something for the office to review."""

    kind: Literal[
        "broken_limit", "fleet", "address", "added_stop", "far_snap", "map", "safety", "edit", "timing"
    ]
    """`safety` notices are the safety review list, worst first. `edit` names an edit not taken."""
    message: str
    private: bool = False
    """Whether it tells of a student or a home, and so stays off the shared map."""
    lat: Lat | None = None
    lon: Lon | None = None
    code: str = ""
    """The rule that it is about, such as `seats`, `wrong_side` or `railway_crossing`."""
    key: str = ""
    """What a safety item is known by in every revision, so that the office can accept it."""
    accepted: bool = False
    trips: tuple[str, ...] = ()
    """The trips that it bears on."""
    students: Count = 0
    """How many students it bears on."""


class Change(_Part):
    """What differs for one student from the previous plan."""

    id: str
    name: str = ""
    household: str = ""
    what: tuple[Literal["new", "withdrawn", "status", "stop", "bus", "time"], ...]
    before: str = ""
    after: str = ""


class Street(_Part):
    """A street of the map's backdrop."""

    name: str
    rank: Annotated[int, Field(ge=0, le=4)]
    """From 0 for a motorway to 4 for a service road."""
    line: str


class Search(_Part):
    """How the plan was found."""

    method: str = "hybrid"
    seed: int = 0
    min_buses: Count = 0
    """A lower bound on the buses needed. A plan that meets it is proven to use the fewest."""
    minute_cost: float = 0
    interrupted: bool = False


class Retired(_Part):
    """Ids that earlier plans used and this one does not. A revision gives none of them a new meaning."""

    stops: tuple[str, ...] = ()
    trips: tuple[str, ...] = ()
    buses: tuple[str, ...] = ()


class ChosenStop(_Part):
    """A stop that the office gave a student. It holds until the student moves house."""

    student: str
    session: Session
    stop: str
    replaces: str = ""
    """The stop that the roster named then. The choice lapses when the roster names another."""


class PinnedHome(_Part):
    """A home that the office put on the map."""

    student: str
    session: Session
    lat: Lat
    lon: Lon
    address: str = ""
    located_at: tuple[Lat, Lon] | None = None
    """With `address`, what the roster gave then. The pin lapses when the roster gives another home."""


class ChosenBell(_Part):
    """A school whose bells the office set. Its entry in `schools` has the times."""

    school: str
    replaces: tuple[Clock, Clock | None]
    """The `arrive` and `depart` that the tables gave then. The choice lapses when they give others."""


class EditedStop(_Part):
    """A stop that the office added, moved, renamed or removed. Its id is never used for another."""

    stop: PlanStop
    """The stop as it is, or as it was when it was removed."""
    removed: bool = False
    named: bool = False
    """Whether the office chose its name."""
    replaces: tuple[Lat, Lon] | None = None
    """Where the stops table had it then. The edit lapses when the table gives another place."""


class Choices(_Part):
    """What the office decided by editing. A revision keeps all of it."""

    locked_buses: tuple[str, ...] = ()
    locked_stops: tuple[str, ...] = ()
    trips: tuple[str, ...] = ()
    """Trips whose bus, stops or order were set by hand."""
    stops: tuple[EditedStop, ...] = ()
    student_stops: tuple[ChosenStop, ...] = ()
    homes: tuple[PinnedHome, ...] = ()
    bells: tuple[ChosenBell, ...] = ()
    closed_roads: tuple[tuple[Lat, Lon], ...] = ()
    accepted: tuple[str, ...] = ()
    """The keys of the safety items that the office has accepted."""


class PlanRecord(_Part):
    """A whole plan."""

    format: Literal[1] = 1
    title: str = ""
    made_up: bool = False
    """Whether the riders are invented, as in the demo."""
    attribution: str = "Map data © OpenStreetMap contributors, ODbL 1.0"
    search: Search = Search()
    service: Service = Service()
    settings: dict[str, Any] = Field(default_factory=dict)
    """The settings that differ from the defaults, less paths to files."""
    schools: tuple[PlanSchool, ...] = ()
    depots: tuple[PlanDepot, ...] = ()
    buses: tuple[PlanBus, ...] = ()
    fleet: tuple[PlanBusType, ...] = ()
    """Empty where there was no fleet table."""
    stops: tuple[PlanStop, ...]
    trips: tuple[PlanTrip, ...]
    students: tuple[PlanStudent, ...] = ()
    """Empty where the plan was made from a stops table alone."""
    unplanned: tuple[Unplanned, ...] = ()
    withdrawn: tuple[Withdrawn, ...] = ()
    notices: tuple[Notice, ...] = ()
    changes: tuple[Change, ...] | None = None
    """Null unless the plan revises a previous one."""
    retired: Retired = Retired()
    choices: Choices = Choices()
    streets: tuple[Street, ...] = ()

    @property
    def is_complete(self) -> bool:
        """Whether every row is planned and every limit is kept."""
        return not self.unplanned and all(notice.kind != "broken_limit" for notice in self.notices)
