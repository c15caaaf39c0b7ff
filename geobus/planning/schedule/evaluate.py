"""Judges a schedule, however it was made: its timetable, its walks, and every finding."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from geobus.model.district import District
from geobus.model.findings import Finding, merged
from geobus.model.positions import UNREACHABLE_S, Approach, Drive, StopSite
from geobus.model.schedule import Bus, Ride, RideKey, Schedule
from geobus.model.walks import Walk
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.schedule import rules
from geobus.planning.schedule.timetable import TimedTrip, Timetable


@dataclass(frozen=True)
class BusEvaluation:
    """All that follows from one bus and its stops. A trip that no road allows has no drive."""

    bus: Bus
    stops: tuple[StopSite, ...]
    day: tuple[TimedTrip, ...]
    drives: tuple[Drive | None, ...]
    walks: Mapping[RideKey, Walk]
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class WalkersEvaluation:
    """The rides that are walked between home and school, with their walks."""

    rides: tuple[Ride, ...]
    walks: Mapping[RideKey, Walk]
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Evaluation:
    """The timetable and walks of each bus, the walks to school, and the findings, the worst first."""

    buses: tuple[BusEvaluation, ...]
    walkers: WalkersEvaluation
    findings: tuple[Finding, ...]
    district: District = field(compare=False)
    district_map: DistrictMap = field(compare=False)


def evaluate(schedule: Schedule, district_map: DistrictMap, earlier: Evaluation | None = None) -> Evaluation:
    """Judge a schedule. Buses that are as they were in an earlier evaluation are not judged again."""
    district = schedule.district
    is_current = earlier and earlier.district is district and earlier.district_map is district_map
    known = {each.bus.id: each for each in earlier.buses} if earlier and is_current else {}
    stops = {bus.id: _stops_of(bus, schedule) for bus in schedule.buses}
    changed = [
        bus
        for bus in schedule.buses
        if not ((was := known.get(bus.id)) and was.bus == bus and was.stops == stops[bus.id])
    ]
    known |= {each.bus.id: each for each in _evaluate_buses(changed, schedule, district_map)}
    buses = tuple(known[bus.id] for bus in schedule.buses)

    walkers = earlier.walkers if earlier and is_current else None
    if walkers is None or walkers.rides != schedule.walking:
        walkers = _evaluate_walkers(schedule, district_map)
    findings = [finding for bus in buses for finding in bus.findings] + list(walkers.findings)
    findings += rules.of_fleet(schedule.buses)
    findings += _of_accounts(schedule)
    return Evaluation(
        buses=buses,
        walkers=walkers,
        findings=tuple(sorted(merged(findings), key=_worst_first)),
        district=district,
        district_map=district_map,
    )


def _worst_first(finding: Finding) -> tuple[float, ...]:
    if finding.rule.severity != "safety":
        return (finding.rule.rank,)
    return finding.rule.rank, -finding.amount, -len(finding.rides), -len(finding.trips)


def _stops_of(bus: Bus, schedule: Schedule) -> tuple[StopSite, ...]:
    return tuple(schedule.stops[visit.stop] for trip in bus.trips for visit in trip.visits)


def _evaluate_buses(
    buses: Sequence[Bus], schedule: Schedule, district_map: DistrictMap
) -> Iterator[BusEvaluation]:
    """Paths and walks are asked for all the buses at once, which is quicker."""
    district = schedule.district
    timetable = Timetable(district, district_map.times)
    days = [timetable.time_day(bus) for bus in buses]
    possible = [timed for day in days for timed in day if timed.drive_s < UNREACHABLE_S]
    drives = iter(
        district_map.roads.drive([_path(timed, district) for timed in possible]) if possible else ()
    )
    walked = [[ride for ride in bus.rides() if ride.home] for bus in buses]
    pairs = [(ride, schedule.stops[ride.stop]) for rides in walked for ride in rides]
    all_walks = iter(district_map.walks(district, pairs))

    for bus, day, rides in zip(buses, days, walked, strict=True):
        own_drives = tuple(next(drives) if timed.drive_s < UNREACHABLE_S else None for timed in day)
        walks = dict(zip((ride.key for ride in rides), islice(all_walks, len(rides)), strict=True))
        findings = list(rules.of_day(bus, day, district))
        for (trip, *_), drive in zip(day, own_drives, strict=True):
            findings += rules.of_drive(trip, drive)
            for visit in trip.visits:
                findings += rules.of_visit(trip, visit, schedule.stops[visit.stop], walks)
        yield BusEvaluation(
            bus, _stops_of(bus, schedule), tuple(day), own_drives, walks, tuple(merged(findings))
        )


def _evaluate_walkers(schedule: Schedule, district_map: DistrictMap) -> WalkersEvaluation:
    walks, schools = (
        district_map.walks_to_school(schedule.district, schedule.walking),
        schedule.district.schools,
    )
    findings = [
        each
        for ride in schedule.walking
        for each in rules.of_walk(ride, walks[ride.key], schools[ride.school].name)
    ]
    return WalkersEvaluation(schedule.walking, walks, tuple(merged(findings)))


def _path(timed: TimedTrip, district: District) -> list[Approach]:
    """Return every place that a trip drives to, its deadhead's far end included."""
    stops = [visit.approach for visit in timed.trip.visits]
    gates = [district.schools[school].gate for school in timed.trip.schools]
    far_end = timed.deadhead.approach
    return [far_end, *stops, *gates] if timed.trip.session == "am" else [*gates, *stops, far_end]


def _of_accounts(schedule: Schedule) -> Iterator[Finding]:
    """Every ride that is asked for must be placed or explained, and only once."""
    for ride, reason in schedule.unassigned:
        if reason:
            point = ride.home and ride.home.point
            subject = f"{ride.student.id} {ride.session}"
            yield Finding("unplanned", subject, rides=(ride,), stop=ride.stop, point=point, detail=reason)
    accounted = Counter(ride.key for ride in schedule.rides())
    accounted.subtract(ride.key for ride in schedule.waiting())
    due = schedule.demand.rides
    wrong = (due ^ accounted.keys()) | {key for key, count in accounted.items() if count != 1}
    for student, session in sorted(wrong):
        yield Finding("lost_ride", f"{student} {session}", amount=accounted[student, session])
