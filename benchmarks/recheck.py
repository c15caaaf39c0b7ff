"""Rechecks every benchmark answer from the raw instance, with no code of any solver."""

from itertools import pairwise
from typing import Any

Routes = list[list[int]]
ParkBuses = list[list[dict[str, Any]]]
ParkVisits = list[list[tuple[int, int]]]


def recheck_routes(fields: dict[str, Any], routes: Routes) -> dict[str, Any]:
    """Return the buses, driving and cost of routes for a problem file, and the rules that they break."""
    travel_s, students = fields["travel_s"], [0, *fields["students"]]
    faults, drive_s = [], 0.0
    if sorted(stop for route in routes for stop in route) != list(range(1, len(students))):
        faults.append("not every stop is served once")
    if len(routes) > fields["buses"]:
        faults.append("too many buses")
    for route in routes:
        legs_s = [float(travel_s[start][end]) for start, end in pairwise([0, *route, len(students)])]
        load = sum(students[stop] for stop in route)
        ride_s = sum(legs_s if fields["clock_starts_at"] == "depot" else legs_s[1:])
        ride_s += fields["stop_s"] * len(route) + fields["boarding_s"] * load
        if load > fields["seats"]:
            faults.append(f"a bus carries {load}")
        if ride_s > fields["time_limit_s"]:
            faults.append(f"a bus takes {ride_s} s")
        drive_s += sum(legs_s)
    cost = fields["bus_cost"] * len(routes) + fields["minute_cost"] * drive_s / 60
    return {"buses": len(routes), "drive_s": drive_s, "cost": cost, "faults": faults}


def recheck_park(district: Any, buses: ParkBuses, max_ride_s: float) -> list[str]:  # noqa: ANN401
    """Return the rules of BiRD that a district's plan breaks. Their figures are restated on purpose."""
    schools, stops = ({place.id: place for place in places} for places in (district.schools, district.stops))

    def drive_s(start: Any, end: Any) -> float:  # noqa: ANN401
        return float(abs(start.x_ft - end.x_ft) + abs(start.y_ft - end.y_ft)) / 29.3333333

    faults = []
    if sorted(stop for bus in buses for trip in bus for stop in trip["stops"]) != sorted(stops):
        faults.append("not every stop is served once")
    for number, bus in enumerate(buses, 1):
        earlier = None
        for trip in bus:
            school, calls = schools[trip["school"]], [stops[stop] for stop in trip["stops"]]
            dwells_s = [19 + 2.6 * stop.students for stop in calls]
            ride_s = sum(drive_s(*leg) for leg in pairwise([*calls, school])) + sum(dwells_s[1:])
            if any(stop.school != school.id for stop in calls):
                faults.append(f"bus {number} takes a stop to the wrong school")
            if sum(stop.students for stop in calls) > 66:
                faults.append(f"bus {number} is overloaded")
            if ride_s > max_ride_s:
                faults.append(f"bus {number} has a ride of {ride_s} s")
            if (
                earlier
                and earlier.bell_s + drive_s(earlier, calls[0]) + dwells_s[0] + ride_s + 154.4 > school.bell_s
            ):
                faults.append(f"bus {number} is late for school {school.id}")
            earlier = school
    return faults


def recheck_park_2012(district: Any, buses: ParkVisits, max_ride_s: float) -> list[str]:  # noqa: ANN401
    """Return the rules of Park, Tae and Kim that a district's timed visits break."""
    schools, stops = ({place.id: place for place in places} for places in (district.schools, district.stops))
    faults = []
    if sorted(place for bus in buses for place, _ in bus if place not in schools) != sorted(stops):
        faults.append("not every stop is served once")
    for number, bus in enumerate(buses, 1):
        aboard: list[tuple[Any, int]] = []
        before, leaving_s = None, 0
        for place_id, at_s in bus:
            place = schools.get(place_id) or stops[place_id]
            if before:
                feet = abs(before.x_ft - place.x_ft) + abs(before.y_ft - place.y_ft)
                if at_s < leaving_s + int(feet / 29.3333333):
                    faults.append(f"bus {number} cannot reach {place_id} in time")
            if place_id in stops:
                aboard.append((place, at_s))
                leaving_s = at_s + (190 + 26 * place.students) // 10
            else:
                own = [(stop, since_s) for stop, since_s in aboard if stop.school == place_id]
                aboard = [each for each in aboard if each not in own]
                leaving_s = at_s + (290 + 19 * sum(stop.students for stop, _ in own)) // 10
                if not place.bell_s <= at_s <= place.late_s:
                    faults.append(f"bus {number} misses the window of school {place_id}")
                if any(at_s - since_s > max_ride_s for _, since_s in own):
                    faults.append(f"bus {number} has too long a ride to school {place_id}")
            if sum(stop.students for stop, _ in aboard) > 66:
                faults.append(f"bus {number} is overloaded")
            before = place
        if aboard:
            faults.append(f"bus {number} ends with students aboard")
        if len({place for place, _ in bus}) < len(bus):
            faults.append(f"bus {number} comes to one place twice")
    return faults
