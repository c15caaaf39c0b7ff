import pandas as pd

import geobus
from geobus.planning.reoptimise import reoptimise
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.options import SolveOptions
from tests import offices


def test_chosen_buses_are_merged_under_one_of_their_numbers_and_the_others_stay(town_file):
    routes = offices.stops(6).assign(bus=["A", "A", "A", "B", "C", "C"], students=2)
    editor = geobus.edit(geobus.check(routes, school="Central School", osm=town_file), osm=town_file)
    schedule = editor._workspace.schedule
    timetable = Timetable(schedule.district, editor._workspace.evaluation.district_map.times)
    after = reoptimise(schedule, timetable, [0, 1], SolveOptions(threads=1))
    assert [(bus.id, len(bus.rides())) for bus in after.buses] == [("C", 4), ("A", 8)]
    assert after.buses[0] == schedule.buses[2]
    assert reoptimise(after, timetable, [1], SolveOptions(threads=1)) is after


def test_the_buses_that_a_revision_adds_are_as_few_as_a_new_plan_needs(town_file):
    options = {"school": "Central School", "osm": town_file, "seats": 10, **offices.QUICK}
    first = offices.stops(1).assign(students=10)
    # Largest first into the first bus with room takes three buses, and two will do.
    more = offices.stops(7)[1:].assign(students=[4, 4, 3, 3, 3, 3])
    revised = geobus.plan(
        stops=pd.concat([first, more]), previous=geobus.plan(stops=first, **options), **options
    )
    assert (revised.bus_count, revised.is_complete) == (3, True)
