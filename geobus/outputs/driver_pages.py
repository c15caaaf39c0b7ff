"""A printable page for each bus: its day, and for each trip a map, the stops and directions."""

from typing import Any

from geobus.model.geometry import LatLon, distance_m
from geobus.model.plan import PlanTrip
from geobus.outputs.addresses import house_key, house_of
from geobus.outputs.directions import directions
from geobus.outputs.index import home_of, schools_of
from geobus.outputs.render_context import RenderContext
from geobus.outputs.timetable import riders_on, span, timetable
from geobus.outputs.trip_sketch import sketch_trip

# A country home stands well back from its road.
_AT_HOUSE_M, _NEAR_HOUSE_M = 40, 120


def driver_page(plan: RenderContext, *buses: str) -> str:
    """Return the sheets of one bus, or of several to be printed in one go."""
    days = {bus: [_section(plan, trip) for trip in plan.days[bus] if trip.stops] for bus in buses}
    return plan.render("driver.html", days=days)


def _section(plan: RenderContext, trip: PlanTrip) -> dict[str, Any]:
    return {
        "trip": trip,
        "schools": schools_of(trip),
        "span": span(trip),
        "riders": riders_on(trip),
        "rows": timetable(plan, trip, private=True),
        "directions": directions(trip),
        "houses": {visit.stop: _nearest_house(plan, trip, visit.stop) for visit in trip.stops},
        "railway_crossings": [step.street for step in trip.steps if step.turn == "railway_crossing"],
        "sketch": sketch_trip(plan, trip),
    }


def _nearest_house(plan: RenderContext, trip: PlanTrip, stop_id: str) -> str:
    """Return "at 12 Oak Road" or "near 12 Oak Road", from the homes of the trip's riders at a stop."""
    stop = plan.stops[stop_id]
    homes = (home_of(student, trip.session) for student in plan.riders.get((trip.id, stop_id), ()))
    houses = [
        (distance_m(home.point, LatLon(stop.lat, stop.lon)), house)
        for home in homes
        if home.point and (house := house_of(home.address))
    ]
    gap_m, house = min(houses, default=(0, ""))
    if not house or house_key(house) == house_key(stop.name) or (gap_m > _NEAR_HOUSE_M and not stop.at_home):
        return ""
    return f"{'at' if gap_m <= _AT_HOUSE_M or stop.at_home else 'near'} {house}"
