"""What the editor is told of a plan: all of it once, and after each edit only what differs.

Buses have the form that the hand-out map reads, so that one script draws both.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from geobus.model.district import SchoolSite
from geobus.model.inputs import SESSIONS
from geobus.model.plan import PlanRecord, PlanTrip
from geobus.model.schedule import PARTS_PER_SEAT, Ride, RideKey, Schedule, load_of
from geobus.model.units import format_clock, format_grade
from geobus.model.walks import Walk
from geobus.outputs.colours import PALETTE, ink_on
from geobus.outputs.map_data import bounds_of, streets_data, trip_data
from geobus.outputs.render_context import RenderContext
from geobus.outputs.review import PROBLEM_TITLES, SAFETY_TITLES
from geobus.outputs.wording import Units, bus_name, counted, minutes
from geobus.planning.hazard_marks import HAZARD_RADIUS_M
from geobus.planning.schedule.evaluate import BusEvaluation, WalkersEvaluation
from geobus.planning.schedule.timetable import TimedTrip
from geobus.planning.schedule.to_record import stop_line, trip_line
from geobus.web.finding_data import FindingData
from geobus.web.open_plan import OpenPlan

_Data = dict[str, Any]
_TITLES = PROBLEM_TITLES | SAFETY_TITLES


class _Figures(NamedTuple):
    buses: int
    drive_s: float
    distance_m: float
    cost: float


def signed(amount: float, text: str) -> str:
    """Write a change with its sign. `text` is its size."""
    return f"{'−' if amount < 0 else '+'}{text}"


def driving_change(drive_s: float) -> str:
    """Write a change in daily driving."""
    return f"{signed(drive_s, f'{abs(drive_s) / 60:,.1f}')} min driving"


def cost_change(cost: float) -> str:
    """Write a change in the yearly cost, which has the settings' own currency."""
    return f"cost {signed(cost, f'{abs(cost):,.0f}')} a year"


class _KnownBus(NamedTuple):
    evaluation: BusEvaluation
    data: _Data
    am_students: frozenset[str]
    pm_students: frozenset[str]


class PlanData:
    """Remembers what the page was last told."""

    def __init__(self, plan: OpenPlan) -> None:
        self._plan, self._workspace = plan, plan.workspace
        self._settings = plan.workspace.schedule.district.settings
        self.units = Units(self._settings.outputs)
        self._colours: dict[str, str] = {}
        self._bounds: list[list[float]] = []
        self._walk_text = cache(self.units.walk)
        self._findings = FindingData(self.units)
        self._buses: dict[str, _KnownBus] = {}
        self._walkers: tuple[WalkersEvaluation, _Data] | None = None
        self._tables, self._figures = self._make_tables(), self._measure()

    def whole(self) -> _Data:
        """Return everything."""
        schedule, base = self._workspace.schedule, self._plan.base
        riders = {ride.student.id: ride for ride in schedule.rides()} if schedule.demand.is_roster else {}
        return {
            "title": self._settings.title or base.title,
            "wasStopped": base.search.interrupted,
            "madeUp": base.made_up,
            "attribution": base.attribution,
            "miles": self.units.long == "mi",
            "clock": self._settings.outputs.clock,
            "bounds": self._bounds,
            "streets": streets_data(base.streets),
            "depots": [{"name": depot.name, "at": [depot.lat, depot.lon]} for depot in base.depots],
            "hazardRadius": HAZARD_RADIUS_M,
            "topics": _TITLES,
            "students": [_student(ride) for ride in riders.values()],
            "tables": self._tables,
            **self._summary(),
        }

    def update(self) -> _Data:
        """Return the edit's effect, and the entries that differ. None stands for one that is gone."""
        before, was = self._tables, self._figures
        self._tables, self._figures = self._make_tables(), self._measure()
        tables = {
            name: dict.fromkeys(before[name].keys() - table.keys())
            | {key: entry for key, entry in table.items() if before[name].get(key) != entry}
            for name, table in self._tables.items()
        }
        old, new = before["findings"], self._tables["findings"]
        worse = [
            key
            for key, entry in tables["findings"].items()
            if entry and (key not in old or entry["amount"] > old[key]["amount"])
        ]
        solved = sum(entry["severity"] != "safety" for key, entry in old.items() if key not in new)
        effect = {"costs": self._costs(was), "worse": worse, "solved": solved}
        return {"tables": tables, "effect": effect, **self._summary()}

    def _measure(self) -> _Figures:
        buses = self._workspace.evaluation.buses
        driven = [(t, drive) for bus in buses for t, drive in zip(bus.day, bus.drives, strict=True) if drive]
        drive_s = sum(timed.drive_s for timed, _ in driven)
        cost = sum(each.bus.type.cost for each in buses) + drive_s / 60 * self._settings.minute_cost
        return _Figures(len(buses), drive_s, sum(sum(drive.leg_m) for _, drive in driven), cost)

    def _costs(self, was: _Figures) -> list[str]:
        buses, drive_s, distance_m, cost = (now - old for now, old in zip(self._figures, was, strict=True))
        parts = [
            buses and signed(buses, counted(abs(int(buses)), "bus", "buses")),
            drive_s and driving_change(drive_s),
            round(distance_m) and signed(distance_m, self.units.distance(abs(distance_m))),
            round(cost) and cost_change(cost),
        ]
        return [part for part in parts if isinstance(part, str)]

    def _summary(self) -> _Data:
        schedule, figures, plan = self._workspace.schedule, self._figures, self._plan
        trips = [timed for bus in self._workspace.evaluation.buses for timed in bus.day]
        visits = [visit for timed in trips for visit in timed.trip.visits]
        buses = [self._buses[bus.id] for bus in schedule.buses]
        am = set[str]().union(*(bus.am_students for bus in buses))
        pm = set[str]().union(*(bus.pm_students for bus in buses))
        keep_bus = sum(len(bus.am_students & bus.pm_students) for bus in buses)
        longest_s = max((max(timed.times.rides_s) for timed in trips), default=0)
        return {
            "totals": [
                ("Buses", f"{figures.buses:,}"),
                ("Riders", f"{len(am | pm):,}"),
                ("Stops", f"{len({visit.stop for visit in visits}):,}"),
                ("Driven a day", self.units.distance(figures.distance_m)),
                ("Longest ride", minutes(longest_s)),
                ("Yearly cost", f"{figures.cost:,.0f}"),
            ],
            "service": _service(schedule, keep_bus, len(am & pm)),
            "schools": [self._school(site) for site in schedule.district.schools],
            "lockedBuses": schedule.choices.locked_buses,
            "lockedStops": schedule.choices.locked_stops,
            "hazards": plan.hazards,
            "closedRoads": schedule.choices.closed_roads,
            "unassigned": [self._ride(ride, {}) for ride, _ in schedule.unassigned],
            "undo": plan.done[-1]["label"] if plan.done else None,
            "redo": plan.undone[-1]["label"] if plan.undone else None,
        }

    def _school(self, site: SchoolSite) -> _Data:
        bells = {"arrive": site.arrive_s, "leave": site.depart_s}
        facts = [f"Buses {verb} at {self.units.clock(format_clock(s))}" for verb, s in bells.items() if s]
        return {
            "name": site.name,
            "at": site.position.point,
            "facts": facts,
            "hasAfternoon": site.has_trips("pm"),
        }

    def _make_tables(self) -> dict[str, _Data]:
        schedule, evaluation = self._workspace.schedule, self._workspace.evaluation
        known = self._buses
        changed = [
            b for b in evaluation.buses if b.bus.id not in known or known[b.bus.id].evaluation is not b
        ]
        for bus, data in zip(changed, self._bus_data(changed), strict=True):
            students = (frozenset(who for who, when in bus.rides if when == each) for each in SESSIONS)
            known[bus.bus.id] = _KnownBus(bus, data, *students)
        if self._walkers is None or self._walkers[0] is not evaluation.walkers:
            walkers = evaluation.walkers
            rides = {" ".join(ride.key): self._ride(ride, walkers.walks) for ride in walkers.rides}
            self._walkers = walkers, rides
        return {
            "buses": {bus.id: known[bus.id].data for bus in schedule.buses},
            "stops": {
                s.id: {"id": s.id, "name": s.name, "at": s.position.point} for s in schedule.stops.values()
            },
            "walkers": self._walkers[1],
            "findings": self._findings.table(schedule, evaluation),
        }

    def _bus_data(self, buses: Sequence[BusEvaluation]) -> list[_Data]:
        district = self._workspace.schedule.district
        lines = {
            timed.trip.id: trip_line(each.bus, timed, drive, district)
            for each in buses
            for timed, drive in zip(each.day, each.drives, strict=True)
            if drive
        }
        stops = {site.id: stop_line(site, listed=False) for each in buses for site in each.stops}
        base = self._plan.base
        record = PlanRecord(
            schools=base.schools, depots=base.depots, stops=tuple(stops.values()), trips=tuple(lines.values())
        )
        context, by_id = RenderContext(record, self._settings.outputs), {stop: stop for stop in stops}
        if not self._bounds:
            self._colours, self._bounds = dict(context.colours), bounds_of(context)
        return [self._bus(each, context, lines, by_id) for each in buses]

    def _bus(
        self,
        evaluated: BusEvaluation,
        context: RenderContext,
        lines: Mapping[str, PlanTrip],
        stops: Mapping[str, str],
    ) -> _Data:
        bus = evaluated.bus
        colour = self._colours.setdefault(bus.id, PALETTE[len(self._colours) % len(PALETTE)])
        return {
            "id": bus.id,
            "name": bus_name(bus.id),
            "colour": colour,
            "ink": ink_on(colour),
            "seats": bus.type.seats,
            "trips": [
                trip_data(context, lines[timed.trip.id], stops, office=True) | self._trip(timed, evaluated)
                for timed in evaluated.day
                if timed.trip.id in lines
            ],
        }

    def _trip(self, timed: TimedTrip, bus: BusEvaluation) -> _Data:
        trip, times = timed.trip, timed.times
        return {
            "schools": trip.schools,
            "seatsUsed": load_of(trip.rides)[0] / PARTS_PER_SEAT,
            "loadedSpan": (times.begin_s, times.end_s),
            "deadheadEnd": timed.deadhead.clock_s,
            "rides": [[self._ride(ride, bus.walks) for ride in visit.rides] for visit in trip.visits],
        }

    def _ride(self, ride: Ride, walks: Mapping[RideKey, Walk]) -> _Data:
        walk = walks.get(ride.key)
        return {
            "student": ride.student.id,
            "session": ride.session,
            "school": ride.school,
            "stop": ride.stop,
            "address": ride.where.text if ride.home or not ride.stop else "",
            "at": ride.home and ride.home.point,
            "walk": walk and self._walk_text(round(walk.length_m)),
            "line": walk and walk.line,
        }


def _service(schedule: Schedule, keep_bus: int, both_ways: int) -> list[str]:
    """Say how many students keep their bus, and how many trips are mixed."""
    mixed = sum(len(trip.schools) > 1 for bus in schedule.buses for trip in bus.trips)
    facts = []
    # A student who is only counted is not the same one in both sessions.
    if both_ways and schedule.demand.is_roster:
        facts.append(f"{100 * keep_bus // both_ways}% go home on their morning bus")
    if mixed:
        facts.append(f"{counted(mixed, 'trip mixes', 'trips mix')} schools")
    return facts


def _student(ride: Ride) -> _Data:
    student = ride.student
    return {
        "id": student.id,
        "name": student.name,
        "grade": None if student.grade is None else format_grade(student.grade),
        "school": ride.school,
        "wheelchair": student.wheelchair,
    }
