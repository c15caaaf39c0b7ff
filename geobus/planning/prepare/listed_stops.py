"""Puts the office's own stops on the road network, and makes riders of their counts."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from geobus.model.inputs import Stop, Table
from geobus.model.plan import Notice, PlanRecord, Unplanned
from geobus.model.positions import RoadPosition, SnapFailure, SnapRequest, StopSite
from geobus.model.schedule import Demand, Rider, SchoolSite
from geobus.planning.prepare.locating import Locator, why_not_located
from geobus.planning.prepare.school_names import match_schools
from geobus.planning.revise.stable_ids import lasting_stop_ids
from geobus.roads import RoadNetwork

_log = logging.getLogger(__name__)

# A position this far from the location given is usable, but may not be what the office meant.
_FAR_SNAP_M = 100


class ListedStops(NamedTuple):
    """A stops table on the road network: the rows that can be served, and those that cannot."""

    source: str
    sited: list[tuple[Stop, StopSite]]
    unplanned: list[Unplanned]
    notices: list[Notice]


def site_stops(
    table: Table[Stop],
    schools: Sequence[SchoolSite],
    locator: Locator,
    roads: RoadNetwork,
    previous: PlanRecord | None = None,
) -> ListedStops:
    """Locate and snap every row."""
    listed = ListedStops(table.source, [], [], [])
    listed.unplanned.extend(
        Unplanned(row=b.row, id=b.id, reason=b.reason, file=table.source) for b in table.bad_rows
    )
    found = locator.locate(table.source, table.records, kind="stop", near=schools[0].position.point)
    requests = [
        SnapRequest(located.trusted_point, "stop", located.street, stop.curb_side)
        for stop, located in zip(table.records, found, strict=True)
        if located.trusted_point
    ]
    snapped = iter(roads.snap(requests))
    positions = {
        row: next(snapped) if located.trusted_point else SnapFailure(why_not_located(row.where, located))
        for row, located in zip(table.records, found, strict=True)
    }
    ids = lasting_stop_ids(
        {row: position for row, position in positions.items() if isinstance(position, RoadPosition)}, previous
    )
    for (row, position), located in zip(positions.items(), found, strict=True):
        if isinstance(position, SnapFailure):
            listed.unplanned.append(left_out(row, table.source, position.reason))
            continue
        stop = replace(row, id=ids[row.id])
        name = stop.name or stop.where.text or position.street or stop.id
        listed.sited.append((stop, StopSite(stop.id, name, position, point=located.trusted_point)))
        lat, lon = position.point
        if position.snap_m > _FAR_SNAP_M:
            message = (
                f"Stop {stop.id} ({name}): the bus stops {position.snap_m:.0f} m from the location given."
            )
            listed.notices.append(Notice(kind="far_snap", message=message, lat=lat, lon=lon))
        if located.note:
            message = f"Stop {stop.id} ({name}): {located.note}"
            listed.notices.append(Notice(kind="address", message=message, lat=lat, lon=lon))
    return listed


def demand_of_stops(listed: ListedStops, schools: Sequence[SchoolSite], *, schools_table: bool) -> Demand:
    """Make a nameless rider of each student that the table counts."""
    school_of = match_schools(
        (s.school for s, _ in listed.sited), schools, listed.source, from_table=schools_table
    )
    riders: list[Rider] = []
    unplanned = list(listed.unplanned)
    for stop, _ in listed.sited:
        if isinstance(school := school_of[stop.school], str):
            unplanned.append(left_out(stop, listed.source, school))
        else:
            riders += nameless_riders(stop, school)
    if idle := [stop.id for stop, _ in listed.sited if not stop.students]:
        _log.warning("%s: no bus calls where no student boards: %s.", listed.source, ", ".join(idle))
    stops = {site.id: site for _, site in listed.sited}
    return Demand(
        source=listed.source,
        stops=stops,
        riders=tuple(riders),
        listed=frozenset(stops),
        unplanned=tuple(unplanned),
        notices=tuple(listed.notices),
    )


def nameless_riders(stop: Stop, school: int) -> list[Rider]:
    """Return the riders that one row counts."""
    return [
        Rider(
            f"{stop.id}#{stop.row}.{number}", stop.row, school, stop.id, wheelchair=number < stop.wheelchairs
        )
        for number in range(stop.students)
    ]


def left_out(stop: Stop, source: str, reason: str) -> Unplanned:
    """Return the entry for a row that cannot be served."""
    return Unplanned(row=stop.row, id=stop.id, reason=reason, file=source, students=stop.students)
