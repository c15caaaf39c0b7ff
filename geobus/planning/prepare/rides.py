"""Makes the rides of a roster: one for each student and session, each with its home."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from geobus.model.geometry import LatLon, distance_m
from geobus.model.inputs import BadRow, Student, Table, Where
from geobus.model.located import Located
from geobus.model.plan import Notice, PinnedHome, PlanRecord, PlanStudent, Unplanned, Withdrawn
from geobus.model.schedule import Demand, Home, Ride, RideKey, Schedule, Unassigned, seat_parts_of
from geobus.planning.prepare.locating import why_not_located
from geobus.planning.prepare.sources import Sources
from geobus.planning.revise.stable_ids import with_lasting_student_ids

_log = logging.getLogger(__name__)

# Two points this close are one home.
_SAME_HOME_M = 30
_HOME_DECIMALS = 7


class _Address(NamedTuple):
    """One of a student's homes, as the geocoder takes it."""

    id: str
    row: int
    where: Where


def home_at(point: LatLon, street: str = "") -> Home:
    """Return a home, rounded as a plan stores it so that its walks are the same when it is read back."""
    return Home(LatLon(round(point.lat, _HOME_DECIMALS), round(point.lon, _HOME_DECIMALS)), street)


def rides_of_roster(roster: Table[Student], sources: Sources) -> tuple[Schedule, list[Ride]]:
    """Return a schedule that accounts for the rows and rides that cannot be planned, and the other rides."""
    _log.info("Locating %d students and placing their stops.", len(roster.records))
    roster = with_lasting_student_ids(roster, sources.earlier)
    district = sources.district
    school_of = sources.match_schools([student.school for student in roster.records], roster.source)
    bad_rows, unassigned = list(roster.bad_rows), []
    wanted: list[list[Ride]] = [[] for _ in district.schools]
    for student in roster.records:
        if isinstance(school := school_of[student.school], str):
            bad_rows.append(_rejected(student, school))
            continue
        site, seat_parts = (
            district.schools[school],
            seat_parts_of(district.settings.seats_taken.of(student.grade)),
        )
        rides = [Ride(student, session, school, seat_parts=seat_parts) for session in student.sessions]
        wanted[school] += [ride for ride in rides if site.has_trips(ride.session)]
        if not any(site.has_trips(ride.session) for ride in rides):
            unassigned += [Unassigned(ride, _no_afternoon(site.name)) for ride in rides]
    if idle := [str(r.row) for own in wanted for r in own if _has_idle_pm_home(r, sources)]:
        _log.warning(
            "%s: no afternoon is planned, so %d afternoon addresses are not used.", roster.source, len(idle)
        )

    pins = {(pin.student, pin.session): pin for pin in sources.choices.homes}
    located, notices = [], []
    for site, rides in zip(district.schools, wanted, strict=True):
        pins = _still_pinned(pins, rides)
        asked = {r.key: _address(r) for r in rides if r.key not in pins}
        addresses = list(dict.fromkeys(asked.values()))
        answers = sources.locator.locate(roster.source, addresses, kind="home", near=site.position.point)
        found = dict(zip(addresses, answers, strict=True))
        notices += [_address_notice(roster.source, *each) for each in found.items() if _is_doubtful(each[1])]
        for ride in rides:
            if pin := pins.get(ride.key):
                located.append(replace(ride, home=home_at(LatLon(pin.lat, pin.lon))))
            elif point := (answer := found[asked[ride.key]]).trusted_point:
                located.append(replace(ride, home=home_at(point, answer.street)))
            else:
                unassigned.append(Unassigned(ride, why_not_located(ride.where, answer)))

    keys = frozenset(ride.key for ride in (*located, *(each.ride for each in unassigned)))
    schedule = replace(
        sources.empty_schedule().choosing(homes=tuple(pin for key, pin in pins.items() if key in keys)),
        demand=_demand(roster.source, keys, bad_rows),
        unassigned=tuple(unassigned),
        notices=tuple(notices),
    )
    return schedule, located


def earlier_stops(plan: PlanRecord | None, rides: Sequence[Ride], *, same_home: bool) -> dict[RideKey, str]:
    """Return the stop that each ride had. With `same_home`, only for students who have not moved."""
    students = {
        student.id: student for student in (plan.students if plan else ()) if student.status == "rides"
    }
    found = {}
    for ride in rides:
        if not (ride.home and (student := students.get(ride.student.id)) and student.stop_in(ride.session)):
            continue
        lat, lon = student.home_in(ride.session)
        stayed = lat is None or lon is None or distance_m(LatLon(lat, lon), ride.home.point) <= _SAME_HOME_M
        if stayed or not same_home:
            found[ride.key] = student.stop_in(ride.session) or ""
    return found


def _no_afternoon(school: str) -> str:
    """Say why a student who rides only in the afternoon has no bus."""
    return f"{school} has no last bell; give --dismiss HH:MM, or an `end` in the schools table"


def _has_idle_pm_home(ride: Ride, sources: Sources) -> bool:
    return bool(ride.student.pm_where) and not sources.district.schools[ride.school].has_trips("pm")


def _address(ride: Ride) -> _Address:
    """A second row that gives the same home is not located again."""
    student = ride.student
    return _Address(student.id, student.row if ride.where == student.where else ride.row, ride.where)


def _still_pinned(pins: dict[RideKey, PinnedHome], rides: Sequence[Ride]) -> dict[RideKey, PinnedHome]:
    lapsed = [ride for ride in rides if ride.key in pins and _has_moved(ride.where, pins[ride.key])]
    for student in dict.fromkeys(ride.student.id for ride in lapsed):
        _log.warning("The roster gives student %s another home, which replaces the pinned one.", student)
    gone = {ride.key for ride in lapsed}
    return {key: pin for key, pin in pins.items() if key not in gone} if gone else pins


def _has_moved(where: Where, pin: PinnedHome) -> bool:
    if where.text.casefold() != pin.address.casefold():
        return True
    known = filter(None, (pin.located_at, (pin.lat, pin.lon)))
    return bool(where.point) and all(
        where.point and distance_m(where.point, LatLon(*at)) > _SAME_HOME_M for at in known
    )


def _is_doubtful(located: Located) -> bool:
    return bool(located.trusted_point and located.note)


def _address_notice(source: str, address: _Address, located: Located) -> Notice:
    lat, lon = home_at(located.point).point if located.point else (None, None)
    message = f"{source}, row {address.row} (id {address.id}): {located.note}"
    return Notice(kind="address", message=message, private=True, lat=lat, lon=lon)


def _rejected(student: Student, reason: str) -> BadRow:
    known = {field: getattr(student, field) for field in ("name", "school", "grade", "household")}
    return BadRow(student.row, student.id, reason, address=student.where.text, **known)


def _demand(source: str, rides: frozenset[RideKey], bad_rows: Sequence[BadRow]) -> Demand:
    faulty = [bad for bad in bad_rows if not bad.withdrawn]
    return Demand(
        source=source,
        is_roster=True,
        rides=rides,
        rejected=tuple(
            PlanStudent(
                status="unplanned",
                sessions=(),
                **{
                    key: getattr(bad, key)
                    for key in ("id", "row", "name", "school", "grade", "household", "address")
                },
            )
            for bad in faulty
        ),
        unplanned=tuple(Unplanned(row=bad.row, id=bad.id, reason=bad.reason, file=source) for bad in faulty),
        withdrawn=tuple(
            Withdrawn(
                id=bad.id, row=bad.row, name=bad.name, school=bad.school, grade=bad.grade, reason=bad.reason
            )
            for bad in bad_rows
            if bad.withdrawn
        ),
    )
