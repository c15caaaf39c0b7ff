"""Small plans on a grid of streets, built by hand."""

import math
from typing import get_args

from geobus.model.geometry import METRES_PER_DEGREE, encode_line
from geobus.model.plan import (
    Notice,
    PlanBus,
    PlanDepot,
    PlanRecord,
    PlanSchool,
    PlanStop,
    PlanStudent,
    PlanTrip,
    PlanVisit,
    Search,
    Step,
    Street,
    Turnaround,
    Unplanned,
    Withdrawn,
)
from geobus.model.settings.outputs import HandOut, OutputSettings
from geobus.model.units import format_clock, parse_clock_s

BLOCK_M, BLOCK_S, DWELL_S = 200, 30, 60
AVENUES = ["Ash", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Ginkgo", "Hazel", "Ivy"]
STREETS = ["First", "Second", "Third", "Fourth", "Fifth", "Sixth", "Seventh"]
HILL, LAKE, YARD = "Hill School", "Lake School", "North Yard"
CORNERS = {
    HILL: (4, 3), LAKE: (8, 0), YARD: (0, 6),
    "S1": (1, 5), "S2": (2, 2), "S3": (7, 6), "S4": (6, 4), "S5": (3, 1), "S6": (5.5, 0),
}  # fmt: skip
BELLS = {HILL: ("07:30:00", "14:30:00"), LAKE: ("08:20:00", "15:20:00")}
RIDERS = {"S1": 3, "S2": 2, "S3": 4, "S4": 1, "S5": 2, "S6": 1}
# Trip id, bus, school, session, stops, and where the bus comes from or goes on to.
RUNS = [
    ("T1", "1", HILL, "am", ["S1", "S2"], YARD),
    ("T2", "2", HILL, "am", ["S3", "S4"], YARD),
    ("T3", "1", LAKE, "am", ["S5", "S6"], HILL),
    ("T4", "1", HILL, "pm", ["S2", "S1"], LAKE),
    ("T5", "2", HILL, "pm", ["S4", "S3"], YARD),
    ("T6", "1", LAKE, "pm", ["S6", "S5"], YARD),
]
HOSTILE = [
    "=1+1", "{{ 7*7 }}", "Apt {#3", "{% x", "${x}", "</script><b>bold", "<!--<script>", "[red]x[/red] :bus:",
    "O'Brien `C:\\2024` \"&amp;\"", "<img src=x onerror=alert(1)>", "</style></title>]]>", "../..",
]  # fmt: skip
ALL_HOSTILE = " ".join(HOSTILE)


def at(x, y):
    """The (lat, lon) of a point of the grid, in blocks."""
    lat = 40 + y * BLOCK_M / METRES_PER_DEGREE
    return round(lat, 6), round(-75 + x * BLOCK_M / METRES_PER_DEGREE / math.cos(math.radians(40)), 6)


def place(name):
    return dict(zip(("lat", "lon"), at(*CORNERS[name]), strict=True))


def drive_through(names):
    """Drive along an avenue and then a street to each place in turn."""
    points, steps, blocks = [CORNERS[names[0]]], [], []
    for leg, (x, y) in enumerate(CORNERS[name] for name in names[1:]):
        from_x, from_y = points[-1]
        moves = [
            (f"{AVENUES[int(from_x)]} Avenue", abs(y - from_y)),
            (f"{STREETS[y]} Street", abs(x - from_x)),
        ]
        for turn, (street, length) in zip(
            ("start", "left"), [move for move in moves if move[1]], strict=False
        ):
            steps.append(Step(leg=leg, turn=turn, street=street, distance_m=length * BLOCK_M))
        points += [(from_x, y), (x, y)]
        blocks.append(abs(x - from_x) + abs(y - from_y))
    return encode_line(at(*point) for point in points), tuple(steps), blocks


def _trip(trip_id, bus, school, session, stops, empty_end):
    morning = session == "am"
    line, steps, blocks = drive_through(
        [empty_end, *stops, school] if morning else [school, *stops, empty_end]
    )
    times_s = [sum(blocks[:leg]) * BLOCK_S + max(leg - 1, 0) * DWELL_S for leg in range(len(blocks) + 1)]
    bell = BELLS[school][not morning]
    clocks = [
        format_clock(parse_clock_s(bell) + time_s - (times_s[-1] if morning else 0)) for time_s in times_s
    ]
    visits = [
        PlanVisit(stop=stop, time=clock, students=RIDERS[stop], wheelchairs=int(stop == "S6"))
        for stop, clock in zip(stops, clocks[1:], strict=False)
    ]
    turnaround = Turnaround(**place("S3"), street="Seventh Street", kind="dead_end")
    return PlanTrip(
        id=trip_id, bus=bus, school=school, session=session, stops=visits, school_time=bell,
        drive_s=sum(blocks) * BLOCK_S, osm_nodes=(1, 2), empty_end=empty_end,
        empty_end_time=clocks[0 if morning else -1], distance_m=sum(blocks) * BLOCK_M,
        seats_used=sum(RIDERS[stop] for stop in stops), line=line, steps=steps,
        turnarounds=[turnaround] if "S3" in stops else [],
    )  # fmt: skip


def _student(number, corner, **fields):
    lat, lon = at(*corner)
    name, address = f"Student {number:04}", f"{900 + number} Home Lane"
    return PlanStudent(
        id=f"ID{7000 + number}", row=number + 1, name=name, grade=number % 6, lat=lat, lon=lon,
        **{"address": address, "school": HILL} | fields,
    )  # fmt: skip


def _students():
    students = []
    for stop, count in RIDERS.items():
        am, pm = (run for run in RUNS if stop in run[4])
        x, y = CORNERS[stop]
        for place_at_stop in range(1, count + 1):
            home = (x + 0.25 * place_at_stop, y + 0.11)
            students.append(
                _student(
                    len(students) + 1, home, status="rides", stop=stop, school=am[2], am_trip=am[0],
                    pm_trip=pm[0], walk_m=0 if stop == "S6" else 50 * place_at_stop, wheelchair=stop == "S6",
                    walk_line=encode_line([at(home[0], y), at(x, y)]),
                    household="H1" if len(students) < 2 else "",
                )
            )  # fmt: skip
    return [
        *students,
        _student(14, (4.5, 3.1), status="walks", walk_m=120),
        _student(15, (9, 7), status="unplanned"),
    ]


def _stop(stop_id, students):
    x, y = CORNERS[stop_id]
    name = "913 Home Lane" if stop_id == "S6" else f"{AVENUES[x]} Avenue & {STREETS[y]} Street"
    return PlanStop(
        id=stop_id,
        name=name,
        **place(stop_id),
        students=students,
        pm_students=students,
        at_home=stop_id == "S6",
    )


def district(**changes):
    """Two schools and buses, both sessions; 13 riders, one from the door; a walker; one unplanned."""
    streets = [(f"{name} Avenue", 3, at(x, 0), at(x, 6)) for x, name in enumerate(AVENUES)]
    streets += [(f"{name} Street", 1 if y == 3 else 3, at(0, y), at(8, y)) for y, name in enumerate(STREETS)]
    record = PlanRecord(
        title="Grid Town",
        search=Search(min_buses=2, minute_cost=2),
        schools=[
            PlanSchool(name=name, **place(name), arrive=arrive, depart=depart, max_ride_s=3600, min_buses=1)
            for name, (arrive, depart) in BELLS.items()
        ],
        depots=[PlanDepot(name=YARD, **place(YARD))],
        buses=[PlanBus(id=bus, seats=10, wheelchairs=1, cost=1000, depot=YARD) for bus in "12"],
        stops=[_stop(*stop) for stop in RIDERS.items()],
        trips=[_trip(*run) for run in RUNS],
        students=_students(),
        unplanned=[
            Unplanned(row=16, id="ID7015", reason="915 Home Lane is far from any street.", file="roster.csv")
        ],
        notices=[
            Notice(
                kind="address", message="Check 901 Home Lane.", private=True, lat=40.004321, lon=-74.991234
            ),
            Notice(kind="far_snap", message="Stop S4 was moved 90 m.", **place("S4")),
        ],
        streets=[Street(name=name, rank=rank, line=encode_line(ends)) for name, rank, *ends in streets],
    )
    return PlanRecord(**dict(record) | changes)


def changed(parts, **changes_by_id):
    return tuple(type(part)(**dict(part) | changes_by_id.get(part.id, {})) for part in parts)


def second_home(corner=(6.3, 4.1), address="77 Daycare Way"):
    """The fields that send a student of Hill School to another home in the afternoon, by stop S4."""
    line = encode_line([at(corner[0], 4), at(6, 4)])
    home = dict(zip(("pm_lat", "pm_lon"), at(*corner), strict=True))
    return home | {
        "pm_stop": "S4",
        "pm_trip": "T5",
        "pm_walk_m": 70,
        "pm_walk_line": line,
        "pm_address": address,
    }


def with_second_homes():
    """ID7003 has two homes; ID7004 walks in the morning and rides to another; ID7005 has no trip at all."""
    walks = {"stop": None, "walk_m": None, "walk_line": "", "am_trip": None, "walks_in": ("am",)}
    students = changed(
        district().students,
        ID7003=second_home(),
        ID7004=second_home((6.4, 4.1), "88 Father Road") | walks,
        ID7005={"am_trip": None, "pm_trip": None},
    )
    return district(students=students)


def with_untidy_roster():
    """Row 17 repeats the id of row 2, row 18 is withdrawn, and ID7009 has no bus in the afternoon."""
    record = district()
    repeat = PlanStudent(id="ID7001", row=17, name="Repeat Row", status="unplanned", address="5 Other Way")
    entries = [(17, "ID7001", "row 2 has this id"), (10, "ID7009", "in the afternoon, no seat is free")]
    return district(
        students=(*changed(record.students, ID7009={"pm_trip": None}), repeat),
        unplanned=(
            *record.unplanned,
            *(Unplanned(row=row, id=id_, reason=reason, file="roster.csv") for row, id_, reason in entries),
        ),
        withdrawn=(Withdrawn(id="ID7099", row=18, name="Gone Away", school=HILL, reason="status is Left"),),
    )


def with_safety_items():
    """Two private walks, twelve railway crossings of which the first is accepted, and a reversal."""

    def item(code, number, message, **fields):
        point = dict(zip(("lat", "lon"), at(number / 2, 3), strict=True))
        return Notice(kind="safety", code=code, key=f"{code}-{number}", message=message, **point, **fields)

    walks = [
        item("level_crossing", n, f"ID700{n} walks over rails.", private=True, students=1) for n in (1, 2)
    ]
    crossings = [
        item("railway_crossing", n, f"Crossing {n}.", trips=("T5", "T1"), accepted=not n) for n in range(12)
    ]
    return district(notices=(*walks, *crossings, item("reversal", 1, "Bus 2 backs up.", trips=("T5",))))


def basic_fields():
    """A plan's contents with only the fields that every plan has."""
    visit = {"stop": "S1", "time": "07:12:30", "students": 1}
    trip = {"id": "T1", "bus": "1", "school": HILL, "session": "am", "stops": [visit, visit | {"stop": "S2"}]}
    return {
        "format": 1,
        "stops": [
            {"id": stop, "name": f"Corner {stop}", **place(stop), "students": 1} for stop in ("S1", "S2")
        ],
        "trips": [trip | {"school_time": "07:50:00", "drive_s": 1980, "osm_nodes": [1, 2, 3]}],
        "students": [{"id": f"100{n}", "status": "rides", "stop": f"S{n}", "walk_m": 210} for n in (1, 2)],
        "unplanned": [{"row": 14, "id": "1013", "reason": "No address."}],
    }


def with_text(text):
    """The district with `text` at the start of every name, id and message."""
    free_text = {
        "title", "name", "id", "bus", "school", "stop", "street", "empty_end", "depot", "address",
        "household", "am_trip", "pm_trip", "reason", "file", "message", "attribution", "note", "type",
    }  # fmt: skip

    def rewrite(key, value):
        if isinstance(value, dict):
            return {inner: rewrite(inner, item) for inner, item in value.items()}
        if isinstance(value, list):
            return [rewrite(key, item) for item in value]
        return text + value if key in free_text and value else value

    return PlanRecord.model_validate(rewrite("", district().model_dump(mode="json")))


def only(*hand_outs, **settings):
    """Settings that write only some hand-outs."""
    return OutputSettings(skip=[kind for kind in get_args(HandOut) if kind not in hand_outs], **settings)
