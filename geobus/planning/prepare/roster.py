"""Takes a roster to stops: who walks, who rides from where, and who cannot be planned."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from geobus.model.inputs import Student, Table
from geobus.model.located import Located
from geobus.model.plan import Notice, PlanStudent, Unplanned
from geobus.model.positions import StopSite
from geobus.model.schedule import Demand, District, Rider, SchoolSite, seat_parts_of, unused_ids
from geobus.model.settings.plan import Settings
from geobus.planning.prepare.locating import Locator, why_not_located
from geobus.planning.prepare.school_names import match_schools
from geobus.stops import Placement, Resident, StopPlacer

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class KnownStops:
    """Stops that exist already.

    Attributes:
        by_school: For each school, the stops that its students may use.
        listed: The ids of those that the office approved.
        kept: The stop that each student had in the previous plan.
        taken_ids: Ids that a new stop may not have.
    """

    by_school: Mapping[int, Sequence[StopSite]] = field(default_factory=dict)
    listed: frozenset[str] = frozenset()
    kept: Mapping[str, str] = field(default_factory=dict)
    taken_ids: frozenset[str] = frozenset()


class _Register:
    """Accounts for each row of the roster exactly once."""

    def __init__(self, source: str, known: KnownStops, settings: Settings) -> None:
        self._source, self._known, self._settings = source, known, settings
        self._new_ids = unused_ids("S", known.taken_ids)
        self._numbered: dict[StopSite, StopSite] = {}
        self._stops: dict[str, StopSite] = {}
        self._riders: list[Rider] = []
        self._students: dict[str, PlanStudent] = {}
        self._unplanned: list[Unplanned] = []
        self._notices: list[Notice] = []

    def leave_out(self, entry: PlanStudent, reason: str) -> None:
        self._unplanned.append(Unplanned(row=entry.row, id=entry.id, reason=reason, file=self._source))
        # A row whose fault is a repeated id must not take the place of the student who has that id.
        self._students.setdefault(entry.id or f"row {entry.row}", entry)

    def enter(self, student: Student, entry: PlanStudent, school: int, placement: Placement) -> None:
        if placement.status == "unplanned":
            self.leave_out(entry, placement.note)
            return
        site = placement.site and self._with_id(placement.site, student)
        if site and placement.status == "rides":
            self._stops[site.id] = site
            self._riders.append(
                Rider(
                    id=student.id,
                    row=student.row,
                    school=school,
                    stop=site.id,
                    seat_parts=seat_parts_of(self._settings.seats_taken.of(student.grade)),
                    wheelchair=student.wheelchair,
                    sessions=student.sessions,
                    household=student.household or f"{entry.lat},{entry.lon}",
                )
            )
        self._students[student.id] = placed(entry, replace(placement, site=site))

    def note_address(self, entry: PlanStudent, note: str) -> None:
        message = f"{self._source}, row {entry.row} (id {entry.id}): {note}"
        self._notices.append(
            Notice(kind="address", message=message, private=True, lat=entry.lat, lon=entry.lon)
        )

    def _with_id(self, site: StopSite, student: Student) -> StopSite:
        if site.id:
            return site
        if site not in self._numbered:
            self._numbered[site] = added = replace(site, id=next(self._new_ids))
            if self._known.listed:
                message = (
                    f"Stop {added.id} ({added.name}) is added: no approved stop serves "
                    f"student {student.id} ({self._source}, row {student.row})."
                )
                lat, lon = site.position.point
                self._notices.append(
                    Notice(kind="added_stop", message=message, private=True, lat=lat, lon=lon)
                )
        return self._numbered[site]

    def demand(self) -> Demand:
        return Demand(
            source=self._source,
            stops=self._stops,
            riders=tuple(self._riders),
            listed=self._known.listed,
            students=tuple(sorted(self._students.values(), key=lambda student: student.row)),
            unplanned=tuple(self._unplanned),
            notices=tuple(self._notices),
        )


def demand_of_roster(
    roster: Table[Student],
    district: District,
    known: KnownStops,
    *,
    schools_table: bool,
    settings: Settings,
    locator: Locator,
    placer: StopPlacer,
) -> Demand:
    """Locate every student, and give a stop to each who rides."""
    _log.info("Locating %d students and placing their stops.", len(roster.records))
    register, schools = _Register(roster.source, known, settings), district.schools
    school_of = match_schools(
        (s.school for s in roster.records), schools, roster.source, from_table=schools_table
    )
    enrolled: list[list[Student]] = [[] for _ in schools]
    for student in roster.records:
        if isinstance(school := school_of[student.school], str):
            register.leave_out(_entry(student, student.school, Located("none")), school)
        else:
            enrolled[school].append(student)

    for index, (site, students) in enumerate(zip(schools, enrolled, strict=True)):
        homes = locator.locate(roster.source, students, kind="home", near=site.position.point)
        residents, entries = [], []
        for student, home in zip(students, homes, strict=True):
            entry = _entry(student, site.name, home)
            if home.trusted_point is None:
                register.leave_out(entry, why_not_located(student.where, home))
                continue
            if home.note:
                register.note_address(entry, home.note)
            limits_m = walking_limits_m(student, site, settings)
            residents.append(
                Resident(student, home.trusted_point, home.street, *limits_m, known.kept.get(student.id))
            )
            entries.append(entry)
        if not residents:
            continue
        seats_each = fmean(settings.seats_taken.of(resident.student.grade) for resident in residents)
        bus_holds = max(1, int(district.usual_seats / seats_each))
        placements = placer.place(
            residents, site.grounds, known.by_school.get(index, ()), bus_holds=bus_holds
        )
        for resident, entry, placement in zip(residents, entries, placements, strict=True):
            register.enter(resident.student, entry, index, placement)

    for bad in roster.bad_rows:
        register.leave_out(PlanStudent(id=bad.id, status="unplanned", row=bad.row), bad.reason)
    return register.demand()


def walking_limits_m(student: Student, school: SchoolSite, settings: Settings) -> tuple[float, float]:
    """Return the longest walk to a stop, and the walk zone. The narrowest source of each one wins."""
    walks_m = (student.max_walk_m, school.max_walk_m, settings.max_walk.of(student.grade))
    zone_m = settings.walk_zone.of(student.grade) if school.walk_zone_m is None else school.walk_zone_m
    return next(walk_m for walk_m in walks_m if walk_m is not None), zone_m


def placed(entry: PlanStudent, placement: Placement) -> PlanStudent:
    """Return a student's line of the plan with their stop and walk."""
    return entry.model_copy(
        update={
            "status": placement.status,
            "stop": placement.site.id if placement.site else None,
            "walk_m": placement.walk_m,
            "walk_line": placement.walk_line,
            "note": placement.note,
        }
    )


def _entry(student: Student, school: str, home: Located) -> PlanStudent:
    """Return the student's line of the plan, as it stands until they are placed."""
    point = home.trusted_point
    return PlanStudent(
        id=student.id,
        status="unplanned",
        row=student.row,
        name=student.name,
        school=school,
        grade=student.grade,
        household=student.household,
        address=student.where.text,
        lat=point and round(point.lat, 7),
        lon=point and round(point.lon, 7),
        wheelchair=student.wheelchair,
    )
