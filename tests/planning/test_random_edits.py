"""Any run of edits leaves a plan that is judged as a whole one would be."""

import random
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

import geobus
from geobus.model.inputs import SESSIONS
from geobus.planning.optimise.build_problem import build_problem, whole_fleet
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.schedule.evaluate import evaluate
from geobus.planning.schedule.timetable import Timetable
from geobus.solver import checker
from geobus.solver.problem import BusDay, Trip
from tests import offices
from tests.tiny_maps import at

SOLVER_RULES = {"seats", "wheelchairs", "ride_limit", "late", "same_bell", "fleet_size"}


def edit_at_random(editor, chance):
    schedule = editor._workspace.schedule
    stop, student = chance.choice(list(schedule.stops)), chance.choice(sorted(schedule.demand.rides))[0]
    bus = chance.choice([*(bus.id for bus in schedule.buses), "New"])
    trip = chance.choice([trip for bus in schedule.buses for trip in bus.trips])
    session = chance.choice([None, *SESSIONS])
    place = at(chance.randrange(2000), chance.randrange(0, 2001, 400) + chance.choice([-12, 0, 12]))
    school = chance.choice(offices.SCHOOLS)["name"]
    edits = [
        lambda: editor.move_stop(stop, bus, session=session),
        lambda: editor.move_trip(trip.id, bus),
        lambda: editor.reorder(trip.id, chance.sample([v.stop for v in trip.visits], len(trip.visits))),
        lambda: editor.relocate_stop(stop, place),
        lambda: editor.rename_stop(stop, f"Barn {chance.random()}"),
        lambda: editor.add_stop(place, students=chance.choice([[], [student]])),
        lambda: editor.remove_stop(stop),
        lambda: editor.assign_stop(student, stop, session=session),
        lambda: editor.assign_bus(student, bus, session=session),
        lambda: editor.pin_home(student, place, session=session),
        lambda: editor.close_road(at(chance.randrange(200, 2000, 400), chance.randrange(0, 2001, 400))),
        lambda: editor.set_bell(school, start=f"{chance.randint(7, 8)}:{chance.choice([10, 30, 50])}"),
        lambda: editor.lock(stop=stop),
    ]
    # An edit may be refused, as when nobody uses the stop. It must then change nothing.
    with suppress(geobus.InputError):
        chance.choice(edits)()


def evaluated_afresh(workspace):
    schedule, known = workspace.schedule, workspace.evaluation.district_map
    empty = DistrictMap(known.street_map, known.roads, schedule.district, schedule.choices.closed_roads)
    return evaluate(schedule, empty)


def solver_faults(workspace):
    """Judge each session with the solver's checker, which shares no code with `evaluate`."""
    schedule = workspace.schedule
    timetable, fleet = (
        Timetable(schedule.district, workspace.evaluation.district_map.times),
        schedule.district.fleet,
    )
    for session, step in (("am", 1), ("pm", -1)):
        days = [(bus, [t for t in bus.trips if t.session == session][::step]) for bus in schedule.buses]
        groups = [visit.rides for _, trips in days for trip in trips for visit in trip.visits]
        built = build_problem(schedule, timetable, session, groups, whole_fleet(fleet))
        yield from checker.faults(
            built.problem,
            [
                BusDay(
                    fleet.index(bus.type),
                    tuple(
                        Trip(t.school, tuple(map(built.visits[t.school].index, t.visits[::step])))
                        for t in trips
                    ),
                )
                for bus, trips in days
                if trips
            ],
        )


def listed(findings):
    return sorted(zip(findings.key, findings.severity, strict=True))


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_edits_are_judged_as_a_whole_plan_is_and_can_be_undone(county, highway_file, seed):
    chance, editor = random.Random(seed), geobus.edit(county[1], osm=highway_file)
    workspace, plans = editor._workspace, [editor.plan.to_dict()]
    for _ in range(6):
        before = workspace.schedule
        edit_at_random(editor, chance)
        if workspace.schedule is before:
            continue
        assert workspace.evaluation == evaluated_afresh(workspace)
        plans.append(editor.plan.to_dict())
        codes = set(editor.findings.code)
        assert "lost_ride" not in codes
        # Each of the two finds a fault exactly when the other does.
        assert bool(codes & SOLVER_RULES) == bool(list(solver_faults(workspace)))
        if not codes & SOLVER_RULES:
            assert offices.faults(plans[-1]) == []

    assert listed(geobus.edit(editor.plan, osm=highway_file).findings) == listed(editor.findings)
    for plan in plans[-2::-1]:
        assert editor.undo()
        assert editor.plan.to_dict() == plan
    assert not editor.undo()
    while editor.redo():
        pass
    assert editor.plan.to_dict() == plans[-1]
