"""Sends newcomers to another stop in reach, where the nearest one's bus is full and this saves a bus."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from geobus.model.inputs import Session, Student
from geobus.model.plan import PlanRecord
from geobus.model.positions import StopSite
from geobus.model.schedule import Demand, Rider, Schedule, SchoolSite
from geobus.planning.optimise.insertion import Inserter
from geobus.planning.prepare.roster import placed, walking_limits_m
from geobus.planning.prepare.travel_times import SessionTimes
from geobus.planning.revise.repair import revise
from geobus.planning.workspace import Workspace
from geobus.solver.options import SolveOptions
from geobus.stops import Placement, Resident

_Times = dict[Session, SessionTimes]


def revise_with_other_stops(
    workspace: Workspace, previous: PlanRecord, times: _Times, options: SolveOptions
) -> tuple[_Times, Schedule]:
    """Revise the plan. The times come back with it, since they hold each student's stop."""
    schedule = revise(previous, times, workspace.settings, options)
    placements = _other_stops(
        workspace, times, schedule, _without_a_seat(previous, times["am"].demand, schedule)
    )
    if not placements:
        return times, schedule
    demand = _moved(times["am"].demand, placements)
    other_times = {session: replace(each, demand=demand) for session, each in times.items()}
    other = revise(previous, other_times, workspace.settings, options)
    return (other_times, other) if _cost(other) < _cost(schedule) else (times, schedule)


def _cost(schedule: Schedule) -> tuple[int, int]:
    return sum(len(each.riders) for each in schedule.unassigned), len(schedule.buses)


def _without_a_seat(previous: PlanRecord, demand: Demand, schedule: Schedule) -> list[Rider]:
    """Return those new to their stop who have no bus, or an added one, and no sibling who must stay."""
    seated = {rider_id for bus in schedule.buses if bus.id for rider_id in bus.rider_ids()}
    seated -= {rider.id for each in schedule.unassigned for rider in each.riders}
    had = {student.id: student.stop for student in previous.students}
    staying = {r.household for r in demand.riders if r.id in seated or had.get(r.id) == r.stop}
    return [r for r in demand.riders if r.household not in staying and not demand.stops[r.stop].at_home]


def _other_stops(
    workspace: Workspace, times: _Times, schedule: Schedule, riders: Sequence[Rider]
) -> dict[str, Placement]:
    """Return a placement, by student, for those of the riders who can walk to a stop with a free seat."""
    if not (riders and workspace.tables.students):
        return {}
    students = {student.row: student for student in workspace.tables.students.records}
    found = {}
    for index, school in enumerate(times["am"].district.schools):
        own = [rider for rider in riders if rider.school == index]
        if not (own and (stops := _stops_with_room(times, schedule, own[0]))):
            continue
        residents = _residents(workspace, school, [students[rider.row] for rider in own])
        for rider, placement in zip(
            own, workspace.placer.place(residents, school.grounds, stops), strict=True
        ):
            if placement.site and placement.site.id not in ("", rider.stop):
                found[rider.id] = placement
    return found


def _stops_with_room(times: _Times, schedule: Schedule, rider: Rider) -> list[StopSite]:
    """Return the stops at which such a rider could join one of the earlier plan's buses, all day."""
    buses = [bus for bus in schedule.buses if bus.id]
    open_stops = [
        {
            visit.stop
            for bus in buses
            for route in bus.routes[session]
            for visit in (route.visits if route.school == rider.school else ())
            if Inserter(each, buses).best_fit((rider._replace(stop=visit.stop),), [bus])
        }
        for session, each in times.items()
        if each.district.schools[rider.school].runs(session)
    ]
    stops = times["am"].demand.stops.values()
    return [site for site in stops if not site.at_home and all(site.id in ids for ids in open_stops)]


def _residents(workspace: Workspace, school: SchoolSite, students: Sequence[Student]) -> list[Resident]:
    homes = workspace.locator.geocoder.locate(
        [s.where for s in students], near=school.position.point, kind="home"
    )
    return [
        Resident(
            student, home.trusted_point, home.street, *walking_limits_m(student, school, workspace.settings)
        )
        for student, home in zip(students, homes, strict=True)
        if home.trusted_point
    ]


def _moved(demand: Demand, placements: Mapping[str, Placement]) -> Demand:
    stop_of = {student_id: each.site.id for student_id, each in placements.items() if each.site}
    return replace(
        demand,
        riders=tuple(rider._replace(stop=stop_of.get(rider.id, rider.stop)) for rider in demand.riders),
        students=tuple(placed(s, placements[s.id]) if s.id in placements else s for s in demand.students),
    )
