import pandas as pd
import pytest

import geobus
from geobus.planning import edits
from geobus.planning.edits.rearrange import optimise_buses
from geobus.solver.options import SolveOptions
from tests import offices


@pytest.fixture
def workspace(town_file):
    routes = offices.stops(6).assign(bus=["A", "A", "A", "B", "C", "C"], students=2)
    return geobus.edit(geobus.check(routes, school="Central School", osm=town_file), osm=town_file)._workspace


def optimise(workspace, *buses):
    """Return each bus's stops once these are optimised, or None if nothing changes."""
    options = SolveOptions(threads=1).part(0, 1, effort=0.1)
    if edit := optimise_buses(workspace.schedule, buses, workspace.evaluation.district_map, options):
        workspace.apply(edit)
        return {bus.id: sorted({ride.stop for ride in bus.rides()}) for bus in workspace.schedule.buses}
    return None


def test_chosen_buses_are_merged_under_the_ids_of_the_fuller_and_the_others_stay(workspace):
    before = workspace.schedule.buses
    assert optimise(workspace, "A", "B") == {"A": ["A1", "A2", "A3", "A4"], "C": ["A5", "A6"]}
    other, merged = workspace.schedule.buses
    assert (other, merged.trips[0].id) == (before[2], before[0].trips[0].id)
    assert optimise(workspace, "A") is None


def test_a_locked_stop_keeps_its_bus_and_a_locked_bus_is_left_alone(workspace):
    workspace.apply(edits.Lock("stop", "A4"))
    workspace.apply(edits.Lock("bus", "C"))
    assert optimise(workspace, "A", "B", "C") == {"B": ["A1", "A2", "A3", "A4"], "C": ["A5", "A6"]}


def test_the_buses_that_a_revision_adds_are_as_few_as_a_new_plan_needs(town_file):
    options = {"school": "Central School", "osm": town_file, "seats": 10, **offices.QUICK}
    first = offices.stops(1).assign(students=10)
    # Largest first into the first bus with room takes three buses, and two will do.
    more = offices.stops(7)[1:].assign(students=[4, 4, 3, 3, 3, 3])
    revised = geobus.plan(
        stops=pd.concat([first, more]), previous=geobus.plan(stops=first, **options), **options
    )
    assert (revised.bus_count, revised.is_complete) == (3, True)
