"""A printable page for each bus: its day, and for each trip a map, the stops and directions."""

from collections.abc import Iterator
from typing import Any

from geobus.model.plan import PlanTrip
from geobus.outputs.directions import directions
from geobus.outputs.render_context import RenderContext
from geobus.outputs.sketch import Sketcher
from geobus.outputs.timetable import riders_on, span, timetable


def driver_pages(plan: RenderContext) -> Iterator[tuple[str, str]]:
    """Yield each bus's id and its page."""
    sketcher = Sketcher(plan, plan.units)
    for bus, day in plan.days.items():
        sections = [_section(plan, sketcher, trip) for trip in day if trip.stops]
        yield (
            bus,
            plan.render("driver.html", bus=plan.buses[bus], colour=plan.colours[bus], sections=sections),
        )


def _section(plan: RenderContext, sketcher: Sketcher, trip: PlanTrip) -> dict[str, Any]:
    return {
        "trip": trip,
        "span": span(trip),
        "riders": riders_on(trip),
        "calls": timetable(plan, trip, private=True),
        "directions": directions(trip),
        "sketch": sketcher.sketch(trip, plan.routes[trip.id]),
    }
