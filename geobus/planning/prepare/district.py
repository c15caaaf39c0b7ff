"""Puts the schools and the fleet's depots on the road network."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import School, Table, Where
from geobus.model.positions import UNREACHABLE_S, RoadPosition, SnapFailure, SnapRequest
from geobus.model.schedule import BusType, Depot, District, SchoolSite
from geobus.model.settings.plan import Settings
from geobus.model.units import format_clock
from geobus.planning.prepare.input_tables import InputTables
from geobus.planning.prepare.locating import Locator, why_not_located
from geobus.roads import RoadNetwork


def find_schools(
    table: Table[School], settings: Settings, locator: Locator, roads: RoadNetwork
) -> list[SchoolSite]:
    """Locate every school, or name all that cannot be."""
    sites, faults = [], []
    for school in table.records:
        try:
            sites.append(_school_site(school, settings, *_find_grounds(school, locator, roads)))
        except InputError as error:
            faults.append(
                f"{table.source}, row {school.row}: {error}" if table.source else f"--school {error}"
            )
    if faults:
        raise InputError("\n".join(faults))
    return sites


def _find_grounds(school: School, locator: Locator, roads: RoadNetwork) -> tuple[SnapRequest, RoadPosition]:
    try:
        return _find_position(school.where, "school", locator, roads)
    except InputError as by_address:
        if school.where.point or school.where.text == school.name:
            raise
        try:
            return _find_position(Where(school.name), "school", locator, roads)
        except InputError:
            raise by_address from None


def _find_position(
    where: Where,
    purpose: Literal["school", "depot"],
    locator: Locator,
    roads: RoadNetwork,
    near: LatLon | None = None,
) -> tuple[SnapRequest, RoadPosition]:
    [located] = locator.geocoder.locate([where], near=near, kind="school" if purpose == "school" else "stop")
    if located.trusted_point is None:
        raise InputError(why_not_located(where, located))
    request = SnapRequest(located.trusted_point, purpose, located.street, outline=located.outline)
    [position] = roads.snap([request])
    if isinstance(position, SnapFailure):
        raise InputError(f"{_label(where)!r}: {position.reason}")
    return request, position


def _label(where: Where) -> str:
    return where.text or ",".join(f"{degrees:g}" for degrees in where.point or ())


def _school_site(
    school: School, settings: Settings, grounds: SnapRequest, position: RoadPosition
) -> SchoolSite:
    unload_s = settings.timing.unload_s if school.unload_s is None else school.unload_s
    arrive_s = settings.arrive if school.start_s is None else school.start_s - unload_s
    end_s = settings.dismiss if school.end_s is None else school.end_s
    if end_s is not None and end_s < arrive_s + unload_s:
        raise InputError(
            f"{school.name!r} ends at {format_clock(end_s)}, before it starts. Write 2:30 PM or 14:30."
        )
    return SchoolSite(
        name=school.name,
        id=school.id,
        grounds=grounds,
        position=position,
        arrive_s=arrive_s,
        depart_s=None if end_s is None else end_s + unload_s,
        unload_s=unload_s,
        max_ride_s=settings.max_ride * 60 if school.max_ride_s is None else school.max_ride_s,
        has_own_ride_limit=school.max_ride_s is not None,
        max_walk_m=school.max_walk_m,
        walk_zone_m=school.walk_zone_m,
    )


def build_district(
    tables: InputTables,
    schools: Sequence[SchoolSite],
    settings: Settings,
    locator: Locator,
    roads: RoadNetwork,
) -> District:
    """Add the fleet to the schools. Without a fleet table, it is buses of one type."""
    depots: dict[Where, Depot] = {}

    def depot_at(where: Where | None, origin: str) -> Depot | None:
        if where and where not in depots:
            try:
                _, position = _find_position(where, "depot", locator, roads, schools[0].position.point)
            except InputError as error:
                raise InputError(f"{origin} {error}") from error
            gates = [school.position.approaches[0] for school in schools]
            if (roads.travel_s(position.approaches, gates).min(axis=0) >= UNREACHABLE_S).any():
                raise InputError(f"{origin} no legal route leads from {_label(where)!r} to every school.")
            depots[where] = Depot(where.text or f"Depot {len(depots) + 1}", position)
        return depots[where] if where else None

    standard = BusType(
        seats=settings.seats,
        wheelchairs=settings.wheelchair_places,
        count=settings.buses,
        cost=settings.bus_cost,
        depot=depot_at(tables.depot, "--depot"),
    )
    fleet = [standard]
    if tables.fleet:
        rows = [row for row in tables.fleet.records if row.count != 0]
        if not rows:
            raise InputError(f"{tables.fleet.source} lists no bus. Give at least one row a count above 0.")
        listed = [
            BusType(
                id=row.id,
                seats=row.seats,
                wheelchairs=row.wheelchairs,
                count=row.count,
                cost=standard.cost if row.cost is None else row.cost,
                depot=depot_at(row.depot, f"{tables.fleet.source}, row {row.row}:") or standard.depot,
                names=(row.id,) if row.count == 1 else (),
            )
            for row in rows
        ]
        fleet = merge_alike(listed)
    return District(tuple(schools), tuple(fleet), settings.timing, settings.minute_cost)


def merge_alike(fleet: Sequence[BusType]) -> list[BusType]:
    """Make one type of single buses that differ only in name, so that the search need not tell them apart."""
    merged: dict[object, BusType] = {}
    for kind in fleet:
        key = (kind.seats, kind.wheelchairs, kind.cost, kind.depot) if kind.names else kind
        if twin := merged.get(key):
            names = twin.names + kind.names
            merged[key] = replace(twin, names=names, count=len(names))
        else:
            merged[key] = kind
    return list(merged.values())
