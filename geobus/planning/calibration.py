"""Sets geobus's times beside the office's own timetable, and finds the settings that would fit it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geobus.model.plan import Notice
from geobus.planning.schedule.from_table import SitedRow
from geobus.planning.schedule.timetable import Timetable
from geobus.planning.workspace import Workspace

# With fewer legs, times in whole minutes cannot tell standing from driving.
_LEGS_TO_FIT_STOP_TIME = 20
_MOST_STOP_S = 300
_TIME_FACTORS = (0.2, 10)
# A longer gap between two stops is a wait, or a slip of the pen.
_LONGEST_LEG_S = 3600


class _Leg(NamedTuple):
    """The way from one stop with a time to the next: the office's time, and the parts of geobus's."""

    given_s: float
    drive_s: float
    boarding_s: float
    stops: int


def calibration(workspace: Workspace, rows: Sequence[SitedRow]) -> Notice | None:
    """Say how far off the times are, if any trip has times at two stops."""
    legs = [leg for leg in _legs(workspace, rows) if 0 <= leg.given_s <= _LONGEST_LEG_S]
    if not (sum(leg.given_s for leg in legs) and sum(leg.drive_s for leg in legs)):
        return None
    given_s, drive_s, boarding_s, stops = np.array(legs, np.float64).T
    settings = workspace.schedule.district.settings
    stop_s = settings.timing.stop_s
    ours_s = drive_s + boarding_s + stop_s * stops
    if len(legs) >= _LEGS_TO_FIT_STOP_TIME:
        (_, fitted_s), _, rank, _ = np.linalg.lstsq(np.column_stack([drive_s, stops]), given_s - boarding_s)
        stop_s = 5 * round(min(max(fitted_s, 0), _MOST_STOP_S) / 5) if rank == 2 else stop_s
    scale = (given_s - boarding_s - stop_s * stops).sum() / drive_s.sum()
    time_factor = round(float(np.clip(settings.roads.time_factor * scale, *_TIME_FACTORS)), 2)
    share = ours_s.sum() / given_s.sum() - 1
    message = (
        f"Between their stops, your routes take {given_s.sum() / 60:,.0f} min, and geobus gives "
        f"{ours_s.sum() / 60:,.0f} min ({abs(share):.0%} {'more' if share > 0 else 'less'}). "
        f"These settings fit your times: time_factor = {time_factor:g} under [roads], "
        f"and stop_s = {stop_s:g} under [timing]."
    )
    return Notice(kind="timing", message=message)


def _legs(workspace: Workspace, rows: Sequence[SitedRow]) -> Iterator[_Leg]:
    given_s = {(row.bus, row.session, school, site.id): row.time_s for row, school, site in rows}
    district = workspace.schedule.district
    timetable = Timetable(district, workspace.evaluation.district_map.times)
    for each in workspace.evaluation.buses:
        for trip, times, *_ in each.day:
            clocks_s = (
                given_s.get((each.bus.id, trip.session, visit.rides[0].school, visit.stop))
                for visit in trip.visits
            )
            timed = [(at, clock_s) for at, clock_s in enumerate(clocks_s) if clock_s is not None]
            for (start, left_s), (end, reached_s) in pairwise(timed):
                dwell_s = sum(timetable.dwell_s(visit.rides) for visit in trip.visits[start:end])
                drive_s = times.stops_s[end] - times.stops_s[start] - dwell_s
                boarding_s = dwell_s - district.settings.timing.stop_s * (end - start)
                yield _Leg(reached_s - left_s, drive_s, boarding_s, end - start)
