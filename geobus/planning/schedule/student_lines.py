"""Writes a schedule's rides down as a plan's students, and as its rows that are not planned."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

from geobus.model.inputs import Session
from geobus.model.plan import AFTERNOON_ONLY, PlanStudent, Unplanned
from geobus.model.schedule import Ride, RideKey, Schedule
from geobus.model.walks import Walk
from geobus.planning.schedule.evaluate import Evaluation

_NOT_SAFE = "this walk is not safe, and the transport office must change it"


def student_lines(schedule: Schedule, evaluation: Evaluation) -> tuple[PlanStudent, ...]:
    """Return a line for each student of the roster, in its order."""
    if not schedule.demand.is_roster:
        return ()
    trip_of = {ride.key: trip.id for bus in schedule.buses for trip in bus.trips for ride in trip.rides}
    walks = {key: walk for bus in evaluation.buses for key, walk in bus.walks.items()}
    walks |= evaluation.walkers.walks
    by_student: dict[str, dict[Session, Ride]] = {}
    for ride in sorted(schedule.rides(), key=lambda ride: ride.session):
        by_student.setdefault(ride.student.id, {})[ride.session] = ride
    lines = [_line(rides, schedule, trip_of, walks) for rides in by_student.values()]
    return tuple(sorted((*lines, *schedule.demand.rejected), key=lambda line: line.row))


def _line(
    rides: Mapping[Session, Ride],
    schedule: Schedule,
    trip_of: Mapping[RideKey, str],
    walks: Mapping[RideKey, Walk],
) -> PlanStudent:
    first, *_ = rides.values()
    student, afternoon = first.student, rides.get("pm", first)
    riding = [ride for ride in rides.values() if ride.key in trip_of]
    walked = [ride for ride in rides.values() if ride.key in walks and ride.key not in trip_of]
    has_two_homes = (afternoon.home, afternoon.where.text) != (first.home, first.where.text)
    # `stop` and `walk_m` go with the first home, so a ride from another cannot stand in for them.
    main = next((ride for ride in riding or walked if ride is first or not has_two_homes), None)
    fields: dict[str, Any] = {"stop": main.stop or None} | _walk_fields(walks.get(main.key)) if main else {}
    if has_two_homes:
        fields |= _home_fields(afternoon, "pm_")
    if afternoon is not main and (
        has_two_homes or (afternoon in riding and main and afternoon.stop != main.stop)
    ):
        fields |= {"pm_stop": afternoon.stop if afternoon in riding else None}
        fields |= _walk_fields(walks.get(afternoon.key), "pm_")
    notes = (_note(ride, walks[ride.key]) for ride in (*riding, *walked))
    return PlanStudent(
        id=student.id,
        status="rides" if riding else "walks" if len(walked) == len(rides) else "unplanned",
        row=student.row,
        pm_row=student.pm_row,
        name=student.name,
        school=schedule.district.schools[first.school].name,
        grade=student.grade,
        household=student.household,
        wheelchair=student.wheelchair,
        door_to_door=student.door_to_door,
        curb_side=student.curb_side,
        max_walk_m=student.max_walk_m,
        sessions=student.sessions,
        walks_in=tuple(ride.session for ride in walked),
        am_trip=trip_of.get((student.id, "am")),
        pm_trip=trip_of.get((student.id, "pm")),
        note="; ".join(dict.fromkeys(part for note in notes for part in note.split("; ") if part)),
        **_home_fields(first),
        **fields,
    )


def _note(ride: Ride, walk: Walk) -> str:
    """The family's notice prints this, and must not send a child on a walk that is not safe."""
    return _NOT_SAFE if "unsafe" in walk.faults or walk.is_wrong_side else walk.note or ride.note


def _home_fields(ride: Ride, prefix: str = "") -> dict[str, Any]:
    lat, lon = ride.home.point if ride.home else (None, None)
    fields = {
        "address": ride.where.text,
        "lat": lat,
        "lon": lon,
        "street": ride.home.street if ride.home else "",
    }
    return {prefix + name: value for name, value in fields.items()}


def _walk_fields(walk: Walk | None, prefix: str = "") -> dict[str, Any]:
    # Rounded down, so that rounding never takes a walk over its limit.
    return (
        {f"{prefix}walk_m": math.floor(walk.length_m * 10) / 10, f"{prefix}walk_line": walk.line}
        if walk
        else {}
    )


def unplanned_lines(schedule: Schedule) -> tuple[Unplanned, ...]:
    """List each student of a roster who lacks a bus, or each row of a stops table with how many do."""
    demand = schedule.demand
    mornings = {(ride.student.id, reason) for ride, reason in schedule.unassigned if ride.session == "am"}
    counts = Counter(
        (
            ride.row,
            ride.student.id if demand.is_roster else ride.stop,
            reason if ride.session == "am" else AFTERNOON_ONLY + reason,
        )
        for ride, reason in schedule.unassigned
        if ride.session == "am" or (ride.student.id, reason) not in mornings
    )
    lines = (
        Unplanned(row=row, id=row_id, reason=reason, file=demand.source, students=students)
        for (row, row_id, reason), students in counts.items()
    )
    return tuple(sorted((*demand.unplanned, *lines), key=lambda line: (line.file, line.row)))
