from dataclasses import replace

import pandas as pd

from geobus.model.schedule import Unassigned
from geobus.model.settings.search import SearchSettings
from geobus.planning.jobs import Request
from geobus.planning.optimise.sessions import plan_sessions
from geobus.planning.pipeline import plan_district
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.options import SolveOptions
from tests import offices


def test_a_search_that_starts_from_a_plan_is_as_good_with_next_to_no_work(town_file):
    tables = {"students": offices.roster(120, schools=3), "schools": pd.DataFrame(offices.SCHOOLS)}
    flags = {"osm": town_file, "walk_zone": 0, "seats": 12, "ride_minute_cost": 0, "same_bus": "off"}
    workspace = plan_district(Request(flags=flags | offices.QUICK, in_memory=tables).inputs())
    planned = workspace.schedule
    waiting = replace(planned, buses=(), unassigned=tuple(map(Unassigned, planned.rides())))
    timetable = Timetable(planned.district, workspace.sources.district_map.times)
    today, _ = plan_sessions(
        waiting, timetable, SolveOptions(threads=1, search=SearchSettings(effort=0.1)), (), 0
    )
    hasty = SolveOptions(threads=1, search=SearchSettings(effort=1e-6))

    def size(schedule):
        return len(schedule.buses), sum(map(timetable.drive_s, schedule.buses))

    cold, _ = plan_sessions(waiting, timetable, hasty, (), 0)
    warm, _ = plan_sessions(waiting, timetable, hasty, today.buses, 0)
    assert size(warm) <= size(today) < size(cold)
