"""Works out what the earliest plans do not store of a student, from what the student was given."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from geobus.model.geometry import decode_line
from geobus.model.inputs import SESSIONS, Student, Where
from geobus.model.plan import AFTERNOON_ONLY, PlanRecord, PlanStudent
from geobus.model.positions import RoadPosition, SnapRequest, StopSite
from geobus.model.schedule import Home, Ride
from geobus.planning.prepare.sources import Sources
from geobus.planning.prepare.stored_inputs import is_given_anew


def with_guessed_rules(
    student: Student, line: PlanStudent, school: int, plan: PlanRecord, sources: Sources
) -> Student:
    """Return a student with the sessions that they ride, and a limit of their own if they walk farther."""
    ridden = tuple(session for session in SESSIONS if line.trip_in(session))
    lacks_afternoon = any(e.id == line.id and e.reason.startswith(AFTERNOON_ONLY) for e in plan.unplanned)
    limit_m, _ = sources.district.walking_limits_m(student, school)
    had_own_limit = (
        ridden and (line.walk_m or 0) > limit_m and not is_given_anew("max_walk", sources.inputs, plan)
    )
    return replace(
        student,
        sessions=ridden if ridden and not lacks_afternoon else SESSIONS,
        max_walk_m=math.ceil(line.walk_m or 0) + 1 if had_own_limit else None,
    )


def with_guessed_street(
    rides: Sequence[Ride], line: PlanStudent, stops: Mapping[str, StopSite], sources: Sources
) -> list[Ride]:
    """Give a home the street with which its walk is most like the stored one.

    A home opens on to its own street before a nearer one, so the wrong street can make a good walk look bad.
    """
    points, district_map = decode_line(line.walk_line), sources.district_map
    if not (rides and (home := rides[0].home) and len(points) > 1) or (line.stop and line.stop not in stops):
        return list(rides)

    def misfit(street: str) -> tuple[int, float]:
        ride = replace(rides[0], home=Home(home.point, street))
        if line.stop:
            [walk] = district_map.walks(sources.district, [(ride, stops[line.stop])])
        else:
            [walk] = district_map.walks_to_school(sources.district, [ride]).values()
        return len(walk.faults) + walk.is_wrong_side, math.floor(abs(walk.length_m - (line.walk_m or 0)))

    if not any(misfit("")):
        return list(rides)
    [written] = sources.locator.geocoder.locate([Where(line.address, home.point)], kind="home")
    [first_step] = district_map.roads.snap([SnapRequest(points[1], curb_side=False)])
    streets = ("", written.street, first_step.street if isinstance(first_step, RoadPosition) else "")
    street = min(dict.fromkeys(streets), key=misfit)
    return [replace(ride, home=Home(home.point, street)) for ride in rides]
