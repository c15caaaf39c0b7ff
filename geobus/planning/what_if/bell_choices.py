"""Which schools move together, and the shifts that their limits leave them."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from geobus.model.district import SchoolSite
from geobus.model.errors import InputError
from geobus.model.inputs import SESSIONS, BellLimits
from geobus.model.schedule import Schedule, Trip, Visit, by_stop
from geobus.model.units import EARLIEST_BELL_S, SECONDS_PER_DAY, format_clock
from geobus.planning.prepare.mixing import joined, on_one_site
from geobus.planning.schedule.timetable import Timetable

GRID_S = 300
LONGEST_SHIFT_MIN = 240

# For each school of the district, how many seconds later than today it starts and ends.
Shifts = tuple[int, ...]


class Unit(NamedTuple):
    """Schools that move together. Each choice has a shift for each of them, and the least change is first."""

    schools: tuple[int, ...]
    choices: tuple[tuple[int, ...], ...]


class _Limit(NamedTuple):
    """One limit on a school's start, and how a message words it."""

    text: str
    earliest_s: float = -math.inf
    latest_s: float = math.inf
    only_s: Collection[int] = ()

    def allows(self, start_s: int) -> bool:
        return self.earliest_s <= start_s <= self.latest_s and (not self.only_s or start_s in self.only_s)


def bell_units(
    schedule: Schedule, timetable: Timetable, given: Sequence[BellLimits], max_shift_min: float
) -> list[Unit]:
    """Return the units, which between them hold every school.

    Raises:
        InputError: The limits leave some schools no start at all.
    """
    sites = schedule.district.schools
    starts_s = [start_of(site) for site in sites]
    limits = [
        [*_own_limits(site, own, max_shift_min), *hours]
        for site, own, hours in zip(sites, given, _limits_of_hours(schedule, timetable), strict=True)
    ]
    units, faults = [], []
    for leader_of in _leaders(sites, given):
        # The leaders all start at one time, and each other school moves by as much as its leader.
        bases_s = {school: starts_s[leader] for school, leader in leader_of.items()}
        times_s = {*range(0, SECONDS_PER_DAY, GRID_S), *bases_s.values()}
        times_s |= {at_s - starts_s[s] + bases_s[s] for s in bases_s for at_s in given[s].allowed_s}
        choices = [
            tuple(time_s - base_s for base_s in bases_s.values())
            for time_s in times_s
            if all(
                limit.allows(starts_s[school] + time_s - base_s)
                for school, base_s in bases_s.items()
                for limit in limits[school]
            )
        ]
        choices.sort(key=lambda shifts: (sum(map(bool, shifts)), sum(map(abs, shifts)), shifts))
        units.append(Unit(tuple(bases_s), tuple(choices)))
        if not choices:
            faults += _contradiction([(sites[s], given[s], limits[s]) for s in bases_s])
    if faults:
        remedy = "Change these limits in the schools table, or raise --max-shift."
        raise InputError("\n".join(["The limits on the bells contradict each other.", *faults, remedy]))
    return units


def start_of(site: SchoolSite) -> int:
    """Return a school's first bell."""
    return round(site.arrive_s + site.unload_s)


def bell_text(clock_s: float) -> str:
    """Write a bell as HH:MM, with its seconds only if it has some."""
    return format_clock(clock_s).removesuffix(":00")


def _leaders(sites: Sequence[SchoolSite], given: Sequence[BellLimits]) -> list[dict[int, int]]:
    """Return, for each unit, the school that each of its schools follows.

    A school with a `bell_group` leads itself. Any other follows the first school of its campus that has one,
    or else the first of them all.
    """
    everyone = range(len(sites))
    campuses = joined((a, b) for a, b in combinations(everyone, 2) if on_one_site(sites[a], sites[b]))
    units: dict[object, dict[int, int]] = {}
    for school in everyone:
        campus = next((each for each in campuses if school in each), {school})
        leader = school if given[school].group else min(campus, key=lambda s: (not given[s].group, s))
        units.setdefault(given[leader].group.casefold() or leader, {})[school] = leader
    return list(units.values())


def _own_limits(site: SchoolSite, given: BellLimits, max_shift_min: float) -> Iterator[_Limit]:
    start_s, reach_s = start_of(site), math.floor(max_shift_min * 60)
    # The schools table takes no start in the night, and no end after midnight.
    to_midnight_s = SECONDS_PER_DAY - GRID_S - max(site.depart_s or 0, start_s)
    first_s = max(start_s - reach_s, min(EARLIEST_BELL_S, start_s))
    last_s = start_s + min(reach_s, max(to_midnight_s, 0))
    yield _Limit(f"--max-shift allows {bell_text(first_s)} to {bell_text(last_s)}", first_s, last_s)
    if given.never_move:
        yield _Limit("it may never move", start_s, start_s)
    if given.earliest_s is not None:
        yield _Limit(f"its earliest_start is {bell_text(given.earliest_s)}", earliest_s=given.earliest_s)
    if given.latest_s is not None:
        yield _Limit(f"its latest_start is {bell_text(given.latest_s)}", latest_s=given.latest_s)
    if given.allowed_s:
        listed = ", ".join(map(bell_text, given.allowed_s))
        yield _Limit(f"its allowed_starts are {listed}", only_s=given.allowed_s)


def _limits_of_hours(schedule: Schedule, timetable: Timetable) -> list[list[_Limit]]:
    """Keep each school to the starts at which a bus of its own could still serve each of its stops."""
    sites, settings = schedule.district.schools, schedule.district.settings
    limits: list[list[_Limit]] = [[] for _ in sites]
    for session, hour_s in zip(SESSIONS, (settings.earliest_pickup, settings.latest_dropoff), strict=True):
        slacks_s: dict[int, float] = {}
        for group in by_stop(schedule.waiting(session)) if hour_s is not None else ():
            school, ways = group[0].school, schedule.stops[group[0].stop].position.approaches
            timed = (timetable.time_trip(Trip(session, (school,), (Visit(way, group),))) for way in ways)
            # A stop that cannot be served today sets no limit.
            if served_s := [times.hours_slack_s for times in timed if not times.excess_s]:
                slacks_s[school] = min(slacks_s.get(school, math.inf), max(*served_s, 0))
        for school, slack_s in slacks_s.items():
            start_s, spare_s = start_of(sites[school]), slack_s // 60 * 60
            limits[school].append(
                _Limit(f"earliest_pickup needs {bell_text(start_s - spare_s)} or later", start_s - spare_s)
                if session == "am"
                else _Limit(
                    f"latest_dropoff needs {bell_text(start_s + spare_s)} or earlier",
                    latest_s=start_s + spare_s,
                )
            )
    return limits


def _contradiction(schools: Sequence[tuple[SchoolSite, BellLimits, Sequence[_Limit]]]) -> list[str]:
    lines = [
        f"  {site.name} starts at {bell_text(start_of(site))}: {'; '.join(each.text for each in limits)}."
        for site, _, limits in schools
    ]
    if len(schools) == 1:
        return [f"No start, on a grid of {GRID_S // 60} minutes, suits this school:", *lines]
    groups = [given.group for _, given, _ in schools]
    ties = [f"share the bell_group {max(groups)!r}"] if sum(map(bool, groups)) > 1 else []
    ties += [] if all(groups) else ["are on one campus (to part them, give each its own bell_group)"]
    return [f"No start suits all of these schools, which {' or '.join(ties)}:", *lines]
