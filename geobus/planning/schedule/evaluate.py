"""Judges a schedule, however it was made: its timetable, its walks, and every finding."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from geobus.model.district import District
from geobus.model.findings import Finding, merged
from geobus.model.positions import UNREACHABLE_S, Approach, Drive, StopSite
from geobus.model.schedule import Bus, Ride, RideKey, Schedule
from geobus.model.walks import Walk
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.schedule import rules
from geobus.planning.schedule.timetable import TimedTrip, Timetable

_Path = tuple[Approach, ...]


@dataclass(frozen=True)
class BusEvaluation:
    """All that follows from one bus and its stops. A trip that no road allows has no drive."""

    bus: Bus
    stops: tuple[StopSite, ...]
    day: tuple[TimedTrip, ...]
    drives: tuple[Drive | None, ...]
    rides: tuple[RideKey, ...]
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
    known |= {
        each.bus.id: each
        for each in _evaluate_buses(changed, schedule, district_map, _drives(earlier, district_map, changed))
    }
    buses = tuple(known[bus.id] for bus in schedule.buses)

    walkers = earlier.walkers if earlier and is_current else None
    if walkers is None or walkers.rides != schedule.walking:
        walkers = _evaluate_walkers(schedule, district_map)
    findings = [finding for bus in buses for finding in bus.findings] + list(walkers.findings)
    findings += rules.of_fleet(schedule.buses)
    findings += rules.of_same_bus(schedule.buses, district)
    findings += _of_accounts(schedule, buses)
    return Evaluation(
        buses=buses,
        walkers=walkers,
        findings=tuple(sorted(merged(findings), key=_worst_first)),
        district=district,
        district_map=district_map,
    )


def _worst_first(finding: Finding) -> tuple[float | str, ...]:
    if finding.rule.severity != "safety":
        return (finding.rule.rank,)
    # The subject breaks ties, so that a plan that is opened again lists its items in the same order.
    return finding.rule.rank, -finding.amount, -len(finding.rides), -len(finding.trips), finding.subject


def _stops_of(bus: Bus, schedule: Schedule) -> tuple[StopSite, ...]:
    return tuple(schedule.stops[visit.stop] for trip in bus.trips for visit in trip.visits)


def _drives(
    earlier: Evaluation | None, district_map: DistrictMap, buses: Sequence[Bus]
) -> dict[_Path, Drive]:
    """Return the drives that some buses had. Most of an edited bus's trips still take the same path."""
    ids = {bus.id for bus in buses}
    if earlier is None or earlier.district_map is not district_map:
        return {}
    return {
        _path(timed, earlier.district): drive
        for each in earlier.buses
        if each.bus.id in ids
        for timed, drive in zip(each.day, each.drives, strict=True)
        if drive
    }


def _evaluate_buses(
    buses: Sequence[Bus], schedule: Schedule, district_map: DistrictMap, drives: dict[_Path, Drive]
) -> Iterator[BusEvaluation]:
    """Paths and walks are asked for all the buses at once, which is quicker."""
    district = schedule.district
    timetable = Timetable(district, district_map.times, schedule.stops)
    days = [timetable.time_day(bus) for bus in buses]
    possible = (_path(timed, district) for day in days for timed in day if timed.drive_s < UNREACHABLE_S)
    if paths := [path for path in possible if path not in drives]:
        drives |= zip(paths, district_map.roads.drive(paths), strict=True)
    walked = [[ride for ride in bus.rides() if ride.home] for bus in buses]
    pairs = [(ride, schedule.stops[ride.stop]) for rides in walked for ride in rides]
    all_walks = iter(district_map.walks(district, pairs))

    for bus, day, rides in zip(buses, days, walked, strict=True):
        own_drives = tuple(drives.get(_path(timed, district)) for timed in day)
        walks = dict(zip((ride.key for ride in rides), islice(all_walks, len(rides)), strict=True))
        findings = list(rules.of_day(bus, day, district))
        for (trip, *_), drive in zip(day, own_drives, strict=True):
            findings += rules.of_drive(trip, drive)
            for visit in trip.visits:
                findings += rules.of_visit(trip, visit, schedule.stops[visit.stop], walks)
        keys = tuple(ride.key for ride in bus.rides())
        yield BusEvaluation(
            bus, _stops_of(bus, schedule), tuple(day), own_drives, keys, walks, tuple(merged(findings))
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


def _path(timed: TimedTrip, district: District) -> _Path:
    """Return every place that a trip drives to, its deadhead's far end included."""
    stops = [visit.approach for visit in timed.trip.visits]
    gates = [district.schools[school].gate for school in timed.trip.schools]
    far_end = timed.deadhead.approach
    return (far_end, *stops, *gates) if timed.trip.session == "am" else (*gates, *stops, far_end)


def _of_accounts(schedule: Schedule, buses: Sequence[BusEvaluation]) -> Iterator[Finding]:
    """Every ride that is asked for must be placed or explained, and only once."""
    for ride, reason in schedule.unassigned:
        if reason:
            point = ride.home and ride.home.point
            subject = f"{ride.student.id} {ride.session}"
            yield Finding("unplanned", subject, rides=(ride,), stop=ride.stop, point=point, detail=reason)
    accounted = Counter(chain.from_iterable(bus.rides for bus in buses))
    accounted.update(ride.key for ride in schedule.walking)
    accounted.update(ride.key for ride, reason in schedule.unassigned if reason)
    due = schedule.demand.rides
    if accounted.keys() != due or accounted.total() != len(due):
        for key in sorted(key for key in due | accounted.keys() if accounted[key] != (key in due)):
            yield Finding("lost_ride", " ".join(key), amount=accounted[key])
