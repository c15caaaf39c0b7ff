"""Counts the students who would feel a change of the rules.

Any new search moves many students to other buses and times, so that is no measure. What counts is a ride or a
walk that today's rules would not allow.
"""

from collections.abc import Collection, Iterator, Sequence

from geobus.model.district import District
from geobus.model.inputs import SESSIONS
from geobus.model.schedule import Ride
from geobus.planning.schedule.evaluate import BusEvaluation, Evaluation
from geobus.planning.schedule.timetable import TimedTrip

_ROUNDING_S = _ROUNDING_M = 1.0


def affected_students(plan: Evaluation, today: Evaluation, kept_stops: Collection[str] = ()) -> int:
    """Count those who lose their bus or one of some stops, or whose day would break today's rules."""
    stop_of = {ride.key: ride.stop for bus in plan.buses for ride in bus.bus.rides()}
    lost = {
        ride.student.id
        for bus in today.buses
        for ride in bus.bus.rides()
        if ride.key not in stop_of or (ride.stop in kept_stops and stop_of[ride.key] != ride.stop)
    }
    # Today's plan may itself make an exception, such as a longer walk to the nearest safe stop.
    return len(lost | (_beyond(today.district, plan) - _beyond(today.district, today)))


def _beyond(rules: District, plan: Evaluation) -> set[str]:
    """Return the ids of the students to whom a plan gives what some rules forbid."""
    known = {site.name: at for at, site in enumerate(rules.schools)}
    schools = [known.get(site.name) for site in plan.district.schools]
    riding = {key for bus in plan.buses for key in bus.rides}
    found: list[Ride] = []
    for bus in plan.buses:
        found += (ride for timed in bus.day for ride in _beyond_trip_rules(rules, schools, timed))
        found += _walking_too_far(rules, schools, bus)
        elsewhere = riding.difference(bus.rides)
        changing = (r for r in bus.bus.rides() if any((r.student.id, s) in elsewhere for s in SESSIONS))
        found += (ride for ride in changing if rules.needs_same_bus(ride.student))
    return {ride.student.id for ride in found}


def _beyond_trip_rules(rules: District, schools: Sequence[int | None], timed: TimedTrip) -> Iterator[Ride]:
    """`schools` has the index in the rules of each of the plan's schools, or None for one that is new."""
    trip, times, settings = timed.trip, timed.times, rules.settings
    sharing = [school for each in trip.schools if (school := schools[each]) is not None]
    if len(sharing) < len(trip.schools) or not all(rules.may_mix(sharing[0], other) for other in sharing):
        yield from trip.rides
        return
    at_school = dict(zip(trip.schools, zip(sharing, times.schools_s, strict=True), strict=True))
    for visit, stop_s in zip(trip.visits, times.stops_s, strict=True):
        off_hours_s = max(
            (settings.earliest_pickup or stop_s) - stop_s, stop_s - (settings.latest_dropoff or stop_s)
        )
        for ride in visit.rides:
            school, school_s = at_school[ride.school]
            opens_s, closes_s = rules.schools[school].window(trip.session)
            over_limit_s = abs(school_s - stop_s) - rules.schools[school].max_ride_s
            if max(over_limit_s, opens_s - school_s, school_s - closes_s, off_hours_s) > _ROUNDING_S:
                yield ride


def _walking_too_far(rules: District, schools: Sequence[int | None], bus: BusEvaluation) -> Iterator[Ride]:
    for ride in bus.bus.rides():
        if (walk := bus.walks.get(ride.key)) and (school := schools[ride.school]) is not None:
            limit_m, _ = rules.walking_limits_m(ride.student, school)
            if walk.length_m > limit_m + _ROUNDING_M:
                yield ride
